"""Finding contacts from Gazebo's true poses. Its physics knows nothing of the pods at rest."""

import cmath
from collections.abc import Iterable, Iterator, Mapping
from itertools import product
from typing import NamedTuple

from rmfs_fleet.model.errors import RunError
from rmfs_fleet.model.pose import Place
from rmfs_fleet.model.warehouse import WALL, Cell, Warehouse
from rmfs_fleet.simulation.gazebo.models import HULL, LEGS, SHELF, moment_of

_TOUCHING = 0.005
"""In cells. Physics keeps solid bodies from overlapping, so a gap this small is a contact."""
_MOMENTS_KEPT = 100
_HALF = {"pod": SHELF.size[0] / 2, "wall": 0.5}
_REACH = {"robot": HULL.size[0] / 2} | {kind: half * 2**0.5 for kind, half in _HALF.items()}
_LEGS = [(complex(*leg.at[:2]), leg.size[0] / 2) for leg in LEGS]


class Thing(NamedTuple):
    """A `robot`, a `pod` or a `wall`. A robot and the pod on its plate have the same `owner`."""

    kind: str
    name: str
    place: Place
    owner: str = ""


class Contacts:
    def __init__(self, warehouse: Warehouse, resting: Mapping[Cell, Thing]) -> None:
        self._warehouse, self._resting = warehouse, resting
        self._walls = {
            cell: Thing("wall", f"the wall at {list(cell)}", Place(warehouse.position(cell)))
            for cell in warehouse.cells_of(WALL)
        }
        # Poses come one by one, and only those of one moment can be compared.
        self._moments: dict[int, list[Thing]] = {}

    def check(self, thing: Thing, stamp_s: float) -> None:
        moving = self._moments.setdefault(moment_of(stamp_s), [])
        if len(self._moments) > _MOMENTS_KEPT:
            del self._moments[next(iter(self._moments))]
        cell, cell_m = self._warehouse.cell_at(thing.place.position), self._warehouse.cell_m
        for other in (*moving, *self._standing_around(cell)):
            if other.owner != thing.owner and _touch(thing, other, cell_m):
                raise RunError(
                    f"{thing.name} touched {other.name} in cell {list(cell)} at {stamp_s:.1f} s"
                )
        moving.append(thing)

    def _standing_around(self, cell: Cell) -> Iterator[Thing]:
        for near in product(range(cell[0] - 1, cell[0] + 2), range(cell[1] - 1, cell[1] + 2)):
            if thing := self._resting.get(near) or self._walls.get(near):
                yield thing


def _touch(one: Thing, other: Thing, cell_m: float) -> bool:
    offset = (other.place.position - one.place.position) / cell_m
    if abs(offset) > _REACH[one.kind] + _REACH[other.kind] + _TOUCHING:
        return False
    if other.kind == "robot":
        one, other, offset = other, one, -offset
    if one.kind != "robot":
        return _gap_between_squares(one, other, offset) < _TOUCHING
    return _distance_at_floor(other, -offset) - _REACH["robot"] < _TOUCHING


def _distance_at_floor(thing: Thing, point: complex) -> float:
    """From a point, given from the thing's middle. Down there, a pod is only its legs."""
    if thing.kind == "robot":
        return abs(point) - _REACH["robot"]
    point *= cmath.rect(1, -thing.place.yaw)
    squares: Iterable[tuple[complex, float]] = _LEGS if thing.kind == "pod" else [(0j, 0.5)]
    return min(
        abs(complex(max(0, abs((point - at).real) - half), max(0, abs((point - at).imag) - half)))
        for at, half in squares
    )


def _gap_between_squares(one: Thing, other: Thing, offset: complex) -> float:
    """The widest gap along any of their sides."""
    turn = cmath.rect(1, other.place.yaw - one.place.yaw)
    spread = abs(turn.real) + abs(turn.imag)

    def gap(near: Thing, far: Thing) -> float:
        seen = offset * cmath.rect(1, -near.place.yaw)
        return max(abs(seen.real), abs(seen.imag)) - _HALF[near.kind] - _HALF[far.kind] * spread

    return max(gap(one, other), gap(other, one))
