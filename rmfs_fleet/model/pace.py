"""The ticks that an AGV stands before a move. `routing/stances.py` has the same rule for kernels.

A move takes one tick. With `motion`, all that a run takes beyond its moves is spent before the
first of them: the turn, the speeding up and the slowing down.
"""

from typing import NamedTuple

from rmfs_fleet.model.scenario import Scenario
from rmfs_fleet.model.warehouse import Cell

DIRECTIONS = ((1, 0), (-1, 0), (0, 1), (0, -1))
"""A *heading* indexes these. `heading >> 1` is its axis, and `heading ^ 1` its opposite."""
ANY_HEADING = -1


def heading_of(origin: Cell, cell: Cell) -> int:
    """Of the move from a cell to its neighbour."""
    return (cell < origin) + 2 * (cell[0] == origin[0])


class Pace(NamedTuple):
    """The ticks before a run that goes straight on from rest, to the side, or back."""

    start: int
    turn: int
    turn_back: int
    has_motion: bool

    @property
    def longest(self) -> int:
        return max(self.start, self.turn, self.turn_back)


def pace_of(scenario: Scenario) -> Pace:
    motion = scenario.motion
    if motion is None:
        return Pace(0, scenario.ticks(scenario.timing.turn_s), 0, has_motion=False)
    lost_s = scenario.speed_m_per_s / motion.accel_m_per_s2
    turns_s = (0.0, motion.quarter_turn_s, motion.turn_back_s)
    start, turn, turn_back = (scenario.ticks(lost_s + turn_s) for turn_s in turns_s)
    return Pace(start, turn, turn_back, has_motion=True)


class Gait:
    """Follows one AGV's steps, and says how soon it can begin its next move."""

    def __init__(self, pace: Pace, heading: int = ANY_HEADING, tick: int = 0) -> None:
        self.heading = heading
        self._pace, self._since, self._is_rolling = pace, tick, False

    def earliest(self, heading: int) -> int:
        if self.heading in (heading, ANY_HEADING):
            return self._since + (0 if self._is_rolling else self._pace.start)
        is_back = heading == self.heading ^ 1
        return self._since + (self._pace.turn_back if is_back else self._pace.turn)

    def note_move(self, heading: int, end: int) -> None:
        self.heading, self._since, self._is_rolling = heading, end, True

    def note_work(self, end: int) -> None:
        """With only `turn_s`, an AGV may turn while it works."""
        if self._pace.has_motion:
            self._since, self._is_rolling = end, False
