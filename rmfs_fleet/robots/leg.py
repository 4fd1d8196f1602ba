"""The least time for the way between two stops, by `motion`: the sum of its runs and turns."""

from rmfs_fleet.model.motion import Motion
from rmfs_fleet.model.pace import ANY_HEADING


class Leg:
    """Follows one AGV's moves. Unlike a plan, it rounds nothing."""

    def __init__(self, motion: Motion, cell_m: float, speed_m_per_s: float, left_s: float) -> None:
        self._motion, self._cell_m, self._speed = motion, cell_m, speed_m_per_s
        self._heading, self._run_began_s, self._moves = ANY_HEADING, left_s, 0

    @property
    def at_rest_s(self) -> float:
        """The soonest that it can stand at the end of its moves so far."""
        return self._run_began_s + self._motion.run_s(self._moves * self._cell_m, self._speed)

    def note_move(self, heading: int) -> None:
        if self._heading not in (heading, ANY_HEADING):
            is_back = heading == self._heading ^ 1
            turn_s = self._motion.turn_back_s if is_back else self._motion.quarter_turn_s
            self._run_began_s, self._moves = self.at_rest_s + turn_s, 0
        self._heading, self._moves = heading, self._moves + 1

    def note_stop(self, left_s: float) -> None:
        self._run_began_s, self._moves = left_s, 0
