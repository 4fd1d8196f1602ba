"""A run with picking in one shape, whichever way its record gives the trips."""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from operator import attrgetter

from rmfs_fleet.analysis.audit._rules import ROUNDING_S, Handling, Rules
from rmfs_fleet.model.picking import Pick, PickingRecord
from rmfs_fleet.model.plan import Job, Route, Run
from rmfs_fleet.model.scenario import Scenario
from rmfs_fleet.model.trips import TripName
from rmfs_fleet.model.warehouse import Cell

_AT_S = attrgetter("at_s")


def has_picking(scenario: Scenario, run: Run) -> bool:
    return bool(scenario.picking or run.picking or any(route.trips for route in run.routes))


def with_trips_as_jobs(rules: Rules, run: Run) -> Run:
    """Each trip is a job with a `TripName`, whose `pick` is the tick at which it turned back.

    Picks and stows are in order of time. A record that has only jobs has one pick for each.
    """
    record = run.picking or PickingRecord(tuple(_picks_of_jobs(rules, run)))
    record = replace(
        record,
        picks=tuple(sorted(record.picks, key=_AT_S)),
        stows=tuple(sorted(record.stows, key=_AT_S)),
    )
    picks = PicksByPod(rules, record)
    routes = (replace(r, jobs=tuple(_jobs(rules, r, picks)), trips=()) for r in run.routes)
    return replace(run, routes=tuple(routes), picking=record)


def handlings_in(record: PickingRecord) -> list[Handling]:
    """The picks and the stows, in order of time."""
    both: list[Handling] = [*record.picks, *record.stows]
    return sorted(both, key=_AT_S)


class PicksByPod:
    """Stows are among them."""

    def __init__(self, rules: Rules, record: PickingRecord) -> None:
        self._rules = rules
        self._picks: dict[Cell, list[Handling]] = defaultdict(list)
        for pick in handlings_in(record):
            self._picks[pick.pod].append(pick)

    def between(self, pod: Cell, start: int, end: int) -> list[Handling]:
        """Those that begin from one tick up to another."""
        picks, seconds = self._picks.get(pod, []), self._rules.seconds
        first, last = (bisect_left(picks, seconds(t) - ROUNDING_S, key=_AT_S) for t in (start, end))
        return picks[first:last]


def _picks_of_jobs(rules: Rules, run: Run) -> Iterator[Pick]:
    for route in run.routes:
        for job in route.jobs:
            if (task := rules.tasks.get(job.task)) and 0 <= job.pick < len(route.path):
                yield Pick(rules.seconds(job.pick), route.path[job.pick], task.pod, task=task.id)


def _jobs(rules: Rules, route: Route, picks: PicksByPod) -> Iterator[Job]:
    for trip in route.trips:
        picked = trip.picked
        if picked is None:
            made = picks.between(trip.pod, trip.lift, trip.release)
            ends = (rules.tick_after(pick.at_s + rules.pod_s(pick)) for pick in made)
            picked = min(max([trip.lift + rules.lift, *ends]), trip.release)
        yield Job(TripName(trip.pod, 1), trip.lift, picked, trip.release)
    for job in () if route.trips else route.jobs:
        if task := rules.tasks.get(job.task):
            yield Job(TripName(task.pod, 1), job.lift, job.pick + rules.pick, job.release)
        else:
            yield job
