"""The order in which AGVs pass through each cell: the plan's action dependency graph.

It also orders the use of a pod. A pod is lifted and released in its own cell, so the next AGV
cannot get there to lift it until the last has released it and left.
"""

from collections import defaultdict, deque
from collections.abc import Iterable, Mapping
from typing import NamedTuple

from rmfs_fleet.execution.steps import StepKind, Steps
from rmfs_fleet.model.warehouse import Cell

_STANDING_THERE = -1


class Visit(NamedTuple):
    """An AGV's stay in a cell, named by the number of the step that takes it there."""

    agv: str
    step: int


class PassageOrder:
    def __init__(self, starts: Mapping[str, Cell], routes: Iterable[Steps], clearance: int) -> None:
        self._clearance = clearance
        self._visits: defaultdict[Cell, deque[Visit]] = defaultdict(deque)
        self._last_left: dict[Cell, tuple[str, int]] = {}
        for agv, cell in starts.items():
            self._visits[cell].append(Visit(agv, _STANDING_THERE))
        entries = sorted(
            (step.start, step.cell, Visit(route.agv, number))
            for route in routes
            for number, step in enumerate(route.steps, route.first_step)
            if step.kind is StepKind.MOVE
        )
        for _, cell, visit in entries:
            self._visits[cell].append(visit)

    def is_open(self, cell: Cell, visit: Visit, tick: int) -> bool:
        """Whether all who come earlier have left, long enough ago for a move that starts now."""
        if self._visits[cell][0] != visit:
            return False
        agv, left = self._last_left.get(cell, (visit.agv, 0))
        return agv == visit.agv or tick + 1 >= left + self._clearance

    def is_second(self, cell: Cell, visit: Visit) -> bool:
        visits = self._visits[cell]
        return len(visits) > 1 and visits[1] == visit

    def first(self, cell: Cell) -> str:
        """The AGV that is in the cell, or is the next to enter it."""
        return self._visits[cell][0].agv

    def leave(self, cell: Cell, agv: str, tick: int) -> None:
        """Note that by this tick the AGV was wholly out of the cell."""
        self._visits[cell].popleft()
        self._last_left[cell] = (agv, tick)
