"""The trips and the demand, kept in step with each other and with the floor."""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Set
from itertools import islice, starmap
from typing import NamedTuple

from rmfs_fleet.allocator.dispatch import Dispatch
from rmfs_fleet.allocator.picking.access import Access, Zone
from rmfs_fleet.allocator.picking.demand import Demand
from rmfs_fleet.allocator.picking.due_times import HURRY_STEP_S, at_risk
from rmfs_fleet.allocator.picking.queues import StationQueues
from rmfs_fleet.allocator.picking.store import Store
from rmfs_fleet.allocator.picking.trips import Retries, Stage, Trip, by_station
from rmfs_fleet.allocator.picking.ways import Ways
from rmfs_fleet.allocator.picking.wishes import Offer
from rmfs_fleet.allocator.picking.worths import AGE_STEP_S
from rmfs_fleet.allocator.reach import Reach
from rmfs_fleet.model.scenario import Scenario
from rmfs_fleet.model.warehouse import Cell

_WARN_EVERY_S = 5.0
_REVIEWED, _REVIEWED_A_STATION = 500, 5
"""So many orders are reviewed in a cycle, so that a backlog of any size takes no longer."""


class Visit(NamedTuple):
    """Times are from now."""

    arrival_s: float
    work_s: float


class Arrivals:
    """A station's picker is free in `free_s`, and then takes the pods as they arrive."""

    def __init__(self, free_s: float, visits: Iterable[Visit]) -> None:
        self._free_s, self._visits = free_s, list(visits)
        self.done_s, self._waits_s = self._play(self._visits)

    def added_wait_s(self, visit: Visit) -> float:
        """What one more pod would wait, and make the others wait."""
        return self._play([*self._visits, visit])[1] - self._waits_s

    def _play(self, visits: list[Visit]) -> tuple[float, float]:
        done_s, waits_s = self._free_s, 0.0
        for arrival_s, work_s in sorted(visits):
            waits_s += max(0.0, done_s - arrival_s)
            done_s = max(done_s, arrival_s) + work_s
        return done_s, waits_s


class _Round:
    """Goes through the orders a few at a time, and begins again when its `occasion` changes."""

    def __init__(self, occasion: Callable[[], object], steps: Callable[[], Iterator[None]]) -> None:
        self._occasion, self._steps = occasion, steps
        self._left: Iterator[None] | None = None
        self._begun_on: object = None

    def go_on(self, most: int) -> None:
        if not self._left and (occasion := self._occasion()) != self._begun_on:
            self._left, self._begun_on = self._steps(), occasion
        if self._left and len(list(islice(self._left, most))) < most:
            self._left = None


class Workload:
    """`stations` are those that may get more pods."""

    def __init__(
        self, scenario: Scenario, store: Store, reach: Reach, access: Access, ways: Ways
    ) -> None:
        self._scenario, self._reach = scenario, reach
        self.store, self.trips, self.retries = store, store.trips, Retries()
        self.queues = StationQueues(scenario, store.pods, ways)
        self.stations: list[Cell] = []
        self.access, self.ways = access, ways
        self._coming: tuple[object, dict[Cell, list[Trip]]] = None, {}
        self._demand: Demand
        self._made_for: tuple[float, ...]
        self._begin_run()

    @property
    def version(self) -> tuple[float, ...]:
        """With the time, by which goods that wait become due."""
        return *self.store.version, self.access.version, self.store.now_s // HURRY_STEP_S

    @property
    def demand(self) -> Demand:
        """Asking for it also takes from each trip the claims that no longer hold."""
        if self._run != self.store.runs_begun:
            self._begin_run()
        if self._made_for != (version := self.version):
            self._made_for = version
            self._demand.update()
        return self._demand

    @property
    def has_wishes(self) -> bool:
        return self.store.has_open_work and (
            self.demand.has_picks() or bool(self.demand.inbound.lines)
        )

    @property
    def is_at_rest(self) -> bool:
        """No pod is out, and no open station is wanted for anything."""
        if self.trips.by_pod or not self.has_wishes:
            return not self.trips.by_pod
        wanted = {False: self.demand.has_picks(), True: self.demand.inbound.lines}
        that_do = self.store.stations.that_do
        return all(that_do(stows).isdisjoint(self.stations) for stows in wanted if wanted[stows])

    def follow(self, dispatch: Dispatch) -> None:
        snapshot, stations = dispatch.snapshot, self.store.stations
        self.access.follow(dispatch, self.trips)
        shut, absent = stations.closed | snapshot.obstacles | snapshot.closed, stations.absent()
        cells = self._scenario.warehouse.stations
        self.stations = [cell for cell in cells if cell not in shut and cell not in absent]
        for trip in self.trips:
            self._review(dispatch, trip, shut, absent)
        if self.store.has_open_work or self.store.orders.changed:
            _ = self.demand
            for each in self._rounds:
                each.go_on(max(_REVIEWED, _REVIEWED_A_STATION * len(stations.for_picks)))

    def open_stations(self, wanted: Cell | None = None, stows: bool = False) -> Zone:
        """Of all that pick, or stow; or of that one."""
        every = self.store.stations
        stations = self.access.stations & every.that_do(stows) - every.closed
        return stations & {wanted} if wanted else stations

    def why_no_station(self, wanted: Cell | None, stows: bool = False) -> str:
        if self.open_stations(wanted, stows):
            return ""
        asked = [wanted] if wanted else self.store.stations.that_do(stows)
        is_all = len(asked) == len(self._scenario.warehouse.stations)
        every = "every station" + ("" if is_all else " that stows" if stows else " that picks")
        subject = f"its station {list(wanted)}" if wanted else every
        cause = ", or its cell is closed or held by an AGV that is down"
        cause *= not self.store.stations.closed.issuperset(asked)
        return f"{subject} is {self.store.stations.why_closed(set(asked))}{cause}"

    def send(self, trip: Trip, offer: Offer) -> None:
        """The offer is of the present demand, which stays valid."""
        if trip.station != offer.station:
            self.coming_to(offer.station).append(trip)
            trip.station = offer.station
        if offer.claims:
            trip.claims += self.demand.claim(trip.pod, offer.station, offer.claims)

    def is_urgent(self, trip: Trip) -> bool:
        return any(entry and entry.is_urgent for entry in map(self.store.entry_of, trip.claims))

    def coming_to(self, station: Cell) -> list[Trip]:
        if self._coming[0] != (version := (self.store.now_s, self.trips.version)):
            self._coming = version, by_station(self.trips)
        queue = self._coming[1][station]
        queue[:] = (trip for trip in queue if trip.station == station)
        return queue

    def with_room(self) -> list[Cell]:
        """The stations that have room in their lines."""
        queues, lines = Counter(trip.station for trip in self.trips), self.queues.lines
        return [cell for cell in self.stations if queues[cell] <= len(lines[cell])]

    def arrivals(self, dispatch: Dispatch, station: Cell) -> Arrivals:
        stations = self.store.stations
        visits = (
            Visit(self._arrival_s(dispatch, trip), stations.work_s(trip.claims))
            for trip in self.coming_to(station)
        )
        return Arrivals(max(0.0, stations.free_s(station) - self.store.now_s), visits)

    def note_holders(self, dispatch: Dispatch) -> None:
        """Of the tasks, for the status; and who has found no route for a pod."""
        tasks, unrouted = self.store.tasks.open, self.retries.unrouted()
        for name, entry in tasks.items() if unrouted else ():
            if entry.work.pod in unrouted:
                dispatch.unrouted[name] = unrouted[entry.work.pod]
        for trip in self.trips if tasks else ():
            dispatch.pods_in_use.add(trip.pod)
            pick = self.store.stations.picks.get(trip.station or trip.pod)
            held = [claim.task for claim in trip.claims]
            held += [pick.task] if pick and pick.pod == trip.pod else []
            dispatch.holders.update(dict.fromkeys(filter(None, held), trip.agv))

    def _arrival_s(self, dispatch: Dispatch, trip: Trip) -> float:
        agv, place = dispatch.agvs[trip.agv], self.store.pods[trip.pod].cell
        station, tick_s = trip.station or place, self._scenario.tick_s
        if trip.stage >= Stage.LIFTED:
            return self.ways.carrying(agv.state.cell, station) * tick_s
        ticks = self.ways.between(agv.state.cell, place) + self.ways.carrying(place, station)
        return ticks * tick_s + self.ways.handling_s * (1.0 if agv.state.load else 0.5)

    def _review(self, dispatch: Dispatch, trip: Trip, shut: Set[Cell], absent: Set[Cell]) -> None:
        """A pod leaves a line in which it gets nowhere, unless it is being picked."""
        agv, stations = dispatch.agvs[trip.agv], self.store.stations
        pick = stations.picks.get(agv.state.cell)
        if pick and pick.pod == trip.pod and trip.stage is Stage.LIFTED:
            trip.station = trip.target = pick.station
            if trip.claims and pick.station in stations.closed:
                self.trips.take_claims(trip)
        elif trip.station and (
            agv.down
            or trip.station in shut
            or not self._has_way(dispatch, trip, trip.station)
            or (trip.station in absent and self._has_choice(trip))
        ):
            self.trips.take_out_of_line(trip)

    def _has_way(self, dispatch: Dispatch, trip: Trip, station: Cell) -> bool:
        if trip.stage >= Stage.PICKED or not dispatch.snapshot.obstacles:
            return trip.stage < Stage.PICKED
        cell, place = dispatch.agvs[trip.agv].end_cell, self.store.pods[trip.pod].cell
        if trip.stage is Stage.LIFTED:
            return self._reach.has_way(cell, station, is_carrying=True)
        return self._reach.has_way(cell, place) and self._reach.has_station(place, station)

    def _has_choice(self, trip: Trip) -> bool:
        """Whether another station could do any of what it is to do."""
        return any(
            not self.store.stations.that_do(bool(claim.receipt)).isdisjoint(self.stations)
            and not ((entry := self.store.entry_of(claim)) and entry.station)
            for claim in trip.claims
        )

    def _begin_run(self) -> None:
        store, self._run, self._made_for = self.store, self.store.runs_begun, ()
        self._demand = demand = Demand(store, self.ways, self.access)
        self._rounds = (
            _Round(
                lambda: (store.now_s // _WARN_EVERY_S, store.orders.arrived),
                lambda: starmap(store.orders.warn, at_risk(store, demand.lacking, store.now_s)),
            ),
            _Round(lambda: store.now_s // AGE_STEP_S, demand.review),
            _Round(lambda: store.now_s // HURRY_STEP_S, demand.review_due_times),
        )
