"""A scenario's grid and constants, in the form that the kernels read."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from rmfs_fleet.compiled import Array
from rmfs_fleet.model.pace import DIRECTIONS, heading_of, pace_of
from rmfs_fleet.model.regions import Regions
from rmfs_fleet.model.scenario import Load, Scenario
from rmfs_fleet.model.steps import StepKind, step_ticks
from rmfs_fleet.model.warehouse import POD, STATION, WALL, Cell

FOREVER = 1 << 30
NOBODY = -1


class Floor(NamedTuple):
    """One extra cell, the last, stands for every wall, so no move needs a bounds check.

    For each cell and direction, `neighbours` has where that move leads and `sources` where it
    comes from. `xy` has each cell's column and row. A distance field has so many `layers`.
    `start`, `turn` and `turn_back` are those of a `Pace`.
    """

    neighbours: Array
    sources: Array
    is_pod: Array
    xy: Array
    stations: Array
    width: int
    height: int
    drive_under_pods: bool
    has_motion: bool
    heading_bits: int
    layers: int
    start: int
    turn: int
    turn_back: int
    clearance: int
    lift: int
    pick: int
    release: int
    has_instant_work: bool
    move_j: tuple[float, float, float]
    stand_j: tuple[float, float, float]

    def number(self, cell: Cell) -> int:
        return cell[1] * self.width + cell[0]

    def numbers(self, cells: Iterable[Cell]) -> Array:
        width = self.width
        return np.fromiter([y * width + x for x, y in cells], dtype=np.int64)

    def cell(self, number: int) -> Cell:
        return int(number % self.width), int(number // self.width)


def make_floor(scenario: Scenario) -> Floor:
    warehouse = scenario.warehouse
    letters = np.frombuffer("".join(warehouse.rows).encode(), dtype="S1")
    wall = letters.size
    numbers = np.where(letters == WALL.encode(), wall, np.arange(wall))
    framed = np.pad(numbers.reshape(warehouse.height, warehouse.width), 1, constant_values=wall)
    neighbours = np.full((wall + 1, len(DIRECTIONS)), wall, dtype=np.uint32)
    for direction, (dx, dy) in enumerate(DIRECTIONS):
        neighbours[:wall, direction] = np.roll(framed, (-dy, -dx), (0, 1))[1:-1, 1:-1].ravel()
    neighbours[:wall][letters == WALL.encode()] = wall
    is_pod = np.append(letters == POD.encode(), False)
    xy = np.full((wall + 1, 2), NOBODY, dtype=np.int32)
    xy[:wall, 1], xy[:wall, 0] = np.divmod(np.arange(wall), warehouse.width)
    for origin, cell in _shut_moves(scenario):
        neighbours[origin[1] * warehouse.width + origin[0], heading_of(origin, cell)] = wall
    pace, ticks = pace_of(scenario), step_ticks(scenario)
    lift, pick, release = ticks[StepKind.LIFT], ticks[StepKind.PICK], ticks[StepKind.RELEASE]
    empty, loaded, returning = Load
    move, stand = scenario.move_j, scenario.stand_j
    return Floor(
        neighbours=neighbours,
        sources=sources_of(neighbours),
        is_pod=is_pod,
        xy=xy,
        stations=np.flatnonzero(letters == STATION.encode()),
        width=warehouse.width,
        height=warehouse.height,
        drive_under_pods=bool(scenario.drive_under_pods),
        has_motion=pace.has_motion,
        heading_bits=3 if pace.has_motion else 2 * bool(pace.turn),
        layers=1 + len(DIRECTIONS) * pace.has_motion,
        start=pace.start,
        turn=pace.turn,
        turn_back=pace.turn_back,
        clearance=scenario.clearance,
        lift=lift,
        pick=pick,
        release=release,
        has_instant_work=not (lift and release and (pick or scenario.picking)),
        move_j=(float(move(empty)), float(move(loaded)), float(move(returning))),
        stand_j=(float(stand(empty)), float(stand(loaded)), float(stand(returning))),
    )


def sources_of(neighbours: Array) -> Array:
    wall = len(neighbours) - 1
    sources = np.full_like(neighbours, wall)
    for direction in range(len(DIRECTIONS)):
        sources[neighbours[:, direction], direction] = np.arange(wall + 1)
    sources[wall] = wall
    return sources


def _shut_moves(scenario: Scenario) -> list[tuple[Cell, Cell]]:
    """Those against a lane; and those into a trap, so that no AGV is sent aside there."""
    warehouse = scenario.warehouse
    if not warehouse.one_way:
        return []
    regions = Regions(warehouse, set(), scenario.drive_under_pods)
    bases = (*warehouse.stations, *(agv.home for agv in scenario.agvs))
    return [*warehouse.wrong_ways, *regions.moves_into_traps(bases)]
