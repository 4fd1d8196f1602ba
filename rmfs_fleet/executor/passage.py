"""The sequence in which AGVs pass through each cell: the plan's action dependency graph.

It also regulates the use of a pod. A pod is lifted and released in its own cell, so the next AGV
cannot get there to lift it until the last has released it and left.
"""

import math
from collections import defaultdict
from collections.abc import Collection
from operator import itemgetter

from rmfs_fleet.executor.track import Track
from rmfs_fleet.model.steps import MOVE
from rmfs_fleet.model.warehouse import Cell


class PassingSequence:
    """Those who hold a cell come first; then those who wait for it, by their planned ticks."""

    def __init__(self, clearance: int) -> None:
        self.clearance = clearance
        self._holders: dict[Cell, list[str]] = {}
        self._waiting: defaultdict[Cell, list[str]] = defaultdict(list)
        self._last_left: dict[Cell, tuple[str, int]] = {}
        self._knows_holders = False
        self._known_until = -math.inf

    def outdate(self) -> None:
        """Note that some track has changed other than by following its route."""
        self._knows_holders = False
        self.outdate_routes()

    def outdate_routes(self) -> None:
        """Note that only waiting steps have changed."""
        self._known_until = -math.inf

    def update(self, tracks: Collection[Track], until: float) -> None:
        """Take in at least the moves that start before the tick `until`."""
        if not self._knows_holders:
            held = [(track.state.cell, track.agv) for track in tracks]
            held += [
                (s.cell, track.agv) for track in tracks for s in track.granted if s.kind is MOVE
            ]
            self._holders.clear()
            for cell, agv in held:
                self._holders.setdefault(cell, []).append(agv)
            self._knows_holders = True
        if self._known_until < until:
            # A busy fleet gets new routes in every cycle. Those that outlast one are read whole.
            self._known_until = until if self._known_until < 0 else math.inf
            self._waiting = defaultdict(list)
            for _, cell, agv in sorted(_moves(tracks, self._known_until), key=itemgetter(0)):
                self._waiting[cell].append(agv)

    def is_open(self, cell: Cell, agv: str, tick: int) -> bool:
        """Whether all who come earlier have left, long enough ago for a move that starts now."""
        if cell in self._holders or self._waiting[cell][0] != agv:
            return False
        last, left = self._last_left.get(cell, (agv, 0))
        return last == agv or tick + 1 >= left + self.clearance

    def is_second(self, cell: Cell, agv: str) -> bool:
        """Whether only the AGV that is in the cell comes earlier."""
        return len(self._holders.get(cell, ())) == 1 and self._waiting[cell][0] == agv

    def first(self, cell: Cell) -> str:
        """The AGV that is in the cell, or is the next to enter it."""
        return agvs[0] if (agvs := self._holders.get(cell) or self._waiting.get(cell)) else ""

    def admit(self, cell: Cell, agv: str) -> None:
        """Note that the AGV was granted its move into the cell."""
        self._waiting[cell].remove(agv)
        self._holders.setdefault(cell, []).append(agv)

    def leave(self, cell: Cell, agv: str, tick: int) -> None:
        """Note that by this tick the AGV was wholly out of the cell."""
        if self._knows_holders:
            holders = self._holders[cell]
            holders.remove(agv)
            if not holders:
                del self._holders[cell]
        self._last_left[cell] = (agv, tick)


def _moves(tracks: Collection[Track], until: float) -> list[tuple[int, Cell, str]]:
    moves = []
    for track in tracks:
        for step in track.waiting:
            if step.start >= until:
                break
            if step.kind is MOVE:
                moves.append((step.start, step.cell, track.agv))
    return moves
