"""What the fleet is doing, and why anything waits, for people to read."""

from dataclasses import dataclass, field
from typing import NamedTuple

from rmfs_fleet.model.picking_status import PickingStatus
from rmfs_fleet.model.roster import StrayPod
from rmfs_fleet.model.site import Closure
from rmfs_fleet.model.warehouse import Cell

TASKS_LISTED = 200


@dataclass(frozen=True)
class AgvStatus:
    """`battery` is a fraction. `reason` says why it stands, if it has somewhere to go.

    It `is_working` while it is in service, has a task, and neither a fault nor a pause stops it.
    """

    agv: str
    cell: Cell
    activity: str
    task: str
    battery: float | None
    reason: str
    needs_help: bool
    is_in_service: bool = True
    is_working: bool = False
    is_off_floor: bool = False


@dataclass(frozen=True)
class TaskStatus:
    """`reason` says why no AGV is on it. It `is_blocked` if a free AGV would not help."""

    task: str
    pod: Cell
    age_s: float
    is_urgent: bool
    agv: str
    reason: str
    is_blocked: bool


class Sample(NamedTuple):
    """The 30 s up to `time_s`: the items, or without picking the tasks, `per_hour`, and the share
    of `pickers_busy`. At their end, so many orders and tasks were open, and orders `at_risk`.
    """

    time_s: float
    per_hour: float
    pickers_busy: float
    backlog: int
    at_risk: int


@dataclass(frozen=True)
class Status:
    """`tasks` lists at most `TASKS_LISTED` of the open tasks: the blocked, then the oldest.

    The latency is of tasks and orders. The `cycles` took `cycles_s` of real time in all, from the
    executor's snapshot to its answer. These and the `conflicts` start again with their manager.
    So do the `recent` 15 minutes, and `per_hour` and `pickers_busy`, which are of the last
    `recent_s`: at most 5 minutes. `served` is of this run, and a count `_in_all` of the journal.
    """

    time_s: float
    served: int
    open: int
    agvs: tuple[AgvStatus, ...] = ()
    tasks: tuple[TaskStatus, ...] = ()
    closed: tuple[Cell, ...] = ()
    notice: str = ""
    strays: tuple[StrayPod, ...] = ()
    picking: PickingStatus | None = None
    is_paused: bool = False
    latency_sum_s: float = 0.0
    latency_count: int = 0
    conflicts: int = 0
    newest_event: int = 0
    cycles: int = 0
    cycles_s: float = field(default=0.0, compare=False)
    last_cycle_s: float = field(default=0.0, compare=False)
    closures: tuple[Closure, ...] = ()
    recent: tuple[Sample, ...] = ()
    recent_s: float = 0.0
    per_hour: float = 0.0
    pickers_busy: float = 0.0
    served_in_all: int = 0
