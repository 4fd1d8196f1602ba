"""Whether a scenario's parts fit together. The first misfit raises `ContentError`."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import asdict

from rmfs_fleet.model import limits
from rmfs_fleet.model.pace import pace_of
from rmfs_fleet.model.scenario import Agv, Scenario, Task
from rmfs_fleet.model.warehouse import (
    CHARGER,
    FLOOR,
    PLACE,
    POD,
    STATION,
    STOW_STATION,
    WALL,
    Cell,
    Warehouse,
)
from rmfs_fleet.storage.formats._day_schema import check_day
from rmfs_fleet.storage.formats._problems import ContentError, Keys, closest, quoted
from rmfs_fleet.storage.formats._ways import check_ways

_KIND_NAMES = {
    FLOOR: "floor",
    WALL: "a wall",
    POD: "a pod",
    PLACE: "an empty place",
    STATION: "a station",
    STOW_STATION: "a stow station, where nothing is picked",
    CHARGER: "a charger",
}


def check_scenario(scenario: Scenario, with_ways: bool = True) -> None:
    _check_ids("agvs", scenario.agvs)
    _check_ids("tasks", scenario.tasks)
    _check_homes(scenario)
    _check_task_cells(scenario)
    _check_events(scenario)
    check_durations(scenario, _durations(scenario))
    _check_motion(scenario)
    _check_picking(scenario)
    check_day(scenario)
    _check_lanes(scenario.warehouse)
    if with_ways:
        check_ways(scenario)


def what_is(warehouse: Warehouse, cell: Cell) -> str:
    if warehouse.contains(cell):
        return f"{list(cell)} is {_KIND_NAMES[warehouse.kind(cell)]}"
    corner = [warehouse.width - 1, warehouse.height - 1]
    return f"{list(cell)} is outside the grid, which runs from [0, 0] to {corner}"


def _check_ids(section: str, entries: Sequence[Agv | Task]) -> None:
    seen: set[str] = set()
    for index, entry in enumerate(entries):
        if entry.id in seen:
            raise ContentError((section, index, "id"), f"duplicate id {quoted(entry.id)}")
        seen.add(entry.id)


def _check_homes(scenario: Scenario) -> None:
    if not scenario.agvs:
        raise ContentError(("agvs",), "there are no AGVs; at least one is needed")
    residents: dict[Cell, str] = {}
    for index, agv in enumerate(scenario.agvs):
        keys, kind = ("agvs", index, "home"), scenario.warehouse.kind(agv.home)
        if kind == WALL or (kind == POD and not scenario.drive_under_pods):
            cause = f"{agv.id} cannot stand there: {what_is(scenario.warehouse, agv.home)}"
            raise ContentError(keys, cause + (", and drive_under_pods is false" * (kind == POD)))
        if (first := residents.setdefault(agv.home, agv.id)) != agv.id:
            raise ContentError(keys, f"{first} and {agv.id} share the cell {list(agv.home)}")


def _check_task_cells(scenario: Scenario) -> None:
    warehouse = scenario.warehouse
    for index, task in enumerate(scenario.tasks):
        if warehouse.kind(task.pod) != POD:
            cause = f"task {task.id} is on no pod: {what_is(warehouse, task.pod)}"
            raise ContentError(("tasks", index, "pod"), cause)
        if task.station is not None and warehouse.kind(task.station) != STATION:
            cause = f"task {task.id} names no station: {what_is(warehouse, task.station)}"
            raise ContentError(("tasks", index, "station"), cause)
    if (scenario.tasks or scenario.orders) and not warehouse.stations:
        raise ContentError(("grid",), f"there is no station ({STATION}) to bring pods to")
    if scenario.receipts and not warehouse.stow_stations:
        cause = f"there is no station ({STATION} or {STOW_STATION}) at which to stow the receipts"
        raise ContentError(("grid",), cause)


def _check_events(scenario: Scenario) -> None:
    ids = {agv.id for agv in scenario.agvs}
    for index, event in enumerate(scenario.disturbances.events):
        keys = ("disturbances", "events", index)
        if event.break_down is not None and event.break_down not in ids:
            meant = closest(event.break_down, ids)
            hint = f"; did you mean {quoted(meant)}?" if meant else ""
            cause = f"there is no AGV {quoted(event.break_down)}{hint}"
            raise ContentError((*keys, "break_down"), cause)
        for place, cell in enumerate(event.block):
            if not scenario.warehouse.contains(cell):
                raise ContentError((*keys, "block", place), what_is(scenario.warehouse, cell))


def _durations(scenario: Scenario) -> Iterator[tuple[Keys, float]]:
    for name, seconds in asdict(scenario.timing).items():
        yield ("timing", name), seconds
    for index, task in enumerate(scenario.tasks):
        yield ("tasks", index, "at_s"), task.at_s
    for index, event in enumerate(scenario.disturbances.events):
        yield ("disturbances", "events", index, "at_s"), event.at_s
        yield ("disturbances", "events", index, "for_s"), event.for_s or 0.0
    yield ("disturbances", "pick_delay_s"), scenario.disturbances.pick_delay_s or 0.0
    if scenario.picking:
        yield ("picking", "item_s"), scenario.picking.item_s
        yield ("picking", "stow_s"), scenario.picking.stow_s


def check_durations(scenario: Scenario, durations: Iterable[tuple[Keys, float]]) -> None:
    longest_s = limits.TICKS * scenario.tick_s
    for keys, seconds in durations:
        if seconds > longest_s:
            raise ContentError(
                keys,
                f"{seconds:,.12g} s is more than the limit of {limits.TICKS:,} ticks "
                f"of {scenario.tick_s:g} s",
            )


def _check_motion(scenario: Scenario) -> None:
    if scenario.motion is None:
        return
    if scenario.timing.turn_s:
        raise ContentError(("timing", "turn_s"), "motion takes its place; leave one of them out")
    if (ticks := pace_of(scenario).longest) > limits.TICKS_BEFORE_A_RUN:
        raise ContentError(
            ("motion",),
            f"to stop, turn and set off would take {ticks:,} ticks of {scenario.tick_s:g} s, "
            f"and the limit is {limits.TICKS_BEFORE_A_RUN}",
        )


def _check_picking(scenario: Scenario) -> None:
    picking = scenario.picking
    if picking and picking.item_at_pod_s > picking.item_s:
        cause = f"is the first part of item_s, so it must be at most {picking.item_s:g}"
        raise ContentError(("picking", "pod_s"), f"{cause}, not {picking.pod_s:g}")
    if scenario.disturbances.pick_delay_s is not None and not (picking and picking.confirm):
        cause = "needs `picking: {confirm: true}`, or picks end on time whatever the picker does"
        raise ContentError(("disturbances", "pick_delay_s"), cause)


def _check_lanes(warehouse: Warehouse) -> None:
    for index, (start, end) in enumerate(warehouse.one_way):
        for key, cell in (("from", start), ("to", end)):
            if not warehouse.contains(cell):
                raise ContentError(("one_way", index, key), what_is(warehouse, cell))
        if (start[0] == end[0]) == (start[1] == end[1]):
            cause = f"{list(start)} and {list(end)} must be two cells of one row or one column"
            raise ContentError(("one_way", index), cause)
