"""The floor: a grid of cells, and where it lies in ROS's map frame."""

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

Cell = tuple[int, int]
"""Column and row, counted from the top left."""

FLOOR = "."
WALL = "@"
POD = "P"
STATION = "S"
STOW_STATION = "R"
CHARGER = "C"
PLACE = "_"
CELL_KINDS = FLOOR + WALL + POD + STATION + STOW_STATION + CHARGER + PLACE


class Lane(NamedTuple):
    """A straight stretch that may be crossed, but driven only from `start` towards `end`."""

    start: Cell
    end: Cell

    def cells(self) -> list[Cell]:
        (x, y), (end_x, end_y) = self
        across, down = (end_x > x) - (end_x < x), (end_y > y) - (end_y < y)
        moves = abs(end_x - x) + abs(end_y - y)
        return [(x + across * move, y + down * move) for move in range(moves + 1)]


@dataclass(frozen=True)
class Warehouse:
    """A rectangular grid, one string a row and one letter a cell."""

    rows: tuple[str, ...]
    cell_m: float = 1.0
    origin: tuple[float, float] = (0.0, 0.0)
    one_way: tuple[Lane, ...] = ()

    @cached_property
    def width(self) -> int:
        return len(self.rows[0])

    @cached_property
    def height(self) -> int:
        return len(self.rows)

    @cached_property
    def pods(self) -> tuple[Cell, ...]:
        return self.cells_of(POD)

    @cached_property
    def stations(self) -> tuple[Cell, ...]:
        """Those at which pods are picked."""
        return self.cells_of(STATION)

    @cached_property
    def stow_stations(self) -> tuple[Cell, ...]:
        """Those at which goods are stowed. On a floor without its own, the pickers stow too."""
        return self.cells_of(STOW_STATION) or self.stations

    @cached_property
    def all_stations(self) -> tuple[Cell, ...]:
        return self.stations + self.cells_of(STOW_STATION)

    @cached_property
    def wrong_ways(self) -> frozenset[tuple[Cell, Cell]]:
        """The moves, from one cell to the next, that go against a one-way lane."""
        return frozenset(move for lane in self.one_way for move in pairwise(lane.cells()[::-1]))

    def cells_of(self, kind: str) -> tuple[Cell, ...]:
        """All cells of one kind, in reading order."""
        return tuple(
            (x, y) for y, row in enumerate(self.rows) for x, here in enumerate(row) if here == kind
        )

    def contains(self, cell: Cell) -> bool:
        return 0 <= cell[0] < self.width and 0 <= cell[1] < self.height

    def kind(self, cell: Cell) -> str:
        """The letter of a cell. Everything off the grid is wall."""
        x, y = cell
        return self.rows[y][x] if 0 <= x < self.width and 0 <= y < self.height else WALL

    def neighbours(self, cell: Cell) -> list[Cell]:
        """The cells one move away that are not wall."""
        x, y = cell
        around = ((x + 1, y), (x - 1, y), (x, y + 1), (x, y - 1))
        return [near for near in around if self.kind(near) != WALL]

    def exits(self, cell: Cell) -> list[Cell]:
        """The `neighbours` that no one-way lane keeps an AGV from."""
        return [near for near in self.neighbours(cell) if (cell, near) not in self.wrong_ways]

    def centre(self, cell: Cell) -> tuple[float, float]:
        """The middle of a cell in the map frame, in metres. That frame's y axis points up."""
        return (
            self.origin[0] + (cell[0] + 0.5) * self.cell_m,
            self.origin[1] + (self.height - cell[1] - 0.5) * self.cell_m,
        )

    def position(self, cell: Cell) -> complex:
        """Its `centre` as x + iy."""
        return complex(*self.centre(cell))

    def cell_at(self, position: complex) -> Cell:
        """The cell that holds a point of the map frame. It may be off the grid."""
        inside = (position - complex(*self.origin)) / self.cell_m
        return math.floor(inside.real), self.height - 1 - math.floor(inside.imag)

    def stretches_of(self, kind: str) -> Iterator[tuple[tuple[float, float], int]]:
        """The middle and the length in cells of each unbroken row of one kind."""
        for y, row in enumerate(self.rows):
            for stretch in re.finditer(f"{re.escape(kind)}+", row):
                middle = (
                    self.position((stretch.start(), y)) + self.position((stretch.end() - 1, y))
                ) / 2
                yield (middle.real, middle.imag), len(stretch[0])
