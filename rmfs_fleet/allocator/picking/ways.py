"""How long it takes to get to pods and stations, for weighing trips."""

import math
from collections.abc import Iterable, Sequence
from functools import reduce

import numpy as np

from rmfs_fleet.allocator.picking.access import Access
from rmfs_fleet.allocator.picking.store import Store
from rmfs_fleet.allocator.reach import Reach
from rmfs_fleet.compiled import Array
from rmfs_fleet.model.pace import pace_of
from rmfs_fleet.model.scenario import Scenario
from rmfs_fleet.model.warehouse import Cell
from rmfs_fleet.routing.distances import UNREACHABLE

MEASURED_CELLS = 50_000
"""On a larger floor there is no time to measure the ways from every AGV, or round every closure."""
UNSEEN_S = 30.0
"""About what traffic, the line and the way by a place add to a trip, however short it is."""
_AS_FLOATS = np.append(np.arange(UNREACHABLE, dtype=np.float32), np.float32(math.inf))


def as_floats(ticks: Array) -> Array:
    """Infinite where there is no way."""
    return _AS_FLOATS.take(ticks)


class Ways:
    """In ticks. On a large floor that is in one piece they are rough.

    Ways to and from stations are then those of the open floor, and others are straight.
    """

    def __init__(self, scenario: Scenario, store: Store, reach: Reach, access: Access) -> None:
        self._reach, self._access, self._pods = reach, access, store.pods
        warehouse, timing, self.tick_s = scenario.warehouse, scenario.timing, scenario.tick_s
        self._is_large = warehouse.width * warehouse.height > MEASURED_CELLS
        self._turn = pace_of(scenario).longest
        handling_s = timing.lift_s + timing.release_s + 2 * self._turn * self.tick_s
        self.handling_s = max(handling_s, self.tick_s)
        self._to = {cell: reach.ticks_to(cell, True) for cell in warehouse.all_stations}
        self._from = {cell: reach.ticks_from(cell, True) for cell in warehouse.all_stations}
        self.stations = sorted(store.stations.for_picks or store.stations.for_stows)
        places = reach.numbers(warehouse.pods)
        self._rows = dict(zip(warehouse.pods, range(len(places)), strict=True))
        self._table = np.array([self._to[cell][places] for cell in self.stations]).T.copy()
        self._nowhere = np.full(warehouse.width * warehouse.height + 1, UNREACHABLE, np.uint16)
        self._to_nearest: tuple[object, Array] = None, self._nowhere
        self._cells = np.zeros(len(store.pods), dtype=np.intp)
        store.pods.moved.update(store.pods)

    def pod_cells(self) -> Array:
        """The number of each pod's place."""
        if moved := list(self._pods.moved):
            cells = self._reach.numbers([self._pods[pod].cell for pod in moved])
            self._cells[[self._pods.numbers[pod] for pod in moved]] = cells
            self._pods.moved.clear()
        return self._cells

    def to_station(self, station: Cell) -> Array:
        """With a pod, from each cell."""
        return self._to[station] if self._is_rough else self._reach.ticks_to(station, True)

    def carrying_from(self, start: Cell) -> Array:
        is_known = self._is_rough and start in self._from
        return self._from[start] if is_known else self._reach.ticks_from(start, True)

    def carrying(self, start: Cell, station: Cell) -> int:
        ticks: int = self.to_station(station).item(self._reach.number(start))
        return ticks

    def farthest(self, starts: Iterable[Cell], station: Cell) -> int:
        return int(max(map(self.to_station(station).item, map(self._reach.number, starts))))

    def to_nearest_station(self) -> Array:
        if self._to_nearest[0] != (floor := self._is_rough or self._reach.obstacles):
            fields = map(self.to_station, self.stations)
            self._to_nearest = floor, reduce(np.minimum, fields, self._nowhere)
        return self._to_nearest[1]

    def trips_s(self, station: Cell) -> Array:
        """For each pod, the time from its place to the station and back."""
        return self.round_trips_s(self.to_station(station).take(self.pod_cells()))

    def shortest_trips_s(self, pods: Iterable[Cell]) -> Array:
        """For each of the `stations`, that of the nearest of these pods, on the open floor."""
        rows = self._table.take([self._rows[self._pods[pod].cell] for pod in pods], axis=0)
        return self.round_trips_s(rows.min(axis=0, initial=UNREACHABLE))

    def round_trips_s(self, ticks: Array) -> Array:
        return np.asarray(self.handling_s + 2 * self.tick_s * as_floats(ticks))

    def between(self, start: Cell, goal: Cell) -> int:
        """This and the following are for an empty AGV."""
        if self._is_large:
            return abs(start[0] - goal[0]) + abs(start[1] - goal[1]) + self._turn
        return self._reach.moves(start, goal)

    def to_pods(self, starts: Sequence[Cell]) -> Array:
        """A row for each start."""
        if self._will_do_straight(starts):
            return self._straight(starts, self.pod_cells())
        return np.array([self._reach.ticks_from(cell, False)[self.pod_cells()] for cell in starts])

    def to_cell(self, starts: Array, goal: Cell) -> Array:
        if self._will_do_straight([goal]):
            return np.asarray(self._straight([goal], starts)[0])
        return np.asarray(self._reach.ticks_to(goal, is_carrying=False)[starts])

    @property
    def _is_rough(self) -> bool:
        return self._is_large and len(self._access.zones) == 1

    def _will_do_straight(self, cells: Sequence[Cell]) -> bool:
        return self._is_rough and all(self._reach.has_station(cell, None) for cell in cells)

    def _straight(self, cells: Sequence[Cell], others: Array) -> Array:
        return np.asarray(self._reach.straight(others, cells) + self._turn).clip(0, UNREACHABLE - 1)
