"""A run's trips, numbered from 1, and on which of them each pick or stow was made."""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from typing import NamedTuple

from rmfs_fleet.model.picking import Pick, Stow
from rmfs_fleet.model.plan import Job, PartJob, Route, Run
from rmfs_fleet.model.scenario import Task
from rmfs_fleet.model.trips import TripName
from rmfs_fleet.model.warehouse import Cell


class Trip(NamedTuple):
    lift: int
    release: int | None
    pod: Cell
    route: Route


def trips_in(run: Run, tasks: Mapping[str, Task]) -> list[Trip]:
    """In the order of their lifts."""
    trips = (trip for route in run.routes for trip in _trips_of(route, tasks))
    return sorted(trips, key=lambda trip: trip.lift)


def trip_of_each(
    picks: Iterable[Pick | Stow], trips: list[Trip], tick_s: float
) -> list[int | None]:
    """The number of the last trip on which its pod was lifted."""
    lifts, numbers = defaultdict(list), defaultdict[Cell, list[int | None]](lambda: [None])
    for number, trip in enumerate(trips, 1):
        lifts[trip.pod].append(trip.lift)
        numbers[trip.pod].append(number)
    ticks = ((pick.pod, round(pick.at_s / tick_s, 6)) for pick in picks)
    return [numbers[pod][bisect_right(lifts[pod], tick)] for pod, tick in ticks]


def _trips_of(route: Route, tasks: Mapping[str, Task]) -> Iterator[Trip]:
    yield from (Trip(trip.lift, trip.release, trip.pod, route) for trip in route.trips)
    jobs: list[Job | PartJob] = [*route.jobs, *route.part_jobs]
    for job in jobs:
        named = tasks.get(job.task) or job.task
        if isinstance(named, Task | TripName) and job.lift is not None:
            yield Trip(job.lift, job.release, named.pod, route)
