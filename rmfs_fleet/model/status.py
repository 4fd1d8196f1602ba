"""What the fleet is doing, and why anything waits, for people to read."""

from dataclasses import dataclass, field

from rmfs_fleet.model.picking_status import PickingStatus
from rmfs_fleet.model.roster import StrayPod
from rmfs_fleet.model.warehouse import Cell

TASKS_LISTED = 200


@dataclass(frozen=True)
class AgvStatus:
    """`battery` is a fraction. `reason` says why it stands, if it has somewhere to go."""

    agv: str
    cell: Cell
    activity: str
    task: str
    battery: float | None
    reason: str
    needs_help: bool
    is_in_service: bool = True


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


@dataclass(frozen=True)
class Status:
    """`tasks` lists at most `TASKS_LISTED` of the open tasks: the blocked, then the oldest.

    The latency is of tasks and orders. The `cycles` took `cycles_s` of real time in all, from the
    executor's snapshot to its answer. These and the `conflicts` start again with their manager.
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
