"""What the last resort must know of a floor: its lanes, and whether it is tight.

Where AGVs do not fit under pods, one may enter a pod's cell only for its task. Leaving that cell
is the one move that cannot be taken back. On a *tight* floor, such as a ring or a corridor, it can
put AGVs in a sequence from which they never get home.
"""

from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from functools import cached_property, lru_cache
from itertools import islice, pairwise

from rmfs_fleet.model.regions import Regions
from rmfs_fleet.model.scenario import Scenario
from rmfs_fleet.model.warehouse import POD, Cell, Warehouse
from rmfs_fleet.planner.shuffle.board import (
    Board,
    Effort,
    JointPosition,
    OutOfEffortError,
    distances,
)
from rmfs_fleet.planner.shuffle.puzzle import Puzzle

MOST_CELLS = 600
"""On a larger floor, only about so many around the AGVs' ways are used, and it is never tight."""
MOST_EFFORT = 2_000_000


class _Neighbours(dict[Cell, Sequence[Cell]]):
    """Found on demand, since most of a large floor is never looked at."""

    def __init__(self, find: Callable[[Cell], Sequence[Cell]]) -> None:
        self._find = find

    def __missing__(self, cell: Cell) -> Sequence[Cell]:
        return self.setdefault(cell, self._find(cell))


class Layout:
    def __init__(self, warehouse: Warehouse, homes: tuple[Cell, ...], under_pods: bool) -> None:
        self.warehouse, self.homes, self.under_pods = warehouse, homes, under_pods
        self.near = _Neighbours(self._both_ways if warehouse.one_way else warehouse.neighbours)

    def _both_ways(self, cell: Cell) -> list[Cell]:
        """A move along a one-way lane counts only if any AGV can come round again."""
        warehouse, parts = self.warehouse, self._without_pods.beside

        def is_undone(near: Cell) -> bool:
            wrong = len({(cell, near), (near, cell)} & warehouse.wrong_ways)
            has_pod = POD in (warehouse.kind(cell), warehouse.kind(near))
            return not wrong or (wrong == 1 and not has_pod and parts(cell) == parts(near))

        return list(filter(is_undone, warehouse.neighbours(cell)))

    @cached_property
    def _without_pods(self) -> Regions:
        return Regions(self.warehouse, set(), passes_pods=False)

    @cached_property
    def cells(self) -> frozenset[Cell]:
        """Those that an AGV could get to and leave. A map often has floor outside its walls."""
        regions = Regions(self.warehouse, set(), passes_pods=True)
        return frozenset(regions.cells_joined_to(self.homes))

    @cached_property
    def is_small(self) -> bool:
        return len(self.lanes) - len(self.pockets) <= MOST_CELLS

    @cached_property
    def lanes(self) -> frozenset[Cell]:
        return self.cells.difference(self.warehouse.pods)

    @cached_property
    def pockets(self) -> frozenset[Cell]:
        """Lanes behind pods. An AGV that left its pod for one could never come back."""
        if self.under_pods:
            return frozenset()
        starts = (*self.homes, *self.lanes.intersection(self.warehouse.stations))
        used = distances(_Neighbours(self.warehouse.neighbours), starts, self.lanes)
        return self.lanes.difference(used)

    @cached_property
    def is_tight(self) -> bool:
        if self.under_pods or not self.is_small:
            return False
        if self.warehouse.one_way and self._misses_a_pod():
            return False
        board = Board(self.lanes - self.pockets, self.near, Effort(MOST_EFFORT))
        parts = board.parts([])
        for part, sample in enumerate(parts.samples):
            if any(
                parts.of.get(c, part) != part for c in distances(self.near, [sample], self.cells)
            ):
                return True  # Pods are doors between two rooms.
        with suppress(OutOfEffortError):
            return not all(
                self._can_trade_places(
                    board, [home for home in self.homes if parts.of[home] == part]
                )
                for part in range(len(parts.sizes))
            )
        return False

    def _misses_a_pod(self) -> bool:
        """Whether one-way lanes keep the puzzle from a pod that the ordinary search can fetch."""
        regions = self._without_pods
        used = regions.beside_any((*self.homes, *self.warehouse.stations))
        return any(
            (regions.beside(pod) & used) - regions.beside_any(self.lanes & set(self.near[pod]))
            for pod in (self.cells - self.lanes)
        )

    def around(self, trips: Iterable[Sequence[Sequence[Cell]]]) -> frozenset[Cell]:
        """The cells to use for some trips. Each is its stops, and each stop a choice of cells."""
        if self.is_small:
            return self.cells - self.pockets
        ways = [cell for stops in trips for cell in self._way_through(stops)]
        nearest = distances(self.near, ways, self.cells)
        return frozenset(islice(nearest, max(MOST_CELLS, 3 * len(ways)))) - self.pockets

    def _way_through(self, stops: Sequence[Sequence[Cell]]) -> list[Cell]:
        way = [stops[0][0]]
        for goals in stops[1:]:
            moves = distances(self.near, goals, self.lanes | {way[-1]})
            while moves.get(way[-1]):
                way.append(min(self.near[way[-1]], key=lambda c: moves.get(c, len(moves))))
        return way

    def _can_trade_places(self, board: Board, homes: Sequence[Cell]) -> bool:
        """Whether the AGVs of one room can be put in any sequence."""
        room = distances(self.near, homes, board.cells)
        has_junction = any(sum(c in room for c in self.near[cell]) > 2 for cell in room)
        if len(homes) > 2 and not has_junction:
            return False  # On a ring each can get to any home, but none can pass another.
        for start, goal in pairwise(sorted(homes)):
            others = board.parts([goal]).tally(homes)
            puzzle = Puzzle(dict(enumerate(homes)))

            def is_the_same(at: JointPosition, others: tuple[int, ...] = others) -> bool:
                return at.crowd == others

            if not puzzle.bring(board, homes.index(start), [goal], board.cells, is_the_same):
                return False
        return True


def layout_of(scenario: Scenario) -> Layout:
    homes = tuple(agv.home for agv in scenario.agvs)
    return _layout(scenario.warehouse, homes, scenario.drive_under_pods)


_layout = lru_cache(2)(Layout)
