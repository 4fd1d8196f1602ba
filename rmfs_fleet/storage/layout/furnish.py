"""Putting stations, chargers, homes and pods on a map's free floor."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from rmfs_fleet.model import limits
from rmfs_fleet.model.errors import InputError
from rmfs_fleet.model.scenario import Agv, Scenario, Task
from rmfs_fleet.model.warehouse import CHARGER, FLOOR, POD, STATION, STOW_STATION, Cell, Warehouse
from rmfs_fleet.storage.layout.generate import middles, require_within
from rmfs_fleet.storage.layout.rows import rows_of_pods
from rmfs_fleet.storage.layout.spots import NoRoomError, Spots
from rmfs_fleet.storage.layout.typical import with_typical_agvs, with_typical_operation

# A station and its queue take so much of a wall, so deep a strip, and so many cells of that.
_STATION_PITCH, _STATION_DEPTH, _STATION_CELLS = 4, 2, 13
_OPEN_CELLS_A_STATION, _MOST_STATIONS = 200, 20
_AGVS = 5


@dataclass(frozen=True, kw_only=True)
class Furniture:
    """How many of each to add. None adds some only if the map has none."""

    pods: int | None = None
    block: tuple[int, int] | None = None
    stations: int | None = None
    stow_stations: int = 0
    chargers: int = 0
    agvs: int | None = None

    def __post_init__(self) -> None:
        for name in ("pods", "stations", "stow_stations", "chargers", "agvs"):
            require_within(
                name.replace("_", " "),
                getattr(self, name) or 0,
                0,
                limits.CELLS if name == "pods" else limits.AGVS,
            )
        if self.block and not 1 <= min(self.block) <= 2:
            raise InputError(
                "a block must be 1 or 2 pods deep, or its inner pods could not get out"
            )

    def fills(self, warehouse: Warehouse) -> bool:
        return bool(self.pods or self.block or (self.pods is None and not warehouse.pods))


def furnish(warehouse: Warehouse, homes: Sequence[Cell], wanted: Furniture) -> Scenario:
    spots = Spots(warehouse, homes)
    if not spots.is_open.any():
        raise NoRoomError("the map has no free floor")
    some_stations = min(_MOST_STATIONS, 1 + int(spots.is_open.sum()) // _OPEN_CELLS_A_STATION)
    stations = (
        some_stations * (not warehouse.stations) if wanted.stations is None else wanted.stations
    )
    front = {STATION: stations, STOW_STATION: wanted.stow_stations}
    back = {
        FLOOR: _AGVS * (not homes) if wanted.agvs is None else wanted.agvs,
        CHARGER: wanted.chargers,
    }
    # On a bare floor, stations get one wall, and chargers and homes another. The rest is spread.
    is_bare = wanted.fills(warehouse) and not warehouse.pods
    if is_bare:
        _line_up(spots, front, _STATION_PITCH, _STATION_DEPTH, _STATION_CELLS)
    for letter, count in front.items():
        spots.spread(count, "stations", letter)
    if is_bare:
        homes = [*homes, *_line_up(spots, back, 1, 1, 1)]
    spots.spread(back[CHARGER], "chargers", CHARGER)
    homes = [*homes, *spots.spread(back[FLOOR], "AGVs")]
    if wanted.fills(warehouse):
        _place_pods(spots, wanted)
    rows = tuple("".join(row) for row in spots.letters[1:-1, 1:-1].tolist())
    fleet = tuple(Agv(f"agv{number}", home) for number, home in enumerate(homes, 1))
    return Scenario(replace(warehouse, rows=rows), fleet, ())


def furnished_hall(width_m: float, depth_m: float, wanted: Furniture) -> Scenario:
    """In cells of 1 m, with typical AGVs and pickers."""
    width, depth = int(width_m), int(depth_m)
    require_within("the cells of the hall", width * depth, 1, limits.CELLS)
    require_within("AGVs", 1 if wanted.agvs is None else wanted.agvs, 1, limits.AGVS)
    require_within("stations", 1 if wanted.stations is None else wanted.stations, 1, limits.AGVS)
    try:
        scenario = furnish(Warehouse((FLOOR * width,) * depth), (), wanted)
    except NoRoomError as error:
        raise InputError(f"a hall of {width} x {depth} m is too small: {error}") from None
    return with_typical_operation(with_typical_agvs(replace(scenario, drive_under_pods=True)))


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


def _line_up(spots: Spots, kinds: dict[str, int], pitch: int, depth: int, room: int) -> list[Cell]:
    """Puts two kinds along the walls, the second evenly among the first, and counts them off."""
    (first, many), (second, few) = kinds.items()
    of_second = set(middles(few, many + few))
    letters = "".join(second if n in of_second else first for n in range(many + few))
    cells = spots.line_up(letters, pitch, depth, room)
    for letter in letters[: len(cells)]:
        kinds[letter] -= 1
    return [cell for cell, letter in zip(cells, letters, strict=False) if letter == FLOOR]


def _place_pods(spots: Spots, wanted: Furniture) -> None:
    cells = np.argwhere(rows_of_pods(spots.room_for_pods(), wanted.block))
    if len(cells) < (wanted.pods or 1):
        raise NoRoomError(
            f"the floor has room for {len(cells):,} pods with a lane round each block"
        )
    spots.letters[tuple(cells[: wanted.pods or None].T)] = POD
