"""A priority rule written in Python: what it is shown, and the check of its ranking."""

import reprlib
from collections.abc import Iterable
from dataclasses import dataclass
from functools import partial

from rmfs_fleet.model.conflict import Conflict, Priority
from rmfs_fleet.model.policies import Decider, NotOfferedError
from rmfs_fleet.model.scenario import Load
from rmfs_fleet.model.warehouse import Cell


@dataclass(frozen=True)
class Contender:
    """An AGV in a conflict. It would reach `cell`, where it meets another, at `arrival_s`.

    That is `lead_s` before the newcomer does. The newcomer's own figures are of its first meeting.
    """

    id: str
    is_newcomer: bool
    is_loaded: bool
    is_returning: bool
    cell: Cell
    arrival_s: float
    lead_s: float


@dataclass(frozen=True)
class RuleChoice:
    """The newcomer, which sets off at `time_s`, is last. A stable sort has it lose a tie."""

    time_s: float
    agvs: tuple[Contender, ...]


def rank(rule: str, conflict: Conflict, tick_s: float) -> Priority:
    """Raises `PolicyError`."""
    choice = RuleChoice(conflict.tick * tick_s, _contenders(conflict, tick_s))
    return Decider("rule", rule).ask(choice, partial(_priority, choice.agvs))


def _contenders(conflict: Conflict, tick_s: float) -> tuple[Contender, ...]:
    first = conflict.meetings[0]
    members = [
        (each.rival, each.rival_load, each.rival_arrival, each) for each in conflict.meetings
    ]
    members.append((conflict.newcomer, first.newcomer_load, first.newcomer_arrival, first))
    return tuple(
        Contender(
            id=agv,
            is_newcomer=agv == conflict.newcomer,
            is_loaded=load != Load.EMPTY,
            is_returning=load == Load.RETURNING,
            cell=meeting.cell,
            arrival_s=arrival * tick_s,
            lead_s=(meeting.newcomer_arrival - arrival) * tick_s,
        )
        for agv, load, arrival, meeting in members
    )


def _priority(offered: tuple[Contender, ...], answer: object) -> Priority:
    ranking = list(answer) if isinstance(answer, Iterable) else [answer]
    order = [each.id for each in ranking if isinstance(each, Contender)]
    ids = [each.id for each in offered]
    if len(order) < len(ranking) or sorted(order) != sorted(ids):
        shown = order if len(order) == len(ranking) else reprlib.repr(answer)
        raise NotOfferedError(f"returned {shown}, which is no ranking of choice.agvs, {ids}")
    return Priority(tuple(order))
