"""What one round of dispatch has found and decided so far. AGVs are numbered as in the view."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from rmfs_fleet.dispatch.reach import Reach
from rmfs_fleet.execution.rounds import AgvView, FleetView
from rmfs_fleet.journal.tasks import Entry
from rmfs_fleet.model.scenario import Load, Task
from rmfs_fleet.model.warehouse import Cell


@dataclass
class Round:
    view: FleetView
    orders: Mapping[str, Entry]
    reach: Reach
    levels: list[float]
    # Each AGV's task after its granted steps.
    tasks: dict[int, Task] = field(default_factory=dict)
    # The AGV of each task that is begun or given out, and which of them can no longer move.
    holders: dict[str, int] = field(default_factory=dict)
    begun: set[str] = field(default_factory=set)
    pods_in_use: set[Cell] = field(default_factory=set)
    # Why a task cannot be served, and why an AGV is held back.
    blocked: dict[str, str] = field(default_factory=dict)
    hindered: dict[int, str] = field(default_factory=dict)
    # AGVs that lack the charge for a waiting task, and the pod of the oldest such task.
    too_weak: dict[int, Cell] = field(default_factory=dict)

    def give(self, agv: int, task: Task) -> None:
        self.tasks[agv], self.holders[task.id] = task, agv
        self.pods_in_use.add(task.pod)

    def obstruction(self, task: Task, agv: AgvView | None = None) -> str:
        """Why a task cannot be done on the floor as it is; or by `agv`, from where it will be."""
        load = agv.end_load[0] if agv else Load.EMPTY
        if task.pod in self.view.obstacles:
            return "its pod's cell is closed, or held by an AGV that is down"
        is_picked = load is Load.RETURNING
        if not is_picked and not self.reach.has_station(task.pod, task.station):
            return f"no way is open from its pod to {'its' if task.station else 'a'} station"
        is_carrying = load is not Load.EMPTY
        if agv and not self.reach.has_way(agv.end_cell, task.pod, is_carrying):
            return f"no way is open from {agv.id} to its pod's cell"
        return ""
