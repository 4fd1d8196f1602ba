"""The paper's warehouse at any size, with seeded tasks."""

import math
import random
from collections.abc import Sequence
from dataclasses import replace

from rmfs_fleet.model import limits
from rmfs_fleet.model.errors import InputError
from rmfs_fleet.model.scenario import Agv, Scenario, Task
from rmfs_fleet.model.warehouse import FLOOR, POD, STATION, STOW_STATION, Cell, Warehouse

_BLOCK_WIDTH = 7
_BLOCK_DEPTH = 2
_CROSS_AISLE = 3
_BLOCK_PITCH = _BLOCK_WIDTH + _CROSS_AISLE


def generate(
    *,
    blocks_across: int = 5,
    blocks_down: int = 6,
    stations: int | None = None,
    agvs: int = 5,
    tasks: int = 36,
    seed: int = 0,
    stow_stations: int = 0,
) -> Scenario:
    """Blocks of 2 x 7 pods, with stations along the top and homes along the bottom.

    By default each column of blocks has one station. No pod is wanted twice until all have been.
    """
    require_within("blocks across", blocks_across, 1, limits.CELLS)
    require_within("blocks down", blocks_down, 1, limits.CELLS)
    require_within("AGVs", agvs, 1, limits.AGVS)
    # A lone column of blocks keeps its cross-aisle, or it would cut the floor in two.
    width = max(blocks_across * _BLOCK_PITCH - _CROSS_AISLE, _BLOCK_PITCH)
    stations = blocks_across if stations is None else stations
    require_within(f"stations on a floor {width} cells wide", stations, 1, width)
    require_within(f"stow stations beside {stations} others", stow_stations, 0, width - stations)
    first_home_row = 2 + blocks_down * (_BLOCK_DEPTH + 1)
    homes = _homes(agvs, width, first_home_row)
    height = homes[-1][1] + 1
    if width * height > limits.CELLS:
        raise InputError(f"a floor of {width:,} x {height:,} has more than {limits.CELLS:,} cells")

    aisle = FLOOR * width
    shelves = (FLOOR * _CROSS_AISLE).join([POD * _BLOCK_WIDTH] * blocks_across).ljust(width, FLOOR)
    rows = [_station_row(stations + stow_stations, stow_stations, width), aisle]
    rows += ([shelves] * _BLOCK_DEPTH + [aisle]) * blocks_down
    rows += [aisle] * (height - first_home_row)
    fleet = tuple(Agv(f"agv{n}", home) for n, home in enumerate(homes, 1))
    return with_random_tasks(Scenario(Warehouse(tuple(rows)), fleet, ()), tasks, seed)


def with_random_tasks(scenario: Scenario, tasks: int, seed: int) -> Scenario:
    require_within("tasks", tasks, 0, limits.TASKS)
    require_within("seed", seed, 0, 2**32 - 1)
    return replace(scenario, tasks=random_tasks(scenario.warehouse.pods, tasks, seed))


def require_within(name: str, value: int, least: int, most: int) -> None:
    if not least <= value <= most:
        raise InputError(f"{name} must be from {least} to {most:,}, not {value}")


def middles(count: int, length: int) -> list[int]:
    """The middles of `count` equal parts of a line of cells."""
    return [(2 * part + 1) * length // (2 * count) for part in range(count)]


def _station_row(stations: int, for_stowing: int, width: int) -> str:
    # With half a cross-aisle imagined at each end, one station a block lands on its middle.
    extended = width + _CROSS_AISLE
    columns = {(x - _CROSS_AISLE) // 2 for x in middles(stations, 2 * extended)}
    if min(columns) < 0 or max(columns) >= width:
        columns = set(middles(stations, width))
    stowing = set(middles(for_stowing, stations))
    letters = {x: STOW_STATION if n in stowing else STATION for n, x in enumerate(sorted(columns))}
    return "".join(letters.get(x, FLOOR) for x in range(width))


def _homes(agvs: int, width: int, first_row: int) -> list[Cell]:
    """One row if they fit. Otherwise several, with aisles between and the cross-aisles clear."""
    if agvs <= width:
        return [(x, first_row) for x in middles(agvs, width)]
    whole_blocks, rest = divmod(width, _BLOCK_PITCH)
    bays_a_row = whole_blocks * _BLOCK_WIDTH + rest
    homes = []
    for bay in middles(agvs, math.ceil(agvs / bays_a_row) * bays_a_row):
        row, place = divmod(bay, bays_a_row)
        homes.append((place + place // _BLOCK_WIDTH * _CROSS_AISLE, first_row + 2 * row))
    return homes


def random_tasks(pods: Sequence[Cell], tasks: int, seed: int) -> tuple[Task, ...]:
    """No pod is wanted twice until all have been."""
    generator = random.Random(seed)
    wanted: list[Cell] = []
    while len(wanted) < tasks:
        wanted += generator.sample(pods, min(tasks - len(wanted), len(pods)))
    return tuple(Task(f"t{number}", pod) for number, pod in enumerate(wanted, 1))
