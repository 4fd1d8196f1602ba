"""Traffic-free distances on the floor as it is now, with its closures and broken AGVs."""

from collections.abc import Iterable, Sequence, Set
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from rmfs_fleet.compiled import Array
from rmfs_fleet.model.scenario import Scenario
from rmfs_fleet.model.warehouse import CHARGER, Cell
from rmfs_fleet.routing.closures import Closures
from rmfs_fleet.routing.distances import UNREACHABLE, distances_to, make_distances
from rmfs_fleet.routing.floor import make_floor

_TRIPS_KEPT = 4096
_FIELDS_BYTES = 64 << 20


class Trip(NamedTuple):
    """The moves from a pod to its station, and from the pod to where its AGV could charge."""

    to_station: int
    to_refuge: int


class Reach:
    """A distance of `UNREACHABLE` means that there is no way."""

    def __init__(self, scenario: Scenario) -> None:
        self._scenario, self._floor = scenario, make_floor(scenario)
        self._distances = make_distances(self._floor)
        self._closures = Closures(self._floor, self._distances)
        self.chargers = scenario.warehouse.cells_of(CHARGER)
        self._field = lru_cache(1 + _FIELDS_BYTES // (2 * len(self._floor.is_pod)))(self._flood)
        self.trip = lru_cache(_TRIPS_KEPT)(self._trip)

    def avoid(self, obstacles: Set[Cell]) -> None:
        if obstacles != self._closures.cells:
            self._closures.close_only(obstacles)
            self._field.cache_clear()
            self.trip.cache_clear()

    def moves(self, start: Cell, goal: Cell, is_carrying: bool = False) -> int:
        return int(self._field(goal, is_carrying)[self._floor.number(start)])

    def table(self, starts: Sequence[Cell], goals: Sequence[Cell]) -> Array:
        """The moves of an empty AGV: a row for each start, and a column for each goal."""
        numbers = np.array([self._floor.number(start) for start in starts])
        return np.array([self._field(goal, False)[numbers] for goal in goals], dtype=np.int64).T

    def _flood(self, goal: Cell, is_carrying: bool) -> Array:
        field = np.zeros(len(self._floor.is_pod), dtype=np.uint16)
        under_pods = self._scenario.drive_under_pods and not is_carrying
        distances_to(self._floor, self._distances, self._floor.number(goal), under_pods, field)
        return field

    def _trip(self, pod: Cell, station: Cell | None) -> Trip:
        def nearest(cells: Iterable[Cell], is_carrying: bool = False) -> int:
            return min((self.moves(cell, pod, is_carrying) for cell in cells), default=UNREACHABLE)

        to_refuge = nearest(self.chargers)
        if to_refuge == UNREACHABLE:
            to_refuge = nearest(agv.home for agv in self._scenario.agvs)
        stations = self._scenario.warehouse.stations if station is None else [station]
        return Trip(nearest(stations, is_carrying=True), to_refuge * (to_refuge < UNREACHABLE))
