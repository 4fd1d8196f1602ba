"""The steps that wait to be granted, for the whole fleet in one array."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from rmfs_fleet.compiled import Array, fields
from rmfs_fleet.model.conflict import Reservations
from rmfs_fleet.model.steps import StepKind
from rmfs_fleet.routing.reservations import beginnings
from rmfs_fleet.routing.traffic import MOST_STOPS

ROUTE_STEP = fields(agv=np.int32, cell=np.int32, start=np.int32, kind=np.int32)
MOVE, CHARGE = int(StepKind.MOVE), int(StepKind.CHARGE)


@dataclass(frozen=True, eq=False)
class Routes:
    """`steps` are by AGV, and then in order. Any work that an AGV has left is for its `tasks`."""

    steps: Array
    first_steps: Array
    tasks: Sequence[str]

    @cached_property
    def counts(self) -> Array:
        return np.diff(
            np.searchsorted(self.steps["agv"], np.arange(len(self.tasks) + 1, dtype=np.int32))
        )

    def only(self, is_kept: Array) -> "Routes":
        return replace(self, steps=np.compress(is_kept, self.steps))

    def from_steps(self, first_steps: Array) -> "Routes":
        counts = self.counts
        firsts = beginnings(counts) + first_steps - self.first_steps
        is_kept = np.arange(len(self.steps)) >= np.repeat(firsts, counts)
        return replace(self.only(is_kept), first_steps=first_steps)

    def without(self, agvs: Iterable[int]) -> "Routes":
        is_kept = np.ones(len(self.tasks), dtype=np.bool_)
        is_kept[list(agvs)] = False
        return self if is_kept.all() else self.only(is_kept[self.steps["agv"]])

    def followed_by(self, added: Array) -> "Routes":
        added = added[np.argsort(added["agv"], kind="stable")]
        ends = np.searchsorted(self.steps["agv"], added["agv"], side="right")
        return replace(self, steps=np.insert(self.steps, ends, added))

    @cached_property
    def last_work_at(self) -> Array:
        """When each AGV's release begins, or without one its lift, or -1."""
        kinds, ticks = self.steps["kind"], np.full(len(self.tasks), -1)
        work = np.compress((kinds != MOVE) & (kinds != CHARGE), self.steps)
        np.maximum.at(ticks, work["agv"], work["start"].astype(ticks.dtype))
        return ticks

    def open_tasks(self) -> list[str]:
        pairs = zip(self.tasks, self.last_work_at.tolist(), strict=True)
        return [task if tick >= 0 else "" for task, tick in pairs]

    def last_cells(self, otherwise: Array) -> Array:
        counts, cells = self.counts, otherwise.copy()
        cells[counts > 0] = self.steps["cell"][np.cumsum(counts)[counts > 0] - 1]
        return cells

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
    agvs = np.repeat(np.arange(len(tasks)), reservations.visits)
    is_waiting = reservations.arrivals > reservations.starts[agvs]
    workers, places = np.nonzero(np.arange(1, MOST_STOPS + 1) < reservations.stop_counts[:, None])
    work = reservations.stops[workers, places]
    steps = np.zeros(len(work) + np.count_nonzero(is_waiting), dtype=ROUTE_STEP)
    steps["agv"] = np.concatenate([workers, agvs[is_waiting]])
    steps["cell"] = np.concatenate([work["cell"], reservations.cells[is_waiting]])
    steps["start"] = np.concatenate([work["begin"], reservations.arrivals[is_waiting] - 1])
    steps["kind"][: len(work)] = work["kind"] + StepKind.LIFT
    # The sort is stable, so a stop that takes no time comes before the move of the same tick.
    order = np.argsort(steps["agv"].astype(np.int64) << 32 | steps["start"], kind="stable")
    return Routes(steps.take(order), first_steps, tasks)
