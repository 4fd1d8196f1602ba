"""The pods in and before each station: where each waits, and who moves up."""

from collections.abc import Callable, Container, Iterator, Set
from functools import partial

from rmfs_fleet.allocator.dispatch import Dispatch
from rmfs_fleet.allocator.picking.pods import Pods
from rmfs_fleet.allocator.picking.trips import Stage, Trip, by_station
from rmfs_fleet.allocator.picking.ways import Ways
from rmfs_fleet.model.graphs import is_joined_round
from rmfs_fleet.model.regions import Regions
from rmfs_fleet.model.scenario import Scenario
from rmfs_fleet.model.warehouse import CHARGER, FLOOR, POD, STATION, WALL, Cell, Warehouse

WAITING_CELLS = 4
_CELLS_LOOKED_AT = 200
_STRAIGHT_BEHIND = 2
"""A cell straight behind the first counts as so many moves nearer."""
_NEAR_TICKS = 4
"""A pod moves up once it is this much farther from its station than the end of the line is."""
_ALONE = 3
"""So many times farther counts as near for a pod that is the only one to come."""


class StationQueues:
    """A pod heads for the end of its line, and moves up once it is near.

    None ever moves back. If the line is full, it waits where it is lifted.
    """

    def __init__(self, scenario: Scenario, pods: Pods, ways: Ways) -> None:
        self.lines, self._pods, self._ways = lines_of(scenario), pods, ways

    def arrange(
        self,
        dispatch: Dispatch,
        trips: list[Trip],
        is_urgent: Callable[[Trip], bool],
        unrouted: Container[Cell],
    ) -> None:
        """Give a target to each of these, which are the AGVs' present ones.

        A pod that was `unrouted` heads for the front, since the end may lie beyond other AGVs.
        """
        shut = dispatch.snapshot.obstacles and dispatch.snapshot.obstacles | self._cut_off(dispatch)
        for trip in trips:
            if trip.target in shut and trip.target != dispatch.agvs[trip.agv].end_cell:
                trip.target = None
        # A pod that leaves is routed first, so that it goes round the next and does not delay it.
        # One that has nowhere to go is sent aside for it.
        leaving = {dispatch.agvs[e.agv].end_cell for e in trips if e.can_leave(dispatch)}
        held = {trip.target for trip in trips}.union(shut, leaving & self.lines.keys())
        for station, queue in by_station(trips).items():
            line = self.lines[station]
            if all(self._better_cell(e, line, held, True) in (None, e.target) for e in queue):
                continue
            ticks, end_of_line = self._ticks_to(dispatch, station, queue)
            if len(queue) > 1:
                # One that has been passed by more than a line's worth goes before all others.
                turns = {each.pod: min(0, len(line) - each.passed) for each in queue}
                queue.sort(key=lambda e: (turns[e.pod], not is_urgent(e), ticks[e.pod]))
            for trip in queue:
                near = end_of_line * (_ALONE if len(queue) == 1 else 1)
                is_near = trip.stage >= Stage.LIFTED and ticks[trip.pod] <= near
                if cell := self._better_cell(trip, line, held, is_near or trip.pod in unrouted):
                    held.discard(trip.target)
                    held.add(cell)
                    trip.target = cell
                    for other in queue if cell == station else ():
                        other.passed += dispatch.agvs[other.agv].state.cell == other.target

    def _cut_off(self, dispatch: Dispatch) -> set[Cell]:
        """The cells of lines that a closure has parted from their stations."""
        parts = partial(dispatch.reach.parts_around, is_carrying=True)
        pairs = ((station, cell) for station, line in self.lines.items() for cell in line[1:])
        return {cell for station, cell in pairs if parts([station]) != parts([cell])}

    def _ticks_to(
        self, dispatch: Dispatch, station: Cell, queue: list[Trip]
    ) -> tuple[dict[Cell, int], int]:
        """Each pod's, and the most that count as near."""
        carrying, ticks = self._ways.carrying, {}
        for trip in queue:
            start = dispatch.agvs[trip.agv].end_cell
            if trip.stage < Stage.LIFTED:
                start = self._pods[trip.pod].cell
            ticks[trip.pod] = carrying(start, station)
        return ticks, _NEAR_TICKS + self._ways.farthest(self.lines[station], station)

    def _better_cell(
        self, trip: Trip, line: list[Cell], held: Set[Cell | None], is_near: bool
    ) -> Cell | None:
        if trip.target in line:
            ahead = line[: min(2, line.index(trip.target))] if is_near else []
            return next((cell for cell in ahead if cell not in held), None)
        free = [cell for cell in (line if is_near else line[::-1]) if cell not in held]
        return free[0] if free else self._pods[trip.pod].cell


def lines_of(scenario: Scenario) -> dict[Cell, list[Cell]]:
    """For each station, its own cell and then those in which to wait, the nearest first.

    All may be full, and shut nothing in or off.
    """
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
