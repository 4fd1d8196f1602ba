"""The steps that wait to be granted, for the whole fleet in one array."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from rmfs_fleet.compiled import Array, Record, entry, fields, inlined
from rmfs_fleet.model.conflict import Reservations
from rmfs_fleet.model.steps import StepKind

ROUTE_STEP = fields(agv=np.int32, cell=np.int32, start=np.int32, kind=np.int32)
MOVE, FIRST_WORK, CHARGE = int(StepKind.MOVE), int(StepKind.LIFT), int(StepKind.CHARGE)
_OUTLINE = fields(count=np.int64, after_work=np.int64, last_work_at=np.int64, last_cell=np.int64)
"""A route has `count` steps, and the last `after_work` of them follow all its work."""


@dataclass(frozen=True, eq=False)
class Routes:
    """`steps` are by AGV, and then in order. Any work that an AGV has left is for its `tasks`."""

    steps: Array
    first_steps: Array
    tasks: Sequence[str]

    @cached_property
    def outlines(self) -> Array:
        outlines = np.zeros(len(self.tasks), dtype=_OUTLINE)
        _outline(self.steps, outlines)
        return outlines

    @property
    def counts(self) -> Array:
        return self.outlines["count"]

    @property
    def last_work_at(self) -> Array:
        """When each AGV's release begins, or without one its lift, or -1."""
        return self.outlines["last_work_at"]

    def only(self, is_kept: Array) -> "Routes":
        return Routes(self.steps.compress(is_kept), self.first_steps, self.tasks)

    def from_steps(self, first_steps: Array) -> "Routes":
        left = np.empty(len(self.steps), dtype=ROUTE_STEP)
        count = _skip(self.steps, first_steps - self.first_steps, left)
        return Routes(left[:count], first_steps, self.tasks)

    def without(self, agvs: Collection[int]) -> "Routes":
        if not agvs:
            return self
        is_kept = np.ones(len(self.tasks), dtype=np.bool_)
        is_kept[list(agvs)] = False
        return self.only(is_kept[self.steps["agv"]])

    def followed_by(self, added: Array) -> "Routes":
        added = added[np.argsort(added["agv"], kind="stable")]
        ends = np.searchsorted(self.steps["agv"], added["agv"], side="right")
        return Routes(np.insert(self.steps, ends, added), self.first_steps, self.tasks)

    def open_tasks(self) -> list[str]:
        pairs = zip(self.tasks, self.last_work_at.tolist(), strict=True)
        return [task if tick >= 0 else "" for task, tick in pairs]

    def last_cells(self, otherwise: Array) -> Array:
        return np.where(self.counts, self.outlines["last_cell"], otherwise)

    def without_blocked(self, end_cells: Array, is_obstacle: Array) -> "Routes":
        """Drop the routes that meet an obstacle. An AGV without a route is one too."""
        routes, is_blocked = self, is_obstacle.copy()
        while True:
            is_blocked[end_cells[routes.counts == 0]] = True
            steps = routes.steps
            hit = steps["agv"][is_blocked[steps["cell"]] & (steps["kind"] == MOVE)]
            if not len(hit):
                return routes
            routes = routes.without(hit.tolist())


def no_routes(first_steps: Array) -> Routes:
    return Routes(np.zeros(0, dtype=ROUTE_STEP), first_steps, [""] * len(first_steps))


def routes_of(reservations: Reservations, first_steps: Array, tasks: Sequence[str]) -> Routes:
    """The steps of reservations that follow those granted."""
    held = reservations
    steps = np.zeros(len(held.cells) + held.stops.size, dtype=ROUTE_STEP)
    count = _read_steps(
        held.visits, held.cells, held.arrivals, held.starts, held.stop_counts, held.stops, steps
    )
    return Routes(steps[:count], first_steps, tasks)


@entry
def _outline(steps: Array, outlines: Array) -> None:
    for outline in outlines:
        outline.last_work_at = -1
    for step in steps:
        outline = outlines[step.agv]
        outline.count, outline.last_cell = outline.count + 1, step.cell
        if FIRST_WORK <= step.kind < CHARGE:
            outline.after_work, outline.last_work_at = 0, max(outline.last_work_at, step.start)
        else:
            outline.after_work += 1


@entry
def _skip(steps: Array, skipped: Array, left: Array) -> int:
    """Copy the steps, without so many of each AGV's first. Returns how many are left."""
    count = 0
    for step in steps:
        if skipped[step.agv] > 0:
            skipped[step.agv] -= 1
        else:
            _write_step(left[count], step.agv, step.cell, step.start, step.kind)
            count += 1
    return count


@entry
def _read_steps(
    visits: Array,
    cells: Array,
    arrivals: Array,
    starts: Array,
    stop_counts: Array,
    stops: Array,
    steps: Array,
) -> int:
    count = end = 0
    for agv in range(len(visits)):
        visit, end, place = end, end + visits[agv], 0
        while visit < end and arrivals[visit] <= starts[agv]:
            visit += 1
        while visit < end or place + 1 < stop_counts[agv]:
            stop = stops[agv, place]
            # A stop that takes no time comes before the move of the same tick.
            if place + 1 < stop_counts[agv] and (visit == end or stop.begin < arrivals[visit]):
                _write_step(steps[count], agv, stop.cell, stop.begin, FIRST_WORK + stop.kind)
                place += 1
            else:
                _write_step(steps[count], agv, cells[visit], arrivals[visit] - 1, MOVE)
                visit += 1
            count += 1
    return count


@inlined
def _write_step(step: Record, agv: int, cell: int, start: int, kind: int) -> None:
    step.agv, step.cell, step.start, step.kind = agv, cell, start, kind
