"""The pods in and before each station: where each waits, and who moves up."""

from collections import defaultdict
from collections.abc import Callable, Container, Iterable, Set
from functools import partial

from rmfs_fleet.allocator.dispatch import Dispatch
from rmfs_fleet.allocator.picking.errands import Errand, Stage
from rmfs_fleet.allocator.picking.ledger import Ledger
from rmfs_fleet.model.warehouse import Cell

_NEAR_TICKS = 4
"""A pod moves up once it is this much farther from its station than the end of the line is."""
_ALONE = 3
"""So many times farther counts as near for a pod that is the only one to come."""


class Queues:
    """A pod heads for the end of its line, and moves up once it is near.

    None ever moves back. If the line is full, it waits where it is lifted.
    """

    def __init__(self, lines: dict[Cell, list[Cell]], ledger: Ledger) -> None:
        self.lines, self._ledger = lines, ledger

    def by_station(self, errands: Iterable[Errand]) -> defaultdict[Cell, list[Errand]]:
        queues = defaultdict(list)
        for errand in errands:
            if errand.station:
                queues[errand.station].append(errand)
        return queues

    def arrange(
        self,
        dispatch: Dispatch,
        errands: list[Errand],
        is_urgent: Callable[[Errand], bool],
        unrouted: Container[Cell],
    ) -> None:
        """Give a target to each of these, which are the AGVs' present ones.

        A pod that was `unrouted` heads for the front, since the end may lie beyond other AGVs.
        """
        shut = dispatch.snapshot.obstacles and dispatch.snapshot.obstacles | self._cut_off(dispatch)
        for errand in errands:
            if errand.target in shut and errand.target != dispatch.agvs[errand.agv].end_cell:
                errand.target = None
        # A pod that leaves is routed first, so that it goes round the next and does not delay it.
        # One that has nowhere to go is sent aside for it.
        leaving = {dispatch.agvs[e.agv].end_cell for e in errands if e.can_leave(dispatch)}
        held = {errand.target for errand in errands} | shut | (leaving & self.lines.keys())
        for station, queue in self.by_station(errands).items():
            line = self.lines[station]
            ticks, end_of_line = self._ticks_to(dispatch, station, queue)
            # One that has been passed by more than a line's worth goes before all others.
            turns = {each.pod: min(0, len(line) - each.passed) for each in queue}
            queue.sort(key=lambda each: (turns[each.pod], not is_urgent(each), ticks[each.pod]))
            for errand in queue:
                near = end_of_line * (_ALONE if len(queue) == 1 else 1)
                is_near = errand.stage >= Stage.LIFTED and ticks[errand.pod] <= near
                if cell := self._better_cell(errand, line, held, is_near or errand.pod in unrouted):
                    held = (held - {errand.target}) | {cell}
                    errand.target = cell
                    for other in queue if cell == station else ():
                        other.passed += dispatch.agvs[other.agv].state.cell == other.target

    def _cut_off(self, dispatch: Dispatch) -> set[Cell]:
        """The cells of lines that a closure has parted from their stations."""
        parts = partial(dispatch.reach.parts_around, is_carrying=True)
        pairs = ((station, cell) for station, line in self.lines.items() for cell in line[1:])
        return {cell for station, cell in pairs if parts([station]) != parts([cell])}

    def _ticks_to(
        self, dispatch: Dispatch, station: Cell, queue: list[Errand]
    ) -> tuple[dict[Cell, int], int]:
        """Each pod's, and the most that count as near."""
        reach, ticks = dispatch.reach, {}
        for errand in queue:
            start = dispatch.agvs[errand.agv].end_cell
            if errand.stage < Stage.LIFTED:
                start = self._ledger.pods[errand.pod].cell
            ticks[errand.pod] = reach.carrying(start, station)
        return ticks, _NEAR_TICKS + max(reach.carrying(c, station) for c in self.lines[station])

    def _better_cell(
        self, errand: Errand, line: list[Cell], held: Set[Cell | None], is_near: bool
    ) -> Cell | None:
        if errand.target in line:
            ahead = line[: min(2, line.index(errand.target))] if is_near else []
            return next((cell for cell in ahead if cell not in held), None)
        free = [cell for cell in (line if is_near else line[::-1]) if cell not in held]
        return free[0] if free else self._ledger.pods[errand.pod].cell
