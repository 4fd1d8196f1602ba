"""The pods' trips, from when one is chosen until it stands again. The AGVs' reports decide."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from enum import IntEnum
from typing import NamedTuple

from rmfs_fleet.allocator.dispatch import Dispatch
from rmfs_fleet.allocator.picking.pods import Pods
from rmfs_fleet.model.cycle import AgvSnapshot, FleetSnapshot
from rmfs_fleet.model.scenario import Load
from rmfs_fleet.model.steps import StepKind
from rmfs_fleet.model.trips import TripName
from rmfs_fleet.model.warehouse import Cell
from rmfs_fleet.storage.journal.picking import PickingJournal

_PATIENCE_TICKS = 15
"""Long enough for the planner to try its last resort."""
_SHUN_TICKS = 20


class Claim(NamedTuple):
    """A pod is to give `quantity` of `sku` to `order`, take it from `receipt`, or serve `task`."""

    order: str = ""
    sku: str = ""
    quantity: int = 1
    task: str = ""
    receipt: str = ""


class Stage(IntEnum):
    """How far the granted steps take a trip. From `ENTERED` on, its AGV must go through with it."""

    CHOSEN = 0
    ENTERED = 1
    LIFTED = 2
    PICKED = 3
    RELEASED = 4


@dataclass(slots=True)
class Trip:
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
    pod: Cell = field(init=False)

    def __post_init__(self) -> None:
        self.pod = self.name.pod

    def can_leave(self, dispatch: Dispatch) -> bool:
        """Whether it has turned back, and a way is open to its place."""
        cell = dispatch.agvs[self.agv].end_cell
        return self.place is not None and dispatch.reach.has_way(cell, self.place, is_carrying=True)

    def leave_line(self) -> None:
        self.station, self.target, self.claims, self.passed = None, None, [], 0


class Trips:
    """`by_pod` is in the sequence in which they were chosen. A restart loses what no AGV shows.

    `version` rises when one is taken over or given up, or loses its claims. The demand takes up
    the pods for which that has `changed`.
    """

    def __init__(self, journal: PickingJournal, pods: Pods, drive_under_pods: bool) -> None:
        self._journal, self._pods, self._drive_under_pods = journal, pods, drive_under_pods
        self._agvs: list[str] = []
        self.by_pod: dict[Cell, Trip] = {}
        self.version, self.changed = 0, set[Cell]()

    def __iter__(self) -> Iterator[Trip]:
        return iter(list(self.by_pod.values()))

    def carrier_of(self, pod: Cell) -> str:
        return self._agvs[self.by_pod[pod].agv] if pod in self.by_pod else ""

    def places(self) -> set[Cell]:
        """Those that pods are on their way to."""
        return {trip.place for trip in self if trip.place}

    def present(self) -> dict[int, Trip]:
        """What each AGV is at after its granted steps. It may have its next trip too."""
        present: dict[int, Trip] = {}
        for trip in self:
            other = present.get(trip.agv)
            if trip.stage < Stage.RELEASED and (other is None or trip.stage > other.stage):
                present[trip.agv] = trip
        return present

    def add(self, pod: Cell, agv: int, now_s: float) -> Trip:
        trip = self.by_pod[pod] = Trip(TripName(pod, self._pods[pod].trips + 1), agv, now_s)
        self.changed.add(pod)
        return trip

    def drop(self, trip: Trip) -> None:
        del self.by_pod[trip.pod]
        self.take_claims(trip)

    def forget(self) -> None:
        """For when the AGVs are numbered anew."""
        self.by_pod.clear()

    def take_out_of_line(self, trip: Trip) -> None:
        trip.leave_line()
        self.take_claims(trip)

    def take_claims(self, trip: Trip) -> None:
        trip.claims, self.version = [], self.version + 1
        self.changed.add(trip.pod)

    def follow(self, snapshot: FleetSnapshot, before_lift_s: Callable[[Cell], float]) -> None:
        self._agvs, before = snapshot.ids, [(trip.name, trip.agv) for trip in self]
        for trip in self:
            if trip.name.number <= self._pods[trip.pod].trips:
                self.drop(trip)
            trip.stage = Stage.CHOSEN
        for number, agv in enumerate(snapshot.agvs):
            for name, stage in self._shown_by(agv):
                if name.pod not in self.by_pod or self.by_pod[name.pod].agv != number:
                    chosen_s = before_lift_s(name.pod) if agv.state.load else self._journal.now_s
                    self.add(name.pod, number, chosen_s).has_picks = self._journal.has_picks(name)
                trip = self.by_pod[name.pod]
                trip.stage = max(trip.stage, stage)
                trip.place = name.place if stage is Stage.RELEASED else trip.place
        self.version += before != [(trip.name, trip.agv) for trip in self]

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
        for name, stage in shown:
            entry = isinstance(name, TripName) and self._pods.get(name.pod)
            if isinstance(name, TripName) and entry and name.number > entry.trips:
                yield name, stage

    def _is_in_its_pod(self, task: str, cell: Cell) -> bool:
        """Where AGVs do not fit under pods, one that is let into a pod's cell lifts that pod."""
        is_its_pod = isinstance(task, TripName) and self._pods.pod_in.get(cell) == task.pod
        return is_its_pod and not self._drive_under_pods


def by_station(trips: Iterable[Trip]) -> defaultdict[Cell, list[Trip]]:
    queues = defaultdict(list)
    for trip in trips:
        if trip.station:
            queues[trip.station].append(trip)
    return queues


class Retries:
    """An AGV that finds no route for a pod leaves it to the others for a while.

    That is twice as long after each lift in vain.
    """

    def __init__(self) -> None:
        self._tick = 0
        # By AGV and pod: until when, and for how long a lift in vain is shunned next.
        self._shunned: dict[tuple[int, Cell], tuple[int, int]] = {}

    def begin_cycle(self, tick: int) -> None:
        self._tick = tick
        self._shunned = {
            key: (until, ticks)
            for key, (until, ticks) in self._shunned.items()
            if tick < until + 10 * ticks
        }

    def has_lost_patience(self, trip: Trip, agv: AgvSnapshot) -> bool:
        """Call it in each cycle. It is true once for each spell without a route."""
        trip.stuck_ticks = (trip.stuck_ticks + 1) * agv.is_stuck
        if trip.stuck_ticks < _PATIENCE_TICKS:
            return False
        trip.stuck_ticks = 0
        return True

    def shun(self, trip: Trip, was_lifted: bool) -> None:
        _, ticks = self._shunned.get((trip.agv, trip.pod), (0, _SHUN_TICKS))
        self._shunned[trip.agv, trip.pod] = self._tick + ticks, ticks * (1 + was_lifted)

    def unrouted(self) -> dict[Cell, int]:
        """Each pod for which an AGV has lately found no route, and one such AGV."""
        return {pod: agv for agv, pod in self._shunned}

    def shunned_by(self, agv: int) -> list[Cell]:
        pairs = self._shunned.items()
        return [pod for (number, pod), (until, _) in pairs if number == agv and self._tick < until]


_STAGE_AFTER = {
    StepKind.LIFT: Stage.LIFTED,
    StepKind.PICK: Stage.PICKED,
    StepKind.RELEASE: Stage.RELEASED,
}
