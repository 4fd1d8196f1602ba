"""Giving the puzzle's actions their ticks. Those that do not meet then happen at the same time."""

from collections.abc import Mapping, Sequence

from rmfs_fleet.model.pace import Gait, heading_of, pace_of
from rmfs_fleet.model.scenario import Scenario
from rmfs_fleet.model.steps import StepKind, step_ticks
from rmfs_fleet.model.warehouse import Cell
from rmfs_fleet.planner.shuffle.puzzle import UntimedStep


class Clock:
    """Each AGV is `free` from some tick, and each cell was last `left` at some tick."""

    def __init__(self, scenario: Scenario, free: Sequence[int], left: Mapping[Cell, int]) -> None:
        self.free, self._left = list(free), dict(left)
        self._ticks, self._clearance = step_ticks(scenario), max(1, scenario.clearance)
        pace = pace_of(scenario)
        self._gaits = [Gait(pace, tick=tick) for tick in free]

    def start_of(self, action: UntimedStep, not_before: int = 0) -> int:
        """The earliest tick for the next action in the sequence."""
        gait, start = self._gaits[action.agv], max(not_before, self.free[action.agv])
        if action.kind is StepKind.MOVE:
            if action.cell in self._left:
                start = max(start, self._left[action.cell] + self._clearance)
            heading = heading_of(action.origin, action.cell)
            self._left[action.origin] = start = max(start, gait.earliest(heading))
            gait.note_move(heading, start + 1)
        else:
            gait.note_work(start + self._ticks[action.kind])
        self.free[action.agv] = start + self._ticks[action.kind]
        return start
