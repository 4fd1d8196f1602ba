"""A scenario's grid and constants, in the form that the kernels read."""

from typing import NamedTuple

import numpy as np

from rmfs_fleet.compiled import Array
from rmfs_fleet.model.scenario import Load, Scenario
from rmfs_fleet.model.warehouse import POD, STATION, WALL, Cell

FOREVER = 1 << 30
NOBODY = -1
DIRECTIONS = ((1, 0), (-1, 0), (0, 1), (0, -1))
"""Ordered so that `direction >> 1` is the axis."""


class Floor(NamedTuple):
    """One extra cell, the last, stands for every wall, so no move needs a bounds check."""

    neighbours: Array
    is_pod: Array
    stations: Array
    width: int
    drive_under_pods: bool
    turn: int
    clearance: int
    lift: int
    pick: int
    release: int
    move_j: tuple[float, float, float]
    stand_j: tuple[float, float, float]

    def number(self, cell: Cell) -> int:
        return cell[1] * self.width + cell[0]

    def cell(self, number: int) -> Cell:
        return int(number % self.width), int(number // self.width)


def make_floor(scenario: Scenario) -> Floor:
    warehouse, timing = scenario.warehouse, scenario.timing
    letters = np.frombuffer("".join(warehouse.rows).encode(), dtype="S1")
    wall = letters.size
    numbers = np.where(letters == WALL.encode(), wall, np.arange(wall))
    framed = np.pad(numbers.reshape(warehouse.height, warehouse.width), 1, constant_values=wall)
    neighbours = np.full((wall + 1, len(DIRECTIONS)), wall, dtype=np.uint32)
    for direction, (dx, dy) in enumerate(DIRECTIONS):
        neighbours[:wall, direction] = np.roll(framed, (-dy, -dx), (0, 1))[1:-1, 1:-1].ravel()
    empty, loaded, returning = Load
    move, stand = scenario.move_j, scenario.stand_j
    return Floor(
        neighbours=neighbours,
        is_pod=np.append(letters == POD.encode(), False),
        stations=np.flatnonzero(letters == STATION.encode()),
        width=warehouse.width,
        drive_under_pods=bool(scenario.drive_under_pods),
        turn=scenario.ticks(timing.turn_s),
        clearance=scenario.ticks(timing.clearance_s),
        lift=scenario.ticks(timing.lift_s),
        pick=scenario.ticks(timing.pick_s),
        release=scenario.ticks(timing.release_s),
        move_j=(float(move(empty)), float(move(loaded)), float(move(returning))),
        stand_j=(float(stand(empty)), float(stand(loaded)), float(stand(returning))),
    )
