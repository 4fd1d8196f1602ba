"""Finding cells in which an AGV can stand for good, and cut nothing off."""

import math
from collections.abc import Iterable, Sequence
from itertools import chain, pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

from rmfs_fleet.model.errors import InputError
from rmfs_fleet.model.graphs import cut_cells, is_joined_round
from rmfs_fleet.model.regions import Regions
from rmfs_fleet.model.warehouse import (
    CHARGER,
    FLOOR,
    POD,
    STATION,
    STOW_STATION,
    WALL,
    Cell,
    Warehouse,
)
from rmfs_fleet.storage.layout.generate import middles

_SIDES = ((1, 0), (0, 1), (-1, 0), (0, -1))
# What a cell costs beyond its distance from where one is wanted, in cells.
_IN_THE_OPEN, _BESIDE_A_POD, _IN_A_CORNER, _NEAR_A_STATION = 25, 50, 10, 200
_ON_A_ONE_WAY_LANE = 100
_STATION_ROOM = 2
_MOST_CELLS_FOR_LOOPS = 5000


class NoRoomError(InputError):
    """The floor has too few free cells for what is wanted."""


class Spots:
    """The arrays have a frame of wall, so [x, y] is at `[y + 1, x + 1]`.

    `is_open` marks the largest part of the floor that a loaded AGV can cross, less what is taken.
    """

    def __init__(self, warehouse: Warehouse, homes: Sequence[Cell] = ()) -> None:
        flat = np.frombuffer("".join(warehouse.rows).encode(), "S1").astype("U1")
        self.letters = np.pad(flat.reshape(warehouse.height, -1), 1, constant_values=WALL)
        parts, _ = ndimage.label(~np.isin(self.letters, [WALL, POD]))
        sizes = np.bincount(parts.ravel(), minlength=2).astype(float)
        # A part that has a station or a home is the one that is meant, whatever its size.
        sizes[np.unique(parts[self.is_station()])] += parts.size
        sizes[[parts[y + 1, x + 1] for x, y in homes]] += parts.size
        self.is_open = parts == 1 + sizes[1:].argmax()
        self._is_one_way = np.zeros_like(self.is_open)
        for x, y in chain.from_iterable(warehouse.wrong_ways):
            self._is_one_way[y + 1, x + 1] = True
        self._is_reserved = np.zeros_like(self.is_open)
        if warehouse.one_way and homes:
            self._keep_to_lanes(warehouse, homes)
        self._needs_a_way = np.isin(self.letters, [POD, CHARGER]) | self.is_station()
        for x, y in homes:
            self._take(x + 1, y + 1)
        self.is_open &= (self.letters != CHARGER) & ~self.is_station()

    def is_station(self) -> NDArray[np.bool_]:
        return np.isin(self.letters, [STATION, STOW_STATION])

    def _keep_to_lanes(self, warehouse: Warehouse, homes: Sequence[Cell]) -> None:
        """Only what has a way to a home and back stays open."""
        regions = Regions(warehouse, set(), passes_pods=False)
        is_joined = np.zeros_like(self.is_open)
        for x, y in regions.cells_joined_to(homes):
            is_joined[y + 1, x + 1] = True
        self.is_open &= is_joined

    def room_for_pods(self) -> NDArray[np.bool_]:
        """Where a pod may stand: it has open floor all round, which no queue needs."""
        is_free = self.is_open & ~self._is_reserved & ~ndimage.maximum_filter(self.is_station(), 3)
        return np.asarray(ndimage.minimum_filter(is_free, 3) & ~self._is_one_way)

    def line_up(self, letters: str, pitch: int, depth: int, room: int) -> list[Cell]:
        """Cells for the first of these, at least `pitch` apart along the longest free walls.

        Such a wall keeps a strip to itself, at least `depth` deep and with `room` cells for each.
        """
        cells: list[Cell] = []
        while len(cells) < len(letters):
            wall, inwards = self._longest_wall()
            count = min(len(letters) - len(cells), len(wall) // pitch)
            if not count:
                break
            for step in range(max(depth, math.ceil(room * count / len(wall)))):
                self._is_reserved[tuple((wall + step * inwards).T)] = True
            for point in wall[middles(count, len(wall))]:
                for x, y in self._best(point[None], np.zeros(1), 1):
                    self.letters[y + 1, x + 1] = letters[len(cells)]
                    cells.append((x, y))
        return cells

    def _longest_wall(self) -> tuple[NDArray[Any], NDArray[Any]]:
        """The free cells of one row or column with their backs to a wall, and the way they face."""
        is_free = self.is_open & ~self._is_reserved & ~self._is_one_way & ~self._by_a_station()
        walls = []
        for down, across in _SIDES:
            is_at = is_free & np.roll(self.letters == WALL, (down, across), (0, 1))
            # Whatever stands there has room before it, and a lane beyond that.
            for step in range(1, _STATION_ROOM + 1):
                is_at &= np.roll(self.is_open, (-step * down, -step * across), (0, 1))
            points, axis = np.argwhere(is_at), abs(across)
            line = np.bincount(points[:, axis], minlength=1).argmax()
            walls.append((points[points[:, axis] == line], np.array([down, across])))
        return max(walls, key=lambda wall: len(wall[0]))

    def _by_a_station(self) -> NDArray[np.bool_]:
        return np.asarray(ndimage.maximum_filter(self.is_station(), 2 * _STATION_ROOM + 1))

    def spread(self, count: int, what: str, letter: str = FLOOR) -> list[Cell]:
        """One for each of `count` equal parts of the floor, along its walls if possible."""
        points = np.argwhere(self.is_open)
        if count > len(points):
            raise NoRoomError(f"the floor has no room for {count:,} {what}")
        costs = self._costs()
        found = [
            self._best(part, costs[tuple(part.T)] + np.hypot(*(part - part.mean(axis=0)).T), 1)
            for part in _equal_parts(points, count)
        ]
        cells = [cell for part in found for cell in part]
        cells += self.near(cells, count - len(cells), what)
        for x, y in cells:
            self.letters[y + 1, x + 1] = letter
        return cells

    def near(self, others: Sequence[Cell], count: int, what: str) -> list[Cell]:
        if not count:
            return []
        is_far = np.ones_like(self.is_open)
        for x, y in others:
            is_far[y + 1, x + 1] = False
        costs = self._costs() + ndimage.distance_transform_edt(is_far)
        cells = self._best(np.argwhere(self.is_open), costs[self.is_open], count)
        cells += self._on_loops(costs, count - len(cells))
        if (missing := count - len(cells)) > 0:
            raise NoRoomError(f"the floor has no room for the last {missing:,} of those {what}")
        return cells

    def _costs(self) -> NDArray[Any]:
        def beside(letter: str) -> Any:
            return sum(np.roll(self.letters == letter, side, (0, 1)).astype(int) for side in _SIDES)

        walls = beside(WALL)
        costs = _IN_THE_OPEN * (walls == 0) + _IN_A_CORNER * (walls > 1) * walls
        costs += _ON_A_ONE_WAY_LANE * self._is_one_way
        return np.asarray(
            costs + _BESIDE_A_POD * (beside(POD) > 0) + _NEAR_A_STATION * self._by_a_station()
        )

    def _best(
        self, points: NDArray[Any], costs: NDArray[Any], count: int, cuts: set[Cell] | None = None
    ) -> list[Cell]:
        cells: list[Cell] = []
        for index in np.argsort(costs, kind="stable"):
            y, x = points[index].tolist()
            is_no_cut = self._has_way_round(x, y) if cuts is None else (x, y) not in cuts
            if self.is_open[y, x] and is_no_cut and self._leaves_a_way_in(x, y):
                self._take(x, y)
                cells.append((x - 1, y - 1))
                if len(cells) == count:
                    break
        return cells

    def _take(self, x: int, y: int) -> None:
        self.is_open[y, x], self._needs_a_way[y, x] = False, True

    def _has_way_round(self, x: int, y: int) -> bool:
        return is_joined_round((x, y), lambda cell: self.is_open[cell[1], cell[0]])

    def _on_loops(self, costs: NDArray[Any], count: int) -> list[Cell]:
        """Where no wider place is left: cells of one-wide lanes that have a longer way round."""
        cells: list[Cell] = []
        while len(cells) < count and 1 < self.is_open.sum() <= _MOST_CELLS_FOR_LOOPS:
            points = np.argwhere(self.is_open)
            cuts = cut_cells((x, y) for y, x in points.tolist())
            if not (found := self._best(points, costs[self.is_open], 1, cuts)):
                break
            cells += found
        return cells

    def _leaves_a_way_in(self, x: int, y: int) -> bool:
        """Each neighbour that needs a way in keeps another."""
        return all(
            sum(self.is_open[b, a] for a, b in _sides_of(*near)) > 1
            for near in _sides_of(x, y)
            if self._needs_a_way[near[1], near[0]]
        )


def _sides_of(x: int, y: int) -> Iterable[Cell]:
    return ((x + dx, y + dy) for dx, dy in _SIDES)


def _equal_parts(points: NDArray[Any], count: int) -> list[NDArray[Any]]:
    """Halve along the longer side, again and again."""
    if count <= 1:
        return [points] * count
    points = points[np.argsort(points[:, np.ptp(points, axis=0).argmax()], kind="stable")]
    shares = (0, count // 2, count)
    return [
        part
        for start, end in pairwise(shares)
        for part in _equal_parts(
            points[len(points) * start // count : len(points) * end // count], end - start
        )
    ]
