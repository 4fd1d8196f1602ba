"""The conflict at which the kernels have stopped, as a question and as a settled case."""

from collections.abc import Generator
from typing import TypeVar, cast

from rmfs_fleet.model.conflict import Conflict, ConflictKind, Meeting, Priority, Resolution
from rmfs_fleet.model.errors import InputError
from rmfs_fleet.model.rules import rank
from rmfs_fleet.model.scenario import Load
from rmfs_fleet.model.settings import RULES
from rmfs_fleet.model.warehouse import Cell
from rmfs_fleet.planner.core.state import PlannerState
from rmfs_fleet.planner.core.turns import OBEY, ONLY_SETTLE
from rmfs_fleet.routing.reservations import read_reservations

_Result = TypeVar("_Result")
Asking = Generator[Conflict, Priority, _Result]
"""Planning that yields each conflict, to be sent the arbiter's priority."""


def conflict_of(state: PlannerState, closed: frozenset[Cell] = frozenset()) -> Conflict:
    return Conflict(
        tick=int(state.conflict.case["tick"][0]),
        newcomer=_group(state)[-1],
        meetings=_meetings(state),
        reservations=read_reservations(state.traffic),
        clearance=state.traffic.floor.clearance,
        closed=closed,
    )


def settle(state: PlannerState, rule: str | None, closed: frozenset[Cell]) -> Asking[Resolution]:
    """By `rule`, or without one by asking the arbiter."""
    if not rule:
        return obey(state, (yield conflict_of(state, closed)))
    if rule not in RULES:
        return obey(state, rank(rule, conflict_of(state, closed), state.scenario.tick_s))
    return _resolve(state, RULES.index(rule))


def obey(state: PlannerState, priority: Priority) -> Resolution:
    group = _group(state)
    if sorted(priority.order) != sorted(group):
        raise InputError(f"{list(priority.order)} is no order of the AGVs in conflict, {group}")
    state.conflict.ranking[: len(group)] = [group.index(name) for name in priority.order]
    return _resolve(state, OBEY)


def unasked(planning: Asking[_Result]) -> _Result:
    """The result of planning by a rule, which has no questions."""
    try:
        conflict = next(planning)
    except StopIteration as end:
        return cast("_Result", end.value)
    raise AssertionError(f"a planner with a rule has asked about {conflict.newcomer}")


def _resolve(state: PlannerState, rule: int) -> Resolution:
    state.take_turns(rule, ONLY_SETTLE)
    conflict, group, first = state.conflict, _group(state), _meetings(state)[0]
    return Resolution(
        kind=first.kind,
        cell=first.cell,
        tick=max(first.newcomer_arrival, first.rival_arrival),
        order=tuple(group[member] for member in conflict.ranking[: len(group)]),
        wasted_j=float(conflict.case["wasted_j"][0]),
        saved_j=float(conflict.case["saved_j"][0]),
    )


def _meetings(state: PlannerState) -> tuple[Meeting, ...]:
    rows = state.conflict.meetings[: state.conflict.case["rivals"][0]].tolist()
    return tuple(
        Meeting(
            state.scenario.agvs[rival].id,
            ConflictKind(kind),
            state.traffic.floor.cell(cell),
            arrival,
            rival_arrival,
            Load(load),
            Load(rival_load),
        )
        for rival, kind, cell, arrival, rival_arrival, load, rival_load in rows
    )


def _group(state: PlannerState) -> list[str]:
    case = state.conflict.case[0]
    numbers = [*state.conflict.meetings["rival"][: case["rivals"]], case["newcomer"]]
    return [state.scenario.agvs[number].id for number in numbers]
