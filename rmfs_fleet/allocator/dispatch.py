"""What one cycle of dispatch has found and decided so far. AGVs are numbered as in the snapshot."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property

from rmfs_fleet.allocator.reach import Reach
from rmfs_fleet.model.cycle import AgvSnapshot, FleetSnapshot, Goal
from rmfs_fleet.model.plan import Assignment
from rmfs_fleet.model.scenario import Load, Task
from rmfs_fleet.model.warehouse import Cell
from rmfs_fleet.model.work import Entry
from rmfs_fleet.storage.journal.picking import PodEntry


@dataclass
class Dispatch:
    snapshot: FleetSnapshot
    open_tasks: Mapping[str, Entry[Task]]
    expects_more: bool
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
    # The pods of the blocked tasks that have begun, and those tasks.
    held_up: dict[Cell, str] = field(default_factory=dict)
    # The tasks for which some AGV has found no route, and one such AGV.
    unrouted: dict[str, int] = field(default_factory=dict)
    # AGVs that lack the charge for a waiting task, and the pod of the oldest such task.
    too_weak: dict[int, Cell] = field(default_factory=dict)
    # With picking, where each pod stands.
    places: Mapping[Cell, PodEntry] = field(default_factory=dict)
    # What the strategy has decided: a goal for each AGV, or the assignment to route.
    goals: tuple[Goal, ...] = ()
    batch: Assignment | None = None

    def __post_init__(self) -> None:
        self.agvs, self.tick = self.snapshot.agvs, self.snapshot.tick

    @cached_property
    def why_no_agv(self) -> str:
        return "no AGV is in service" * all(agv.is_out for agv in self.agvs)

    def give(self, agv: int, task: Task) -> None:
        self.tasks[agv], self.holders[task.id] = task, agv
        self.pods_in_use.add(task.pod)

    def hold_up(self, task: Task, reason: str) -> None:
        self.blocked[task.id], self.held_up[task.pod] = reason, task.id
        self.pods_in_use.add(task.pod)

    def at_its_place(self, task: Task) -> Task:
        place = self.places.get(task.pod)
        return replace(task, pod=place.cell) if place else task

    def obstruction(self, task: Task, agv: AgvSnapshot | None = None) -> str:
        """Why a task cannot be done on the floor as it is; or by `agv`, from where it will be."""
        for pod, cell in self.snapshot.strays:
            if pod == task.pod:
                return f"its pod was left in {list(cell)}, and nobody has said that it is back"
        task = self.at_its_place(task)
        if self.reach.is_plain(agv.end_cell if agv else task.pod, task.pod, task.station):
            return ""
        load = agv.end_load[0] if agv else Load.EMPTY
        if task.pod in self.snapshot.obstacles:
            return "its pod's cell is closed, or held by an AGV that is down"
        is_picked = load is Load.RETURNING
        if not is_picked and not self.reach.has_station(task.pod, task.station):
            return f"no way is open from its pod to {'its' if task.station else 'a'} station"
        is_carrying = load is not Load.EMPTY
        if agv and not self.reach.has_way(agv.end_cell, task.pod, is_carrying):
            return f"no way is open from {agv.id} to its pod's cell"
        return ""
