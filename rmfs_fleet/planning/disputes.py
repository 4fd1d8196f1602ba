"""The dispute at which the kernels have stopped, as a question and as a settled case."""

from rmfs_fleet.model.conflict import Conflict, ConflictKind, Meeting, Priority, Resolution
from rmfs_fleet.model.errors import InputError
from rmfs_fleet.model.scenario import Load
from rmfs_fleet.model.warehouse import Cell
from rmfs_fleet.planning.fleet import Fleet
from rmfs_fleet.routing.bookings import read_bookings


def conflict_of(fleet: Fleet, closed: frozenset[Cell] = frozenset()) -> Conflict:
    return Conflict(
        tick=int(fleet.dispute.case["tick"][0]),
        newcomer=_group(fleet)[-1],
        meetings=_meetings(fleet),
        bookings=read_bookings(fleet.traffic),
        clearance=fleet.traffic.floor.clearance,
        closed=closed,
    )


def write_order(fleet: Fleet, priority: Priority) -> None:
    group = _group(fleet)
    if sorted(priority.order) != sorted(group):
        raise InputError(f"{list(priority.order)} is no order of the AGVs in conflict, {group}")
    fleet.dispute.order[: len(group)] = [group.index(name) for name in priority.order]


def resolution_of(fleet: Fleet) -> Resolution:
    dispute, group, first = fleet.dispute, _group(fleet), _meetings(fleet)[0]
    return Resolution(
        kind=first.kind,
        cell=first.cell,
        tick=max(first.newcomer_arrival, first.rival_arrival),
        order=tuple(group[member] for member in dispute.order[: len(group)]),
        wasted_j=float(dispute.case["wasted_j"][0]),
        saved_j=float(dispute.case["saved_j"][0]),
    )


def _meetings(fleet: Fleet) -> tuple[Meeting, ...]:
    rows = fleet.dispute.meetings[: fleet.dispute.case["rivals"][0]].tolist()
    return tuple(
        Meeting(
            fleet.scenario.agvs[rival].id,
            ConflictKind(kind),
            fleet.traffic.floor.cell(cell),
            arrival,
            rival_arrival,
            Load(load),
            Load(rival_load),
        )
        for rival, kind, cell, arrival, rival_arrival, load, rival_load in rows
    )


def _group(fleet: Fleet) -> list[str]:
    case = fleet.dispute.case[0]
    numbers = [*fleet.dispute.meetings["rival"][: case["rivals"]], case["newcomer"]]
    return [fleet.scenario.agvs[number].id for number in numbers]
