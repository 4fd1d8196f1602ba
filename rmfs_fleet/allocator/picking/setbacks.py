"""Trips for which the planner finds no route: how long they are kept, and who tries next."""

from rmfs_fleet.allocator.picking.errands import Errand
from rmfs_fleet.model.cycle import AgvSnapshot
from rmfs_fleet.model.warehouse import Cell

_PATIENCE_TICKS = 15
"""Long enough for the planner to try its last resort."""
_SHUN_TICKS = 20


class Setbacks:
    """An AGV leaves a pod to the others for a while; twice as long after each lift in vain."""

    def __init__(self) -> None:
        self._tick = 0
        # By AGV and pod: until when, and for how long a lift in vain is shunned next.
        self._shunned: dict[tuple[int, Cell], tuple[int, int]] = {}

    def begin_cycle(self, tick: int) -> None:
        self._tick = tick
        self._shunned = {
            key: (until, ticks)
            for key, (until, ticks) in self._shunned.items()
            if tick < until + 10 * ticks
        }

    def has_lost_patience(self, errand: Errand, agv: AgvSnapshot) -> bool:
        """Call it in each cycle. It is true once for each spell without a route."""
        errand.stuck_ticks = (errand.stuck_ticks + 1) * agv.is_stuck
        if errand.stuck_ticks < _PATIENCE_TICKS:
            return False
        errand.stuck_ticks = 0
        return True

    def shun(self, errand: Errand, was_lifted: bool) -> None:
        _, ticks = self._shunned.get((errand.agv, errand.pod), (0, _SHUN_TICKS))
        self._shunned[errand.agv, errand.pod] = self._tick + ticks, ticks * (1 + was_lifted)

    def unrouted(self) -> dict[Cell, int]:
        """Each pod for which an AGV has lately found no route, and one such AGV."""
        return {pod: agv for agv, pod in self._shunned}

    def shunned_by(self, agv: int) -> list[Cell]:
        pairs = self._shunned.items()
        return [pod for (number, pod), (until, _) in pairs if number == agv and self._tick < until]
