"""The puzzle moves AGVs both ways. This replaces its moves against a lane with ways round.

If that way is taken, those on it go round the whole loop ahead of the AGV, back to their own cells.
So everyone ends where the puzzle has them.
"""

from collections.abc import Container, Iterator, Mapping, Sequence, Set
from itertools import groupby, pairwise

from rmfs_fleet.model.steps import StepKind
from rmfs_fleet.model.warehouse import Cell, Warehouse
from rmfs_fleet.planner.shuffle.board import Effort
from rmfs_fleet.planner.shuffle.puzzle import Puzzle


class WaysRound:
    """Any AGV may drive in `cells`, whatever it carries."""

    def __init__(
        self, warehouse: Warehouse, puzzle: Puzzle, cells: Set[Cell], effort: Effort
    ) -> None:
        self._warehouse, self._puzzle, self._cells, self._effort = warehouse, puzzle, cells, effort

    def redo(self, kept: int) -> bool:
        """All actions but the first `kept`. If it fails, the caller must undo them."""
        actions = self._puzzle.actions[kept:]
        self._puzzle.undo(kept)
        for (agv, kind), alike in groupby(actions, lambda action: (action.agv, action.kind)):
            cells = [action.cell for action in alike]
            if kind is not StepKind.MOVE:
                self._puzzle.act(agv, kind, cells[0])
            elif not self._drive(agv, [self._puzzle.cell_of[agv], *cells]):
                return False
        return True

    def _drive(self, agv: int, way: list[Cell]) -> bool:
        """To the end of a way on which nobody else stands."""
        wrong_ways, puzzle = self._warehouse.wrong_ways, self._puzzle
        if not wrong_ways.isdisjoint(pairwise(way)):
            free = (self._cells | set(way)) - puzzle.agv_in.keys()
            way = self._shortest(way[0], way[-1], free) or way
        for is_wrong, moves in groupby(pairwise(way), wrong_ways.__contains__):
            cells = [cell for _, cell in moves]
            if not is_wrong:
                for cell in cells:
                    puzzle.act(agv, StepKind.MOVE, cell)
            elif not (self._go_round(agv, cells) or all(self._go_round(agv, [c]) for c in cells)):
                return False
        return True

    def _go_round(self, agv: int, behind: Sequence[Cell]) -> bool:
        """To the last of some empty cells, each of which leads to the one before it."""
        puzzle, between = self._puzzle, behind[:-1]
        way = self._shortest(puzzle.cell_of[agv], behind[-1], self._cells - set(between))
        if not way:
            return False
        loop = [*way, *reversed(between)]
        moves_left = {puzzle.agv_in[cell]: len(loop) for cell in way if cell in puzzle.agv_in}
        moves_left[agv] = len(way) - 1
        self._effort.spend(sum(moves_left.values()))
        for mover, cell in self._laps(dict(pairwise([*loop, loop[0]])), moves_left):
            puzzle.act(mover, StepKind.MOVE, cell)
        return True

    def _laps(
        self, after: Mapping[Cell, Cell], moves_left: dict[int, int]
    ) -> Iterator[tuple[int, Cell]]:
        """A loop has an empty cell, and none passes another, so one of them can always move."""
        puzzle = self._puzzle
        while any(moves_left.values()):
            for agv in reversed(moves_left):
                while moves_left[agv] and after[puzzle.cell_of[agv]] not in puzzle.agv_in:
                    moves_left[agv] -= 1
                    yield agv, after[puzzle.cell_of[agv]]

    def _shortest(self, start: Cell, goal: Cell, within: Container[Cell]) -> list[Cell]:
        """With both its ends, or empty if there is none."""
        came_from, queue = {start: start}, [start]
        for cell in queue:
            self._effort.spend(1)
            if cell == goal:
                way = [goal]
                while way[-1] != start:
                    way.append(came_from[way[-1]])
                return way[::-1]
            for ahead in self._warehouse.exits(cell):
                if ahead in within and ahead not in came_from:
                    came_from[ahead] = cell
                    queue.append(ahead)
        return []
