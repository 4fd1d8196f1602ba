"""Whether there is any way between two cells. It needs no distance field for each goal."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Set
from functools import lru_cache
from itertools import chain
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rmfs_fleet.model.warehouse import POD, WALL, Cell, Warehouse
from rmfs_fleet.model.weak import weakly

_CELLS_KEPT, _SPREADS_KEPT = 1 << 16, 256

Parts = frozenset[int]


class Regions:
    """The parts of the floor within which every cell can be reached from every other.

    One-way lanes may lead from one part into another. A way may begin and end in a pod's cell in
    any case.
    """

    def __init__(self, warehouse: Warehouse, obstacles: Set[Cell], passes_pods: bool) -> None:
        from scipy import ndimage

        self._warehouse, self._obstacles = warehouse, obstacles
        letters = np.frombuffer("".join(warehouse.rows).encode(), "S1")
        letters = letters.reshape(warehouse.height, -1)
        is_open = (letters != WALL.encode()) & (passes_pods | (letters != POD.encode()))
        for x, y in obstacles:
            is_open[y, x] = False
        links: list[list[int]] = []
        if warehouse.one_way:
            self._labels, links = _one_way_parts(is_open, warehouse.wrong_ways)
        else:
            self._labels = ndimage.label(is_open)[0]
        self._after, self._before = _Spread(links), _Spread(link[::-1] for link in links)
        self._beside = lru_cache(_CELLS_KEPT)(weakly(self._find_beside))

    def beside(self, cell: Cell) -> Parts:
        """The parts that an AGV in this cell can drive into, and come back from."""
        return self._beside(cell)

    def join(self, start: Cell, goal: Cell) -> bool:
        """Whether there is a way from `start` to `goal`. There may be none back."""
        if start == goal or not self.beside(start).isdisjoint(self.beside(goal)):
            return True
        warehouse = self._warehouse
        if warehouse.one_way and self._after.of(self._exits(start)) & self._entries(goal):
            return True
        return goal in warehouse.exits(start) and self._obstacles.isdisjoint((start, goal))

    def beside_any(self, cells: Iterable[Cell]) -> Parts:
        return frozenset[int]().union(*map(self.beside, cells))

    def cells_joined_to(self, cells: Iterable[Cell]) -> Iterable[Cell]:
        rows, columns = np.nonzero(np.isin(self._labels, list(self.beside_any(cells))))
        return zip(columns.tolist(), rows.tolist(), strict=True)

    def surely_beside(self, part: int) -> list[bytes]:
        """By row and column, whether a cell is `beside` a part. It may miss some on lanes."""
        from scipy import ndimage

        is_in = self._labels == part
        is_next_to = ndimage.binary_dilation(is_in) & (self._labels == 0)
        for x, y in chain(self._obstacles, *self._warehouse.wrong_ways):
            is_next_to[y, x] = False
        return [row.tobytes() for row in is_in | is_next_to]

    def moves_into_traps(self, bases: Iterable[Cell]) -> list[tuple[Cell, Cell]]:
        """Those after which no lane leads back, unless a trip from one of `bases` needs them.

        It does where the only way back goes through the cell of the trip's pod.
        """
        labels, used = self._labels, self.beside_any(bases)
        reached = self._after.of(used)
        moves = {
            (origin, cell): parts
            for cell, origin in self._warehouse.wrong_ways
            for parts in [(int(labels[origin[::-1]]), int(labels[cell[::-1]]))]
            if parts[0] in reached and parts[1] not in (0, parts[0])
        }
        needed = self.beside_any(
            pod
            for pod in (self._warehouse.pods if moves else ())
            if (self.beside(pod) & used) - (self._exits(pod) & self._entries(pod))
        )
        return [move for move, parts in moves.items() if not needed.issuperset(parts)]

    def _find_beside(self, cell: Cell) -> Parts:
        exits = self._exits(cell)
        if not self._warehouse.one_way or self._labels[cell[1], cell[0]]:
            return exits
        return self._after.of(exits) & self._before.of(self._entries(cell))

    def _exits(self, cell: Cell) -> Parts:
        return self._parts_at(cell, self._warehouse.exits(cell))

    def _entries(self, cell: Cell) -> Parts:
        around, wrong_ways = self._warehouse.neighbours(cell), self._warehouse.wrong_ways
        return self._parts_at(cell, [near for near in around if (near, cell) not in wrong_ways])

    def _parts_at(self, cell: Cell, around: list[Cell]) -> Parts:
        """The cell's own part, or if it is in none, those of the cells `around` it."""
        if cell in self._obstacles:
            return frozenset()
        cells = [cell] if self._labels[cell[1], cell[0]] else around
        return frozenset(int(self._labels[y, x]) for x, y in cells) - {0}


class _Spread:
    """Follows the links from part to part."""

    def __init__(self, links: Iterable[list[int]]) -> None:
        self._next: Mapping[int, list[int]] = defaultdict(list)
        for part, other in links:
            self._next[part].append(other)
        self.of = lru_cache(_SPREADS_KEPT)(weakly(self._of))

    def _of(self, parts: Parts) -> Parts:
        found, pending = set(parts), list(parts)
        while pending:
            new = set(self._next.get(pending.pop(), ())) - found
            found |= new
            pending += new
        return frozenset(found)


def _one_way_parts(
    is_open: NDArray[Any], wrong_ways: Iterable[tuple[Cell, Cell]]
) -> tuple[NDArray[Any], list[list[int]]]:
    """Each cell's part, or 0 if it is not open; and the pairs of parts that one move links."""
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import connected_components

    size, width = is_open.size, is_open.shape[1]
    numbers = np.arange(size).reshape(is_open.shape)
    lefts = numbers[:, :-1][is_open[:, :-1] & is_open[:, 1:]]
    uppers = numbers[:-1][is_open[:-1] & is_open[1:]]
    pairs = np.array([np.r_[lefts, uppers], np.r_[lefts + 1, uppers + width]])
    moves = np.hstack([pairs, pairs[::-1]])
    wrong = [(y * width + x) * size + b * width + a for (x, y), (a, b) in wrong_ways]
    moves = moves[:, ~np.isin(moves[0] * size + moves[1], wrong)]
    graph = coo_array((np.ones(moves.shape[1], bool), (moves[0], moves[1])), (size, size))
    labels = (connected_components(graph, connection="strong")[1] + 1) * is_open.ravel()
    links = labels[moves]
    return labels.reshape(is_open.shape), links[:, links[0] != links[1]].T.tolist()
