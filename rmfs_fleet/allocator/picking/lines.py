"""The cells in which pods wait for each station. All may be full, and shut nothing in or off."""

from collections.abc import Iterator

from rmfs_fleet.model.graphs import is_joined_round
from rmfs_fleet.model.regions import Regions
from rmfs_fleet.model.scenario import Scenario
from rmfs_fleet.model.warehouse import CHARGER, FLOOR, POD, STATION, WALL, Cell, Warehouse

WAITING_CELLS = 4
_CELLS_LOOKED_AT = 200
_STRAIGHT_BEHIND = 2
"""A cell straight behind the first counts as so many moves nearer."""


def lines_of(scenario: Scenario) -> dict[Cell, list[Cell]]:
    """For each station, its own cell and then those in which to wait, the nearest first."""
    floor = _FreeFloor(scenario)
    lines = {station: [station] for station in scenario.warehouse.stations}
    nearby = {station: floor.moves_to(station) for station in lines}
    pods = scenario.warehouse.pods or ((0, 0),)
    middle = sum(complex(*pod) for pod in pods) / len(pods)
    for _ in range(WAITING_CELLS):
        for station, line in lines.items():

            def rank(cell: Cell, line: list[Cell] = line) -> tuple[int, float]:
                is_behind = len(line) > 1 and any(
                    cell[axis] == line[0][axis] == line[1][axis] for axis in (0, 1)
                )
                moves = nearby[line[0]][cell] - _STRAIGHT_BEHIND * is_behind
                return moves, abs(complex(*cell) - middle)

            if cell := next(filter(floor.can_spare, sorted(nearby[station], key=rank)), None):
                floor.take(cell, station)
                line.append(cell)
    return lines


class _FreeFloor:
    """The lanes that stay open: neither stations, homes, chargers nor cells to wait in."""

    def __init__(self, scenario: Scenario) -> None:
        self._warehouse: Warehouse = scenario.warehouse
        self._homes = {agv.home for agv in scenario.agvs}
        self._taken: set[Cell] = set()
        self._ways_out: set[Cell] = set()

    def moves_to(self, station: Cell) -> dict[Cell, int]:
        warehouse, moves, pending = self._warehouse, {station: 0}, [station]
        for cell in pending:
            for near in warehouse.neighbours(cell):
                is_lane = warehouse.kind(near) != POD and (near, cell) not in warehouse.wrong_ways
                if is_lane and near not in moves and len(moves) < _CELLS_LOOKED_AT:
                    moves[near] = moves[cell] + 1
                    pending.append(near)
        return moves

    def can_spare(self, cell: Cell) -> bool:
        if cell in self._ways_out or not self._is_open(cell):
            return False
        if not (is_joined_round(cell, self._is_open) and is_joined_round(cell, self._is_passable)):
            return False
        self._taken.add(cell)
        try:
            served = (near for near in self._warehouse.neighbours(cell) if self._needs_a_way(near))
            return all(map(self._has_ways, (cell, *served))) and self._keeps_lanes_joined(cell)
        finally:
            self._taken.remove(cell)

    def take(self, cell: Cell, station: Cell) -> None:
        """The station's other sides, and what lies beside them, are kept for pods that leave."""
        self._taken.add(cell)
        if cell in self._warehouse.neighbours(station):
            for side in self._open_sides(station):
                self._ways_out.update((side, *self._warehouse.neighbours(side)))

    def _is_open(self, cell: Cell) -> bool:
        return self._warehouse.kind(cell) == FLOOR and not self._needs_a_way(cell)

    def _is_passable(self, cell: Cell) -> bool:
        """A way may lead through a home, a charger or a station."""
        return self._warehouse.kind(cell) not in POD + WALL and cell not in self._taken

    def _needs_a_way(self, cell: Cell) -> bool:
        is_a_place = self._warehouse.kind(cell) in POD + STATION + CHARGER
        return is_a_place or cell in self._homes or cell in self._taken

    def _open_sides(self, cell: Cell) -> Iterator[Cell]:
        return filter(self._is_open, self._warehouse.neighbours(cell))

    def _has_ways(self, cell: Cell) -> bool:
        """In and out."""
        sides, wrong_ways = list(self._open_sides(cell)), self._warehouse.wrong_ways
        has_way_in = any((side, cell) not in wrong_ways for side in sides)
        return has_way_in and any((cell, side) not in wrong_ways for side in sides)

    def _keeps_lanes_joined(self, cell: Cell) -> bool:
        """A way round it may be against a one-way lane."""
        warehouse = self._warehouse
        if not warehouse.one_way:
            return True
        regions = Regions(warehouse, self._taken | set(warehouse.stations), passes_pods=False)
        served = filter(self._needs_a_way, warehouse.neighbours(cell))
        sides = [side for each in (cell, *served) for side in self._open_sides(each)]
        return len(set(map(regions.beside, sides))) == 1
