"""What the fleet is doing, and why anything waits, for people to read."""

from dataclasses import dataclass

from rmfs_fleet.execution.rounds import AgvView, FleetView, Mission
from rmfs_fleet.execution.steps import StepKind
from rmfs_fleet.model.scenario import Load
from rmfs_fleet.model.warehouse import Cell

TASKS_LISTED = 200
_DOING = {
    StepKind.LIFT: "lifting",
    StepKind.PICK: "being picked",
    StepKind.RELEASE: "releasing",
    StepKind.CHARGE: "charging",
}
_DRIVING = {Load.LOADED: "carrying to a station", Load.RETURNING: "carrying back"}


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


def agv_status(
    view: FleetView, agv: AgvView, mission: Mission, battery: float | None, hindrance: str
) -> AgvStatus:
    """`hindrance` is the allocator's own reason for holding the AGV back, if it has one."""
    state = agv.state
    task = state.task or (mission.task.id if mission.task else "")
    if agv.granted and agv.granted[0].kind in _DOING:
        activity = _DOING[agv.granted[0].kind]
    elif task:
        activity = _DRIVING.get(state.load, "fetching a pod")
    elif mission.charges:
        activity = "going to charge"
    else:
        activity = "parking" if agv.granted or agv.waiting else "idle"
    reason = agv.down or hindrance
    needs_help = bool(reason) or agv.is_stuck
    if not (reason or agv.granted):
        if agv.is_stuck:
            reason = "no route was found, even with other AGVs sent aside"
        elif agv.waiting or task:
            reason = view.hold or "giving way to other AGVs"
    activity = "down" if agv.down else activity + " (out of service)" * agv.is_out
    return AgvStatus(agv.id, state.cell, activity, task, battery, reason, needs_help)
