"""Distance fields as arrays, for the allocator's own use."""

from collections.abc import Set
from functools import lru_cache

import numpy as np

from rmfs_fleet.compiled import Array
from rmfs_fleet.model.scenario import Scenario
from rmfs_fleet.model.warehouse import Cell
from rmfs_fleet.model.weak import weakly
from rmfs_fleet.routing.closures import Closures
from rmfs_fleet.routing.distances import measure
from rmfs_fleet.routing.floor import make_floor
from rmfs_fleet.routing.windows import make_distances

_FIELDS_BYTES = 64 << 20


class Fields:
    """`field(goal, is_carrying)` has the ticks from each cell, by its number."""

    def __init__(self, scenario: Scenario) -> None:
        self.floor = make_floor(scenario)
        self._distances = make_distances(self.floor)
        self._closures = Closures(self.floor, self._distances)
        kept = 1 + _FIELDS_BYTES // (2 * len(self.floor.is_pod))
        kept += len(scenario.warehouse.stations) if scenario.picking else 0
        self.field = lru_cache(kept)(weakly(self._flood))

    @property
    def obstacles(self) -> Set[Cell]:
        return self._closures.cells

    def avoid(self, obstacles: Set[Cell]) -> None:
        self._closures.close_only(obstacles)
        self.field.cache_clear()

    def moves(self, goal: Cell, is_carrying: bool) -> Array:
        """Like `field`, without the ticks that are stood."""
        if self.floor.has_motion:
            return self._flood(goal, is_carrying, counts_moves=True)
        return self.field(goal, is_carrying)

    def ticks(self, starts: Array, goal: Cell) -> Array:
        """For an empty AGV. Cells near the goal cost little, however large the floor is."""
        floor = self.floor
        return measure(floor, self._distances, starts, floor.number(goal), floor.drive_under_pods)

    def _flood(self, goal: Cell, is_carrying: bool, counts_moves: bool = False) -> Array:
        floor, cells = self.floor, np.arange(len(self.floor.is_pod))
        under_pods = floor.drive_under_pods and not is_carrying
        return measure(floor, self._distances, cells, floor.number(goal), under_pods, counts_moves)
