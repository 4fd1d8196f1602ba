"""Making walls of cells for as long as they are closed."""

from collections.abc import Set

import numpy as np

from rmfs_fleet.model.warehouse import Cell
from rmfs_fleet.routing.floor import Floor, sources_of
from rmfs_fleet.routing.windows import Distances, drop_fields


class Closures:
    def __init__(self, floor: Floor, distances: Distances) -> None:
        self.cells: Set[Cell] = frozenset()
        self._floor, self._distances = floor, distances
        self._all_open = floor.neighbours.copy()

    def close_only(self, cells: Set[Cell]) -> None:
        """No way leads into these cells, or out of them. All others are open again."""
        if cells == self.cells:
            return
        self.cells = frozenset(cells)
        wall = len(self._all_open) - 1
        is_closed = np.zeros(wall + 1, dtype=np.bool_)
        is_closed[[self._floor.number(cell) for cell in cells]] = True
        is_cut = is_closed[self._all_open] | is_closed[:, None]
        self._floor.neighbours[:] = np.where(is_cut, wall, self._all_open)
        self._floor.sources[:] = sources_of(self._floor.neighbours)
        drop_fields(self._distances)
