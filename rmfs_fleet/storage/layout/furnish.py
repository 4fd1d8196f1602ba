"""Putting stations, chargers, homes and pods on a map's free floor."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy import ndimage

from rmfs_fleet.model import limits
from rmfs_fleet.model.errors import InputError
from rmfs_fleet.model.scenario import Agv, Scenario, Task
from rmfs_fleet.model.warehouse import CHARGER, FLOOR, POD, STATION, Cell, Warehouse
from rmfs_fleet.storage.layout.generate import require_within
from rmfs_fleet.storage.layout.spots import Spots

_BLOCKS = ((7, 2), (2, 7), (4, 2), (2, 2))
_OPEN_CELLS_A_STATION, _MOST_STATIONS = 200, 20
_AGVS = 5


@dataclass(frozen=True, kw_only=True)
class Furniture:
    """How many of each to add. None adds some only if the map has none."""

    pods: int | None = None
    block: tuple[int, int] | None = None
    stations: int | None = None
    chargers: int = 0
    agvs: int | None = None

    def __post_init__(self) -> None:
        for name in ("pods", "stations", "chargers", "agvs"):
            require_within(
                name, getattr(self, name) or 0, 0, limits.CELLS if name == "pods" else limits.AGVS
            )
        if self.block and not 1 <= min(self.block) <= 2:
            raise InputError(
                "a block must be 1 or 2 pods deep, or its inner pods could not get out"
            )


def furnish(warehouse: Warehouse, homes: Sequence[Cell], wanted: Furniture) -> Scenario:
    spots = Spots(warehouse, homes)
    if not spots.is_open.any():
        raise InputError("the map has no free floor; if it is a ROS map, try a smaller --cell-m")
    some_stations = min(_MOST_STATIONS, 1 + int(spots.is_open.sum()) // _OPEN_CELLS_A_STATION)
    stations = (
        some_stations * (not warehouse.stations) if wanted.stations is None else wanted.stations
    )
    spots.spread(stations, "stations", STATION)
    spots.spread(wanted.chargers, "chargers", CHARGER)
    agvs = _AGVS * (not homes) if wanted.agvs is None else wanted.agvs
    homes = [*homes, *spots.spread(agvs, "AGVs")]
    if wanted.pods or wanted.block or (wanted.pods is None and not warehouse.pods):
        _place_pods(spots, wanted)
    rows = tuple("".join(row) for row in spots.letters[1:-1, 1:-1].tolist())
    fleet = tuple(Agv(f"agv{number}", home) for number, home in enumerate(homes, 1))
    return Scenario(replace(warehouse, rows=rows), fleet, ())


def with_what_tasks_name(warehouse: Warehouse, tasks: Sequence[Task]) -> Warehouse:
    """On a map without pods, the tasks say where they are; and likewise for stations."""
    rows = [list(row) for row in warehouse.rows]
    pods = [] if warehouse.pods else [(task.pod, POD) for task in tasks]
    stations = [] if warehouse.stations else [(t.station, STATION) for t in tasks if t.station]
    for (x, y), letter in pods + stations:
        if warehouse.kind((x, y)) == FLOOR:
            rows[y][x] = letter
    return replace(warehouse, rows=tuple(map("".join, rows)))


def with_fleet_of(scenario: Scenario, size: int) -> Scenario:
    """The scenario's first AGVs, and if those are too few, more with homes near theirs."""
    agvs, taken = list(scenario.agvs[:size]), {agv.id for agv in scenario.agvs}
    homes = [agv.home for agv in agvs]
    names = (
        name for number in range(1, size + len(taken) + 1) if (name := f"agv{number}") not in taken
    )
    agvs += map(Agv, names, Spots(scenario.warehouse, homes).near(homes, size - len(agvs), "AGVs"))
    present = {None, *(agv.id for agv in agvs)}
    events = tuple(event for event in scenario.disturbances.events if event.break_down in present)
    return replace(
        scenario, agvs=tuple(agvs), disturbances=replace(scenario.disturbances, events=events)
    )


def _place_pods(spots: Spots, wanted: Furniture) -> None:
    """Every block keeps an open lane all round, so nothing is cut off."""
    left = wanted.pods or limits.CELLS
    for size in [wanted.block] if wanted.block else _BLOCKS:
        left -= _place_blocks(spots, *size, left)
    if not wanted.block and (wanted.pods or left == limits.CELLS):
        left -= _place_blocks(spots, 1, 1, left)
    if left == limits.CELLS or (wanted.pods and left):
        placed = (wanted.pods or limits.CELLS) - left
        raise InputError(f"the floor has room for {placed:,} pods with a lane round each block")


def _place_blocks(spots: Spots, width: int, depth: int, most: int) -> int:
    if not most or depth + 2 > len(spots.is_open) or width + 2 > len(spots.is_open[0]):
        return 0
    is_clear = spots.is_open & ~ndimage.maximum_filter(spots.is_station(), 3)
    window = (depth + 2, width + 2)
    # True at the top left of each place where a block fits with its lane.
    fits = ndimage.minimum_filter(is_clear, window, origin=[-(side // 2) for side in window])
    placed = 0
    for y, x in np.argwhere(fits).tolist():
        if fits[y, x] and placed < most:
            block = spots.letters[y + 1 : y + 1 + depth, x + 1 : x + 1 + width]
            block.flat[: most - placed] = POD
            spots.is_open[y + 1 : y + 1 + depth, x + 1 : x + 1 + width] &= block != POD
            placed += int((block == POD).sum())
            # Blocks in a row get a cross-aisle of two cells.
            fits[y : y + depth + 1, max(0, x - width - 1) : x + width + 2] = False
    return placed
