"""The strategy for picking. In each cycle: picks, pods that move on, new trips, and the lines."""

from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from functools import lru_cache

from rmfs_fleet.allocator.dispatch import Dispatch
from rmfs_fleet.allocator.live.spare_time import SpareTime
from rmfs_fleet.allocator.picking.access import Access
from rmfs_fleet.allocator.picking.fetching import Fetching, Start
from rmfs_fleet.allocator.picking.places import Places
from rmfs_fleet.allocator.picking.policies.deciders import Deciders
from rmfs_fleet.allocator.picking.store import Store
from rmfs_fleet.allocator.picking.trips import Stage, Trip
from rmfs_fleet.allocator.picking.visits import Visits
from rmfs_fleet.allocator.picking.ways import Ways
from rmfs_fleet.allocator.picking.workload import Workload
from rmfs_fleet.allocator.tasks import Tasks
from rmfs_fleet.model.cycle import FleetSnapshot, Goal
from rmfs_fleet.model.plan import Assignment
from rmfs_fleet.model.scenario import Scenario, Task
from rmfs_fleet.model.warehouse import Cell
from rmfs_fleet.storage.journal.database import JournalError

_TRIPS_A_CYCLE, _AGVS_WEIGHED, _STATIONS_WEIGHED = 4, 16, 6
_STATIONS_NEAR = 18
"""A trip is sought for so many stations, `_STATIONS_WEIGHED` at a time, and then for a few more."""
_LOOK_AGAIN_S = 3.0
_FETCH_S = 40.0
"""About what it takes to bring a pod to a station that is near."""
_task = lru_cache(1 << 13)(Task)
"""Each cycle asks for the same ones."""


class PickingAllocator:
    """Its memory only steadies its choices, so a restart may lose it."""

    def __init__(self, scenario: Scenario, store: Store, deciders: Deciders) -> None:
        self._scenario, self._store, self._trips = scenario, store, store.trips
        self._trips.forget()
        self._spare_time = SpareTime(scenario)
        reach, drain = self._spare_time.reach, self._spare_time.drain
        access = Access(scenario.warehouse, store.pods, reach)
        ways = Ways(scenario, store, reach, access)
        self._places = Places(scenario, store, reach, ways, deciders)
        self._fetching = Fetching(scenario, reach, ways, self._places, drain, store, deciders)
        self.workload = Workload(scenario, store, reach, access, ways)
        self._visits = Visits(scenario, self.workload, self._fetching, drain)
        self._retries = self.workload.retries
        self._looked: tuple[object, float] = (None, 0.0)
        self._has_stowed = False

    def take_stock(self, snapshot: FleetSnapshot, tasks: Tasks) -> Dispatch:
        with suppress(JournalError):  # The status tells of it, and the next cycle tries again.
            self._store.follow(snapshot)
        dispatch = self._spare_time.take_stock(snapshot, tasks)
        dispatch.places = self._store.pods
        self.workload.follow(dispatch)
        return dispatch

    def follow(self, assignment: Assignment) -> None:
        """No search is made for a fleet with picking."""

    def decide(self, dispatch: Dispatch) -> set[str]:
        workload = self.workload
        self._give_up_hopeless(dispatch)
        with suppress(JournalError):
            self._visits.serve(dispatch)
        self._spare_time.review(dispatch)
        places = Counter(trip.place for trip in self._trips if trip.place)
        for trip in self._trips:
            if Stage.LIFTED <= trip.stage < Stage.RELEASED and not trip.station:
                places.subtract([trip.place] if trip.place else ())
                self._move_on(dispatch, trip, places)
                places.update([trip.place] if trip.place else ())
        self._send_free_agvs(dispatch)
        present, unrouted = self._trips.present(), self._retries.unrouted()
        workload.queues.arrange(dispatch, list(present.values()), workload.is_urgent, unrouted)
        goals = {number: self._goal(dispatch, trip) for number, trip in present.items()}
        dispatch.tasks = {n: _task(each.name, each.pod) for n, each in present.items()}
        workload.note_holders(dispatch)
        has_work_left = self._store.expects_more or workload.has_wishes
        dispatch.goals = self._spare_time.goals(dispatch, goals, has_work_left)
        return set(self._permitted(dispatch))

    def _permitted(self, dispatch: Dispatch) -> Iterator[str]:
        for trip in self._trips:
            name, agv = trip.name, dispatch.agvs[trip.agv]
            is_near = name in agv.upcoming or name in dispatch.snapshot.permitted
            if trip.stage is Stage.ENTERED or (trip.stage < Stage.PICKED and is_near):
                yield name
            if trip.place and trip.stage < Stage.RELEASED:
                yield trip.name.to(trip.place)

    def _give_up_hopeless(self, dispatch: Dispatch) -> None:
        """A trip that has not begun is dropped if it has no purpose, or its AGV cannot make it."""
        self._retries.begin_cycle(dispatch.tick)
        present = self._trips.present()
        for trip in self._trips:
            agv, own = dispatch.agvs[trip.agv], present.get(trip.agv, trip)
            if trip.stage is not Stage.CHOSEN:
                if own is trip and self._retries.has_lost_patience(trip, agv):
                    self._turn_away(trip)
                continue
            if is_stuck := agv.is_stuck and not agv.waiting and trip.target is not None:
                self._retries.shun(trip, was_lifted=False)
            is_behind = own is not trip and (agv.is_stuck or not own.can_leave(dispatch))
            is_cut_off = not self.workload.access.stations_for(trip.pod)
            if is_stuck or is_behind or is_cut_off or agv.down or agv.is_out or not trip.station:
                self._trips.drop(trip)

    def _turn_away(self, trip: Trip) -> None:
        if trip.station:
            trip.done_with.add(trip.station)
            self._trips.take_out_of_line(trip)
            self._retries.shun(trip, was_lifted=True)
        elif trip.place:
            trip.done_with.add(trip.place)

    def _move_on(self, dispatch: Dispatch, trip: Trip, places: Counter[Cell]) -> None:
        """A pod without a station goes on to another, or to a place. Others go to `places`."""
        agv, workload = dispatch.agvs[trip.agv], self.workload
        if agv.down:
            return
        may_go_on = trip.place is None and trip.stage is Stage.LIFTED
        if may_go_on and self._visits.go_on(dispatch, trip):
            return
        own, obstacles = self._store.pods[trip.pod].cell, dispatch.snapshot.obstacles
        if trip.place in trip.done_with and trip.place != own:
            trip.place = own  # It came out of that one, and so can go back.
        place = trip.place or own
        is_taken = self._store.pods.pod_in.get(place, trip.pod) != trip.pod or places[place]
        if trip.can_leave(dispatch) and not (
            is_taken or place in obstacles or place in trip.done_with
        ):
            return
        barred = obstacles.union(+places, trip.done_with)
        next_pod = next((e.pod for e in self._trips if e.agv == trip.agv and e is not trip), None)
        looks_ahead = self._places.is_free and not (trip.place or next_pod)
        if looks_ahead and self._spare_time.may_work(dispatch, trip.agv):
            next_pod = self._fetch(dispatch, [Start(trip.agv, agv.end_cell, has_pod=True)])
        trip.place = self._places.place_for(
            workload.demand, trip.pod, agv.end_cell, next_pod, barred
        )
        trip.done_with.discard(own)

    def _send_free_agvs(self, dispatch: Dispatch) -> None:
        workload, now_s = self.workload, self._store.now_s
        present = self._trips.present()
        free = [
            number
            for number, agv in enumerate(dispatch.agvs)
            if number not in present and not agv.end_load[1]
            if self._spare_time.may_work(dispatch, number)
        ]
        if free and ((workload.version, free) != self._looked[0] or now_s >= self._looked[1]):
            turn = dispatch.tick * _AGVS_WEIGHED % len(free) if len(free) > _AGVS_WEIGHED else 0
            waiting = free[turn:] + free[:turn]
            for _ in range(min(len(free), _TRIPS_A_CYCLE + len(dispatch.agvs) // 200)):
                starts = [Start(n, dispatch.agvs[n].end_cell) for n in waiting[:_AGVS_WEIGHED]]
                if not (pod := self._fetch(dispatch, starts)):
                    self._looked = (workload.version, free), now_s + _LOOK_AGAIN_S
                    break
                waiting.remove(self._trips.by_pod[pod].agv)
        if self._scenario.battery and workload.has_wishes:
            busy = self._trips.present()
            for number in free:
                if number not in busy and self._fetching.is_too_weak(number):
                    dispatch.too_weak[number] = dispatch.agvs[number].end_cell

    def _fetch(self, dispatch: Dispatch, starts: list[Start]) -> Cell | None:
        """Goods that are due go first, but never twice running, nor before what is urgent."""
        if self.workload.demand.inbound.lines:
            stowing = dict.fromkeys(self._store.stations.for_stows, 1.0)
            for station in list(self._by_nearness(dispatch, starts, stowing))[:_STATIONS_WEIGHED]:
                self._visits.top_up_for(dispatch, station)
        demand = self.workload.demand
        stows_first = demand.inbound.is_due and not (self._has_stowed or demand.has_urgent())
        for to_stow in (stows_first, not stows_first):
            is_wanted = demand.inbound.lines if to_stow else demand.has_picks()
            if is_wanted and (pod := self._fetch_for(dispatch, starts, to_stow)):
                self._has_stowed = to_stow
                return pod
        return None

    def _fetch_for(self, dispatch: Dispatch, starts: list[Start], to_stow: bool) -> Cell | None:
        workload, now_s = self.workload, self._store.now_s
        taken = [*self._trips.by_pod, *workload.access.out_of_reach]
        for some in self._stations_for(dispatch, starts, to_stow):
            stations = {
                cell: done_s + self._visits.top_up_for(dispatch, cell) for cell, done_s in some
            }
            if to_stow and not workload.demand.inbound.lines:
                break
            if fetch := self._fetching.choose(
                workload.demand, starts, stations, self._retries.shunned_by, taken, to_stow
            ):
                workload.send(self._trips.add(fetch.offer.pod, fetch.agv, now_s), fetch.offer)
                if not to_stow:
                    self._visits.note_yield(fetch.offer, fetch.cost_s)
                return fetch.offer.pod
        return None

    def _stations_for(
        self, dispatch: Dispatch, starts: list[Start], to_stow: bool
    ) -> Iterator[list[tuple[Cell, float]]]:
        """A few at a time, each with when its picker is done. Near and idle ones come first."""
        workload, able = self.workload, self._store.stations.that_do(to_stow)
        usable = filter(able.__contains__, workload.with_room())
        needs = dict.fromkeys(usable, 1.0) if to_stow else workload.demand.needs(usable)
        ways_s = self._by_nearness(dispatch, starts, needs)
        near, far = list(ways_s)[:_STATIONS_NEAR], list(ways_s)[_STATIONS_NEAR:]
        turn = dispatch.tick * _STATIONS_WEIGHED % max(1, len(far))

        def with_done_s(cell: Cell) -> tuple[Cell, float]:
            return cell, workload.arrivals(dispatch, cell).done_s

        ranked = sorted(
            map(with_done_s, near), key=lambda e: (ways_s[e[0]] + e[1] / 2) / needs[e[0]]
        )
        for first in range(0, len(ranked), _STATIONS_WEIGHED):
            yield ranked[first : first + _STATIONS_WEIGHED]
        if far:
            yield list(map(with_done_s, (far[turn:] + far[:turn])[:_STATIONS_WEIGHED]))

    def _by_nearness(
        self, dispatch: Dispatch, starts: list[Start], needs: dict[Cell, float]
    ) -> dict[Cell, float]:
        """About how soon a pod can be at each station. The more it needs one, the nearer it is."""
        if not needs:
            return {}
        reach, cells = dispatch.reach, list(needs)
        moves = reach.straight(reach.numbers(each.cell for each in starts), cells).min(axis=1)
        ways_s = zip(cells, (_FETCH_S + moves * self._scenario.tick_s).tolist(), strict=True)
        return dict(sorted(ways_s, key=lambda each: each[1] / needs[each[0]]))

    def _goal(self, dispatch: Dispatch, trip: Trip) -> Goal:
        agv, own = dispatch.agvs[trip.agv], self._store.pods[trip.pod].cell
        if trip.place and trip.stage >= Stage.LIFTED:
            task = _task(trip.name.to(trip.place), trip.place, agv.end_cell)
            if not trip.can_leave(dispatch):
                dispatch.hindered[trip.agv] = "no way is open to a place for its pod"
            return Goal() if agv.down or trip.agv in dispatch.hindered else Goal(task)
        if agv.down and trip.target != agv.end_cell:
            return Goal()
        return Goal(_task(trip.name, own), trip.target or own)
