"""What the managers tell each other. Each tick is one cycle:

    executor -FleetSnapshot-> allocator -Goals-> planner -RouteUpdate-> executor

Every message is complete in itself, so a manager that restarts joins at the next cycle.
"""

from dataclasses import dataclass, field
from enum import IntEnum
from functools import cached_property
from typing import NamedTuple

from rmfs_fleet.model.conflict import Resolution
from rmfs_fleet.model.pace import ANY_HEADING
from rmfs_fleet.model.plan import Assignment
from rmfs_fleet.model.roster import Member, StrayPod
from rmfs_fleet.model.scenario import Load, Task
from rmfs_fleet.model.site import Closure
from rmfs_fleet.model.steps import LOAD_AFTER, AgvState, Step, Steps
from rmfs_fleet.model.trips import JobName
from rmfs_fleet.model.warehouse import Cell

NO_PLAN = 0
STOPPING = "stopping"
"""Why a sound AGV is `down` while its steps are recalled."""


def for_fleet(amount: int, agvs: int) -> int:
    """What one cycle takes on. Beyond a thousand AGVs it grows with the fleet, as the work does."""
    return amount * max(1000, agvs) // 1000


class Mode(IntEnum):
    """Which strategy each manager follows. Only the executor chooses, in `executor/mode.py`."""

    BATCH = 0
    LIVE = 1


@dataclass(slots=True)
class AgvSnapshot:
    """An AGV as the executor sees it.

    It has been at its first granted step `since` that tick. Its route has `waiting` more steps,
    whose work ends at `busy_until`. It is about to take up the tasks in `upcoming`. `down` says
    why it cannot be moved, `is_out` that it is to get no tasks, and `is_stuck` that the planner
    found no way for its goal. Its next move `waits_for` another AGV to pass. Its last move
    had the `heading`.
    """

    state: AgvState
    granted: tuple[Step, ...] = ()
    since: int = 0
    waiting: int = 0
    busy_until: int = 0
    upcoming: tuple[str, ...] = ()
    down: str = ""
    is_out: bool = False
    is_stuck: bool = False
    waits_for: str = ""
    heading: int = ANY_HEADING
    # Where the granted steps end, with what load, and the task of that pod. Planning starts there.
    end_cell: Cell = field(init=False)
    end_load: tuple[Load, str] = field(init=False)

    def __post_init__(self) -> None:
        state = self.state
        cell, load, task = state.cell, state.load, state.task
        for step in self.granted:
            cell = step.cell
            if step.kind in LOAD_AFTER:
                load, task = LOAD_AFTER[step.kind], step.task
        self.end_cell, self.end_load = cell, (load, task if load else "")

    @property
    def id(self) -> str:
        return self.state.agv


class CycleTimes(NamedTuple):
    """How many cycles were answered, and the real time that all of them and the last took."""

    cycles: int = 0
    cycles_s: float = 0.0
    last_cycle_s: float = 0.0


@dataclass(frozen=True)
class FleetSnapshot:
    """`plan` is the id of the snapshot that the routes in force were made for, or `NO_PLAN`.

    `hold` says why nothing is granted, if so, and `permitted` has the tasks of the last permit.
    `agvs` leaves out those that are off the floor, or awaited and without a cell of their own.
    The `executor` has heard of so many `conflicts`. The last of them, `settled`, may be news to
    the allocator. Of the `closed` cells, those that are not the operator's alone are `held`.
    """

    id: int
    tick: int
    agvs: tuple[AgvSnapshot, ...]
    plan: int = NO_PLAN
    mode: Mode = Mode.BATCH
    closed: frozenset[Cell] = frozenset()
    hold: str = ""
    permitted: frozenset[JobName] = frozenset()
    roster: tuple[Member, ...] = ()
    strays: tuple[StrayPod, ...] = ()
    is_paused: bool = False
    executor: int = 0
    conflicts: int = 0
    settled: tuple[Resolution, ...] = ()
    times: CycleTimes = field(default_factory=CycleTimes)
    held: tuple[Closure, ...] = ()

    @cached_property
    def ids(self) -> list[str]:
        return [agv.state.agv for agv in self.agvs]

    @cached_property
    def obstacles(self) -> frozenset[Cell]:
        """The cells that no route may use. An AGV that is in a closed cell may still leave it."""
        cells = set(self.closed)
        for agv in self.agvs:
            if agv.down:
                cells.update([agv.state.cell, *(step.cell for step in agv.granted)])
            elif cells:
                cells.discard(agv.end_cell)
        return frozenset(cells)


@dataclass(slots=True)
class Goal:
    """What an AGV is to do after its granted steps: a task, or go to `target`, or stay.

    With picking, a task is part of a trip. With a target, the AGV lifts that pod unless it has it,
    and waits there. Without, it sets down the pod that it has in the cell that the task names.
    """

    task: Task | None = None
    target: Cell | None = None
    charges: bool = False

    @property
    def lines_up(self) -> bool:
        return self.task is not None and self.target is not None


@dataclass(frozen=True)
class Permit:
    """The allocator's word to the executor, which the planner passes on.

    No pod is lifted, or with picking taken into a place, but for one of these `tasks`. They can no
    longer be cancelled. The fleet `is_off_plan` once the batch plan is out of date. `is_closing`
    means that no more tasks are due, and `is_finished` that all are served and every AGV is home.
    The stray pods that are `found` have been given a place by the operator.
    """

    tasks: frozenset[JobName] = frozenset()
    is_off_plan: bool = False
    is_closing: bool = False
    is_finished: bool = False
    found: frozenset[Cell] = frozenset()


@dataclass(frozen=True)
class Goals:
    """A live fleet gets a goal for each AGV of the snapshot. Otherwise it first gets a `batch`."""

    snapshot: FleetSnapshot
    permit: Permit
    by_agv: tuple[Goal, ...] = ()
    batch: Assignment | None = None


@dataclass(frozen=True)
class RouteUpdate:
    """The answer to a snapshot. `routes` replace every AGV's waiting steps; none means no change.

    In a live fleet, each route has `unsent` more steps, and its work ends at `busy_until`.
    """

    snapshot: int
    permit: Permit
    routes: tuple[Steps, ...] = ()
    stuck: frozenset[str] = frozenset()
    resolutions: tuple[Resolution, ...] = ()
    unsent: tuple[int, ...] = ()
    busy_until: tuple[int, ...] = ()
