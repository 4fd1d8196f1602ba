"""Traffic-free distances on the floor as it is now, with its closures and broken AGVs."""

from collections.abc import Sequence, Set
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
        self._field = np.zeros(len(self._floor.is_pod), dtype=np.uint16)
        self.chargers = scenario.warehouse.cells_of(CHARGER)
        self.trip = lru_cache(_TRIPS_KEPT)(self._trip)

    def avoid(self, obstacles: Set[Cell]) -> None:
        if obstacles != self._closures.cells:
            self._closures.close_only(obstacles)
            self.trip.cache_clear()

    def moves(self, starts: Sequence[Cell], goal: Cell, is_carrying: bool = False) -> Array:
        """From each start to one goal."""
        column: Array = self.table(starts, [goal], is_carrying)[:, 0]
        return column

    def table(self, starts: Sequence[Cell], goals: Sequence[Cell], is_carrying: bool = False) -> Array:
        """A row for each start, and a column for each goal."""
        under_pods = self._scenario.drive_under_pods and not is_carrying
        numbers = np.array([self._floor.number(start) for start in starts], dtype=np.int64)
        table = np.empty((len(starts), len(goals)), dtype=np.int64)
        for column, goal in enumerate(map(self._floor.number, goals)):
            distances_to(self._floor, self._distances, goal, under_pods, self._field)
            table[:, column] = self._field[numbers]
        return table

    def _trip(self, pod: Cell, station: Cell | None) -> Trip:
        stations = self._scenario.warehouse.stations if station is None else [station]
        to_station = self.moves(stations, pod, is_carrying=True).min(initial=UNREACHABLE)
        for refuges in (self.chargers, [agv.home for agv in self._scenario.agvs]):
            to_refuge = self.moves(refuges, pod).min(initial=UNREACHABLE)
            if to_refuge < UNREACHABLE:
                return Trip(int(to_station), int(to_refuge))
        return Trip(int(to_station), 0)
