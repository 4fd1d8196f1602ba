"""What the executor and the AGVs tell each other."""

from collections.abc import Iterator
from dataclasses import dataclass
from enum import IntEnum
from typing import NamedTuple

from rmfs_fleet.model.pace import ANY_HEADING
from rmfs_fleet.model.plan import Route
from rmfs_fleet.model.roster import Member
from rmfs_fleet.model.scenario import Load, Scenario
from rmfs_fleet.model.trips import JobName, TripName
from rmfs_fleet.model.warehouse import Cell

CHARGE_TICKS = 5
"""One step of charging. It is repeated for as long as the reported charge calls for."""

SERVED_REPORTED = 4


class StepKind(IntEnum):
    MOVE = 0
    LIFT = 1
    PICK = 2
    RELEASE = 3
    CHARGE = 4


# An enum's attribute is slow to read, which tells in loops over a large fleet.
MOVE, LIFT, PICK, RELEASE, CHARGE = StepKind

LOAD_AFTER = {
    StepKind.LIFT: Load.LOADED,
    StepKind.PICK: Load.RETURNING,
    StepKind.RELEASE: Load.EMPTY,
}


class Step(NamedTuple):
    """One thing to do, which ends in `cell`. The plan has it begin at tick `start`."""

    kind: StepKind
    cell: Cell
    start: int
    task: JobName = ""


@dataclass(slots=True)
class Steps:
    """A stretch of one AGV's steps: its whole route, or the part that is granted.

    Steps are numbered from 0 for as long as the AGV runs, so a stretch that arrives twice or
    late is recognised. A command with a higher `recall` than the AGV has seen takes back every
    step that it has not begun, and one with a lower is ignored. `facing` is the heading of the move
    after these steps, towards which the AGV may turn while it waits for that.
    """

    agv: str
    first_step: int
    steps: tuple[Step, ...]
    recall: int = 0
    facing: int = ANY_HEADING


@dataclass(slots=True)
class AgvState:
    """An AGV's report. `pod` is the cell of the pod that it carries, and `task` then that pod's.

    `fault` says why it cannot move. `recall` is the highest that it has obeyed, and `kept` the
    steps that it could not give back then and has yet to finish. `served` ends with its latest
    tasks, at least `SERVED_REPORTED` if it has served as many.
    """

    agv: str
    steps_done: int
    cell: Cell
    load: Load = Load.EMPTY
    task: JobName = ""
    pod: Cell | None = None
    energy_j: float = 0.0
    battery_j: float | None = None
    fault: str = ""
    recall: int = 0
    kept: tuple[Step, ...] = ()
    served: tuple[JobName, ...] = ()


Holding = tuple[AgvState, tuple[Step, ...]]
"""An AGV's last report, and the steps granted to it."""


@dataclass(frozen=True)
class FleetReport:
    """What a driver knows at the start of a tick. AGVs that it has not heard from are left out.

    `blocked` cells are those in which sensors see an obstacle. Only AGVs that are never late,
    and wait for each command, are `in_lock_step`.
    """

    tick: int
    states: tuple[AgvState, ...]
    blocked: frozenset[Cell] = frozenset()
    in_lock_step: bool = False


@dataclass(frozen=True)
class FleetCommand:
    """The executor's answer to the report of `tick`.

    Once the fleet `is_live`, AGVs need not wait for the next. It `is_stalled` when work is left
    but nothing can be done until an AGV or a blocked cell comes back. The `roster` has every AGV
    that was added or declared off the floor.
    """

    tick: int
    commands: tuple[Steps, ...]
    is_live: bool = False
    is_finished: bool = False
    is_stalled: bool = False
    roster: tuple[Member, ...] = ()


def pod_named(scenario: Scenario, task: str, lifted_in: Cell) -> Cell:
    """An AGV reports the cell in which it lifted, but with picking a pod may have moved house."""
    return task.pod if scenario.picking and isinstance(task, TripName) else lifted_in


def pods_moved(scenario: Scenario, holding: Holding) -> dict[Cell, Cell]:
    """The pods that an AGV has, or by its granted steps may have, away from their places.

    Each has that place with it.
    """
    state, granted = holding
    place, task, pods = state.pod, state.task, dict[Cell, Cell]()
    for step in (Step(MOVE, state.cell, 0), *granted):
        if step.kind in (LIFT, RELEASE):
            place, task = step.cell if step.kind is LIFT else None, step.task
        if place and place != step.cell:
            pods.setdefault(pod_named(scenario, task, place), place)
    return pods


def tasks_picked(state: AgvState) -> tuple[str, ...]:
    """An AGV's latest tasks, with the one whose pod it is bringing back."""
    return (*state.served, state.task) if state.load is Load.RETURNING else state.served


def step_ticks(scenario: Scenario) -> dict[StepKind, int]:
    """How long each kind of step takes. All but a move may take no time.

    With picking, the pod waits for as long as no step is granted, and a pick only ends that.
    """
    return {
        StepKind.MOVE: 1,
        StepKind.CHARGE: CHARGE_TICKS,
        StepKind.LIFT: scenario.ticks(scenario.timing.lift_s),
        StepKind.PICK: 0 if scenario.picking else scenario.ticks(scenario.timing.pick_s),
        StepKind.RELEASE: scenario.ticks(scenario.timing.release_s),
    }


def steps_of(route: Route) -> Steps:
    """A route as steps. Waiting is no step: it is the gap before the next one's start."""
    steps: list[Step] = []
    since = 0
    for job in route.jobs:
        stops = {StepKind.LIFT: job.lift, StepKind.PICK: job.pick, StepKind.RELEASE: job.release}
        for kind, tick in stops.items():
            steps.extend(_moves(route, since, tick, job.task))
            steps.append(Step(kind, route.path[tick], tick, job.task))
            since = tick
    steps.extend(_moves(route, since, len(route.path) - 1, ""))
    return Steps(route.agv, 0, tuple(steps))


def _moves(route: Route, start: int, end: int, task: str) -> Iterator[Step]:
    for tick in range(start, end):
        if route.path[tick + 1] != route.path[tick]:
            yield Step(StepKind.MOVE, route.path[tick + 1], tick, task)
