"""Traffic-free distances on the floor as it is now, with its closures and broken AGVs."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence, Set
from dataclasses import replace
from functools import lru_cache, reduce
from typing import NamedTuple

import numpy as np

from rmfs_fleet.allocator.fields import Fields
from rmfs_fleet.compiled import Array
from rmfs_fleet.model.regions import Parts, Regions
from rmfs_fleet.model.scenario import Scenario
from rmfs_fleet.model.warehouse import CHARGER, Cell, Lane
from rmfs_fleet.model.weak import weakly
from rmfs_fleet.routing.distances import UNREACHABLE

_PODS_KEPT = 1 << 14


class PodDistances(NamedTuple):
    """The mean way from a pod to its station and back, and that to where its AGV could charge."""

    to_station: int
    to_refuge: int


class Reach:
    """Distances are in ticks. `UNREACHABLE` means that there is no way."""

    def __init__(self, scenario: Scenario) -> None:
        self._scenario, self._to = scenario, Fields(scenario)
        self._floor, lanes = self._to.floor, scenario.warehouse.one_way
        self._from = Fields(_with_lanes_reversed(scenario)) if lanes else self._to
        self.number, self.numbers = self._floor.number, self._floor.numbers
        self.chargers = scenario.warehouse.cells_of(CHARGER)
        self.from_pod = lru_cache(_PODS_KEPT)(weakly(self._from_pod))
        self.nearest_and_farthest = lru_cache(_PODS_KEPT)(weakly(self._nearest_and_farthest))
        self.ticks_to_refuge = lru_cache(1)(weakly(self._ticks_to_refuge))
        self._stations = self.numbers(scenario.warehouse.stations)
        refuges = (self.chargers, [agv.home for agv in scenario.agvs]) if scenario.battery else ()
        self._refuges = list(map(self.numbers, refuges))
        self._find_regions()

    @property
    def obstacles(self) -> frozenset[Cell]:
        return frozenset(self._to.obstacles)

    def avoid(self, obstacles: Set[Cell]) -> None:
        if obstacles != self._to.obstacles:
            self._to.avoid(obstacles)
            self._from.avoid(obstacles)
            self.from_pod.cache_clear()
            self.nearest_and_farthest.cache_clear()
            self.ticks_to_refuge.cache_clear()
            self._find_regions()

    def is_plain(self, start: Cell, pod: Cell, station: Cell | None) -> bool:
        """A quick yes to `has_way` and `has_station`, for a trip within the floor's main part."""
        rows = self._main_part
        is_joined = rows and rows[start[1]][start[0]] and rows[pod[1]][pod[0]]
        return bool(is_joined and (station is None or rows[station[1]][station[0]]))

    def has_way(self, start: Cell, goal: Cell, is_carrying: bool = False) -> bool:
        return (self._carrying if is_carrying else self._empty).join(start, goal)

    def has_station(self, pod: Cell, station: Cell | None) -> bool:
        """Whether the pod can be carried to that station, or without one to any."""
        parts = self._with_station if station is None else self._carrying.beside(station)
        return not parts.isdisjoint(self._carrying.beside(pod))

    def moves(self, start: Cell, goal: Cell) -> int:
        return int(self._to.field(goal, False)[self._floor.number(start)])

    def approach(self, start: Cell, pod: Cell) -> int:
        """As `moves`, for a goal that few AGVs ask about."""
        return int(self._to.ticks(self.numbers([start]), pod)[0])

    def carrying(self, start: Cell, goal: Cell) -> int:
        return int(self._to.field(goal, True)[self._floor.number(start)])

    def ticks_to(self, goal: Cell, is_carrying: bool) -> Array:
        """From each cell, by its number."""
        return self._to.field(goal, is_carrying)

    def ticks_from(self, start: Cell, is_carrying: bool) -> Array:
        return self._from.field(start, is_carrying)

    def _ticks_to_refuge(self) -> Array:
        """From each cell to the nearest charger, or if it has no way to one, home."""
        ticks = np.full(len(self._floor.is_pod), UNREACHABLE)
        for numbers in self._refuges:
            fields = (self._to.field(self._floor.cell(number), False) for number in numbers)
            ticks = np.where(ticks < UNREACHABLE, ticks, reduce(np.minimum, fields, ticks))
        return np.where(ticks < UNREACHABLE, ticks, 0)

    def parts_around(self, cells: Iterable[Cell], is_carrying: bool = False) -> Parts:
        """Two cells share one if there is a way from each to the other."""
        return (self._carrying if is_carrying else self._empty).beside_any(cells)

    def way(self, start: Cell, goal: Cell, is_carrying: bool) -> Iterator[Cell]:
        """The cells after `start` of a shortest way, if there is any."""
        field, number = self._to.moves(goal, is_carrying), self._floor.number(start)
        while 0 < field[number] < UNREACHABLE:
            nearer = [
                n for n in self._floor.neighbours[number].tolist() if field[n] < field[number]
            ]
            number = min(nearer, key=lambda n: bool(self._floor.is_pod[n] and field[n]))
            yield self._floor.cell(number)

    def table(self, starts: Array, goals: Sequence[Cell], is_wanted: Array) -> Array:
        """The moves of an empty AGV: a row for each numbered start, and a column for each goal.

        A pair that is not wanted counts as having no way.
        """
        moves = np.full((len(goals), len(starts)), UNREACHABLE, dtype=np.int32)
        for row, goal, wanted in zip(moves, goals, is_wanted.T, strict=True):
            row[wanted] = self._to.ticks(starts[wanted], goal)
        return moves.T

    def straight(self, starts: Array, goals: Sequence[Cell]) -> Array:
        """The moves if nothing were in the way: a row for each goal, a column for each start."""
        here, there = self._floor.xy[starts].T.copy(), self._floor.xy[self.numbers(goals)]
        return np.asarray(np.abs(here[0] - there[:, :1]) + np.abs(here[1] - there[:, 1:]))

    def _nearest_and_farthest(self, pod: Cell) -> tuple[Cell, int]:
        """The pod's nearest station, and the moves to the farthest that it can be carried to."""
        moves = self._mean_ways(pod, self._stations)
        nearest = self._floor.cell(self._stations[moves.argmin()])
        return nearest, int(moves.max(initial=0, where=moves < UNREACHABLE))

    def _find_regions(self) -> None:
        warehouse, obstacles = self._scenario.warehouse, self._to.obstacles
        self._carrying = self._empty = Regions(warehouse, obstacles, passes_pods=False)
        if self._scenario.drive_under_pods:
            self._empty = Regions(warehouse, obstacles, passes_pods=True)
        self._with_station = self._carrying.beside_any(warehouse.stations)
        parts = Counter(part for cell in warehouse.stations for part in self._carrying.beside(cell))
        self._main_part = self._carrying.surely_beside(parts.most_common(1)[0][0]) if parts else []

    def _mean_ways(self, pod: Cell, stations: Array) -> Array:
        there, back = (each.field(pod, True)[stations] for each in (self._from, self._to))
        mean = (there.astype(np.int64) + back + 1) // 2
        return np.where(np.maximum(there, back) < UNREACHABLE, mean, UNREACHABLE)

    def _from_pod(self, pod: Cell, station: Cell | None) -> PodDistances:
        ways = (
            self._from.field(pod, False)[cells].min(initial=UNREACHABLE) for cells in self._refuges
        )
        to_refuge = next((int(way) for way in ways if way < UNREACHABLE), 0)
        stations = self._stations if station is None else self.numbers([station])
        return PodDistances(int(self._mean_ways(pod, stations).min(initial=UNREACHABLE)), to_refuge)


def _with_lanes_reversed(scenario: Scenario) -> Scenario:
    """There the way to a cell is as long as the way from it is here."""
    lanes = tuple(Lane(end, start) for start, end in scenario.warehouse.one_way)
    return replace(scenario, warehouse=replace(scenario.warehouse, one_way=lanes))
