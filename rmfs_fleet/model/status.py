"""What the fleet is doing, and why anything waits, for people to read."""

from dataclasses import dataclass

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
    """`tasks` lists at most `TASKS_LISTED` of the open tasks: the blocked, then the oldest."""

    time_s: float
    served: int
    open: int
    agvs: tuple[AgvStatus, ...] = ()
    tasks: tuple[TaskStatus, ...] = ()
    closed: tuple[Cell, ...] = ()
    notice: str = ""
    strays: tuple[StrayPod, ...] = ()
    picking: PickingStatus | None = None
