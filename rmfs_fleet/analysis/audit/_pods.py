"""With picking: each pod followed from place to place."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

from rmfs_fleet.analysis.audit._changes import every_job
from rmfs_fleet.analysis.audit._rules import Rules, fault
from rmfs_fleet.model.picking import PodMove
from rmfs_fleet.model.plan import AFTER, BEFORE, PartJob, Route
from rmfs_fleet.model.trips import TripName
from rmfs_fleet.model.warehouse import PLACE, POD, WALL, Cell


class Stay(NamedTuple):
    """A pod stands in a cell at the ticks from `since` to `until`, both included."""

    since: int
    until: float
    pod: Cell
    cell: Cell


class _Change(NamedTuple):
    """An AGV's trip, or a move by hand to `cell`."""

    tick: int
    trip: tuple[Route, PartJob] | None = None
    cell: Cell = (0, 0)


class PodAudit:
    """`stays` has, for each cell, the pods that stood in it, in order of time."""

    def __init__(self, rules: Rules, routes: Sequence[Route], moves: Sequence[PodMove]) -> None:
        self._rules = rules
        self.faults: list[str] = []
        self.stays: dict[Cell, list[Stay]] = defaultdict(list)
        changes: dict[Cell, list[_Change]] = {pod: [] for pod in rules.scenario.warehouse.pods}
        for at_s, pod, cell in sorted(moves, key=lambda move: move.at_s):
            if pod in changes and rules.letters.get(cell, WALL) != WALL:
                changes[pod].append(_Change(rules.tick_after(at_s), cell=cell))
            else:
                self.faults.append(f"there is no pod {list(pod)} to move, or no cell {list(cell)}")
        for route in routes:
            for job in every_job(route):
                name = job.task
                if job.lift is not None and isinstance(name, TripName) and name.pod in changes:
                    changes[name.pod].append(_Change(max(0, job.lift), (route, job)))
        for pod, of_pod in changes.items():
            for stay in self._follow(pod, sorted(of_pod, key=lambda change: change.tick)):
                if stay.since <= stay.until:
                    self.stays[stay.cell].append(stay)
        for cell, stays in self.stays.items():
            stays.sort()
            self.faults += [
                f"the pods {list(first.pod)} and {list(second.pod)} both stand in {list(cell)} "
                f"at tick {second.since}"
                for first, second in pairwise(stays)
                if second.since <= first.until and first.pod != second.pod
            ]

    def _follow(self, pod: Cell, changes: Sequence[_Change]) -> Iterator[Stay]:
        cell, since, carrier, was_taken = pod, 0, "", False
        for tick, trip, moved_to in changes:
            if trip is None:
                # The word of where a lost pod is may come before its AGV has left, or long after.
                if not was_taken:
                    yield Stay(since, tick - 1, pod, cell)
                    if tick < since:
                        what = f"is moved by hand at tick {tick}, while {carrier} has it"
                        self.faults.append(f"the pod {list(pod)} {what}")
                cell, since, was_taken = moved_to, max(tick, since), False
                continue
            route, job = trip
            if job.lift != BEFORE:
                yield Stay(since, tick, pod, cell)
            if tick < since:
                self._note(route, tick, f"lifts a pod that {carrier} has until tick {since}")
            elif job.lift != BEFORE and _cell_at(route, tick) != cell:
                self._note(route, tick, f"lifts the pod {list(pod)}, which is in {list(cell)}")
            carrier, was_taken = route.agv, job.release is None
            since = max(0, job.held_until if job.release is None else job.release)
            if not was_taken:
                origin, cell = cell, _cell_at(route, since)
                if not self._is_a_place(cell, pod, origin):
                    self._note(route, since, f"sets the pod {list(pod)} down in no place for it")
        if since < AFTER:
            yield Stay(since, math.inf, pod, cell)

    def _is_a_place(self, cell: Cell, pod: Cell, origin: Cell) -> bool:
        is_allowed = self._rules.picking.storage == "any" or cell in (pod, origin)
        return is_allowed and self._rules.letters.get(cell) in (POD, PLACE)

    def _note(self, route: Route, tick: int, what: str) -> None:
        self.faults.append(fault(route.agv, _cell_at(route, tick), tick, what))


def _cell_at(route: Route, tick: int) -> Cell:
    return route.path[min(tick, len(route.path) - 1)]
