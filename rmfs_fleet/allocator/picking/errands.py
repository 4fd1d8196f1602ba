"""The pods' trips, from when one is chosen until it stands again. The AGVs' reports decide."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from enum import IntEnum
from typing import NamedTuple

from rmfs_fleet.allocator.dispatch import Dispatch
from rmfs_fleet.allocator.picking.ledger import Ledger
from rmfs_fleet.model.cycle import AgvSnapshot, FleetSnapshot
from rmfs_fleet.model.scenario import Load
from rmfs_fleet.model.steps import StepKind
from rmfs_fleet.model.trips import TripName, trip_named
from rmfs_fleet.model.warehouse import Cell
from rmfs_fleet.storage.journal.tasks import Entry


class Claim(NamedTuple):
    """A pod is to give `quantity` of `sku` to `order`, or to serve `task`."""

    order: str = ""
    sku: str = ""
    quantity: int = 1
    task: str = ""


class Stage(IntEnum):
    """How far the granted steps take a trip. From `ENTERED` on, its AGV must go through with it."""

    CHOSEN = 0
    ENTERED = 1
    LIFTED = 2
    PICKED = 3
    RELEASED = 4


@dataclass(slots=True)
class Errand:
    """A trip of AGV number `agv`. It waits in `target` for its `station`, or turns back to `place`.

    It has `claims` there, and has been picked for `picked_s` so far. It is `done_with` the stations
    that could do no more with it, and the stations and places to which it found no route. While it
    stood in line, so many others have `passed` into the station.
    """

    name: TripName
    agv: int
    chosen_s: float
    stage: Stage = Stage.CHOSEN
    station: Cell | None = None
    claims: list[Claim] = field(default_factory=list)
    target: Cell | None = None
    place: Cell | None = None
    picked_s: float = 0.0
    has_picks: bool = False
    done_with: set[Cell] = field(default_factory=set)
    stuck_ticks: int = 0
    passed: int = 0

    @property
    def pod(self) -> Cell:
        return self.name.pod

    def can_leave(self, dispatch: Dispatch) -> bool:
        """Whether it has turned back, and a way is open to its place."""
        cell = dispatch.agvs[self.agv].end_cell
        return self.place is not None and dispatch.reach.has_way(cell, self.place, is_carrying=True)

    def leave_line(self) -> None:
        self.station, self.target, self.claims, self.passed = None, None, [], 0


class Errands:
    """`by_pod` is in the sequence in which they were chosen. A restart loses what no AGV shows."""

    def __init__(self, ledger: Ledger, drive_under_pods: bool) -> None:
        self.by_pod: dict[Cell, Errand] = {}
        self._ledger, self._drive_under_pods = ledger, drive_under_pods

    def __iter__(self) -> Iterator[Errand]:
        return iter(list(self.by_pod.values()))

    def add(self, pod: Cell, agv: int, now_s: float) -> Errand:
        name = TripName(pod, self._ledger.pods[pod].trips + 1)
        errand = self.by_pod[pod] = Errand(name, agv, now_s)
        return errand

    def drop(self, errand: Errand) -> None:
        del self.by_pod[errand.pod]

    def follow(self, snapshot: FleetSnapshot, now_s: float, tasks: Mapping[str, Entry]) -> bool:
        """True if any was taken over or given up."""
        before = [(errand.name, errand.agv) for errand in self]
        for errand in self:
            if errand.name.number <= self._ledger.pods[errand.pod].trips:
                self.drop(errand)
            errand.stage = Stage.CHOSEN
        for number, agv in enumerate(snapshot.agvs):
            for name, stage in self._shown_by(agv):
                if name.pod not in self.by_pod or self.by_pod[name.pod].agv != number:
                    chosen_s = self._before_lift_s(name.pod, tasks) if agv.state.load else now_s
                    has_picks = self._ledger.journal.has_picks(name)
                    self.add(name.pod, number, chosen_s).has_picks = has_picks
                errand = self.by_pod[name.pod]
                errand.stage = max(errand.stage, stage)
                errand.place = name.place if stage is Stage.RELEASED else errand.place
        return before != [(errand.name, errand.agv) for errand in self]

    def _before_lift_s(self, pod: Cell, tasks: Mapping[str, Entry]) -> float:
        """A restart loses the time. Unless it was lifted for an order, its oldest task was open."""
        skus = self._ledger.stock[pod].keys()
        if any(not skus.isdisjoint(entry.left) for entry in self._ledger.orders.values()):
            return 0.0
        return min((task.at_s for task, *_ in tasks.values() if task.pod == pod), default=0.0)

    def _shown_by(self, agv: AgvSnapshot) -> Iterator[tuple[TripName, Stage]]:
        state = agv.state
        if state.load is not Load.EMPTY:
            shown = [(state.task, Stage.PICKED if state.load is Load.RETURNING else Stage.LIFTED)]
        else:
            shown = [(state.task, Stage.ENTERED)] * self._is_in_its_pod(state.task, state.cell)
        for step in agv.granted:
            if step.kind in _STAGE_AFTER:
                shown.append((step.task, _STAGE_AFTER[step.kind]))
            elif step.task and self._is_in_its_pod(step.task, step.cell):
                shown.append((step.task, Stage.ENTERED))
        for task, stage in shown:
            name = trip_named(task)
            if name and (entry := self._ledger.pods.get(name.pod)) and name.number > entry.trips:
                yield name, stage

    def _is_in_its_pod(self, task: str, cell: Cell) -> bool:
        """Where AGVs do not fit under pods, one that is let into a pod's cell lifts that pod."""
        name = None if self._drive_under_pods else trip_named(task)
        return name is not None and self._ledger.pod_in.get(cell) == name.pod


_STAGE_AFTER = {
    StepKind.LIFT: Stage.LIFTED,
    StepKind.PICK: Stage.PICKED,
    StepKind.RELEASE: Stage.RELEASED,
}
