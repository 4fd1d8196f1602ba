"""The strategy for picking. In each cycle: picks, pods that move on, new trips, and the lines."""

from collections.abc import Iterator
from itertools import chain

from rmfs_fleet.allocator.dispatch import Dispatch
from rmfs_fleet.allocator.live.spare_time import SpareTime
from rmfs_fleet.allocator.picking.board import Board
from rmfs_fleet.allocator.picking.errands import Errand, Stage
from rmfs_fleet.allocator.picking.fetching import Fetching, Start
from rmfs_fleet.allocator.picking.office import PickingOffice
from rmfs_fleet.allocator.picking.outlook import Outlook
from rmfs_fleet.allocator.picking.setbacks import Setbacks
from rmfs_fleet.allocator.picking.storage import Storage
from rmfs_fleet.allocator.picking.visits import Visits
from rmfs_fleet.allocator.task_book import TaskBook
from rmfs_fleet.model.cycle import FleetSnapshot, Goal
from rmfs_fleet.model.plan import Assignment
from rmfs_fleet.model.scenario import Scenario, Task
from rmfs_fleet.model.trips import trip_named
from rmfs_fleet.model.warehouse import Cell
from rmfs_fleet.storage.journal.database import JournalError

_TRIPS_A_CYCLE, _AGVS_WEIGHED, _STATIONS_WEIGHED = 4, 16, 6
_LOOK_AGAIN_S = 3.0


class PickingAllocator:
    """Its memory only steadies its choices, so a restart may lose it."""

    def __init__(self, scenario: Scenario, office: PickingOffice, book: TaskBook) -> None:
        self._scenario, self._office, self._ledger = scenario, office, office.ledger
        self._spare_time = SpareTime(scenario)
        reach, drain = self._spare_time.reach, self._spare_time.drain
        self._storage = Storage(scenario, office, reach)
        self._fetching = Fetching(scenario, reach, self._storage, drain, office)
        outlook = Outlook(office.ledger, self._storage.numbers, self._fetching.trips_s)
        self.board = Board(scenario, office, book, reach, outlook)
        self._visits = Visits(scenario, office, self.board, drain, self._fetching.handling_s)
        self._setbacks = Setbacks()
        self._looked: tuple[object, float] = (None, 0.0)

    def take_stock(self, snapshot: FleetSnapshot, book: TaskBook) -> Dispatch:
        office, self._office.snapshot = self._office, snapshot
        served = chain(
            *(m.served for m in snapshot.roster), *(a.state.served for a in snapshot.agvs)
        )
        for name in filter(None, map(trip_named, served)):
            self._ledger.end_trip(name)
        self._ledger.follow_strays({stray.pod for stray in snapshot.strays})
        try:
            office.trouble = ""
            self._ledger.record_trips(snapshot.tick * self._scenario.tick_s)
            office.update(snapshot.tick)
        except JournalError as error:
            office.trouble = str(error)
        dispatch = self._spare_time.take_stock(snapshot, book)
        dispatch.places = self._ledger.pods
        self.board.follow(dispatch)
        return dispatch

    def follow(self, assignment: Assignment) -> None:
        """No search is made for a fleet with picking."""

    def decide(self, dispatch: Dispatch) -> set[str]:
        board, office = self.board, self._office
        self._give_up_hopeless(dispatch)
        try:
            self._visits.serve(dispatch)
        except JournalError as error:
            office.trouble = str(error)
        self._spare_time.review(dispatch)
        for errand in board.errands:
            if Stage.ENTERED <= errand.stage < Stage.RELEASED and not errand.station:
                self._move_on(dispatch, errand)
        self._send_free_agvs(dispatch)
        present, unrouted = board.present_errands(), self._setbacks.unrouted()
        board.queues.arrange(dispatch, list(present.values()), board.is_urgent, unrouted)
        goals = {number: self._goal(dispatch, errand) for number, errand in present.items()}
        dispatch.tasks = {n: Task(str(each.name), each.pod) for n, each in present.items()}
        board.note_holders(dispatch, unrouted)
        has_work_left = dispatch.expects_more or office.expects_more or board.has_wishes
        dispatch.goals = self._spare_time.goals(dispatch, goals, has_work_left)
        board.note_trips(dispatch)
        return set(self._permitted(dispatch))

    def _permitted(self, dispatch: Dispatch) -> Iterator[str]:
        for errand in self.board.errands:
            name, agv = str(errand.name), dispatch.agvs[errand.agv]
            is_near = name in agv.upcoming or name in dispatch.snapshot.permitted
            if errand.stage is Stage.ENTERED or (errand.stage < Stage.PICKED and is_near):
                yield name
            if errand.place and errand.stage < Stage.RELEASED:
                yield str(errand.name._replace(place=errand.place))

    def _give_up_hopeless(self, dispatch: Dispatch) -> None:
        """A trip that has not begun is dropped if it has no purpose, or its AGV cannot make it."""
        self._setbacks.begin_cycle(dispatch.tick)
        present = self.board.present_errands()
        for errand in self.board.errands:
            agv, own = dispatch.agvs[errand.agv], present.get(errand.agv, errand)
            if errand.stage is not Stage.CHOSEN:
                if own is errand and self._setbacks.has_lost_patience(errand, agv):
                    self._turn_away(errand)
                continue
            if is_stuck := agv.is_stuck and not agv.waiting and errand.target is not None:
                self._setbacks.shun(errand, was_lifted=False)
            is_behind = own is not errand and (agv.is_stuck or not own.can_leave(dispatch))
            is_cut_off = not self.board.access.stations_for(errand.pod)
            if is_stuck or is_behind or is_cut_off or agv.down or agv.is_out or not errand.station:
                self.board.drop(errand)

    def _turn_away(self, errand: Errand) -> None:
        if errand.station:
            errand.done_with.add(errand.station)
            errand.leave_line()
            self._setbacks.shun(errand, was_lifted=True)
            self.board.outdate()
        elif errand.place:
            errand.done_with.add(errand.place)

    def _move_on(self, dispatch: Dispatch, errand: Errand) -> None:
        """A pod without a station goes on to another, or back to a place."""
        agv, board = dispatch.agvs[errand.agv], self.board
        if agv.down or errand.stage is Stage.ENTERED:
            return
        may_go_on = errand.place is None and errand.stage is Stage.LIFTED
        if may_go_on and self._visits.go_on(dispatch, errand):
            return
        others = [each for each in board.errands if each is not errand]
        barred = dispatch.snapshot.obstacles | {each.place for each in others if each.place}
        own = self._ledger.pods[errand.pod].cell
        if errand.place in errand.done_with and errand.place != own:
            errand.place = own  # It came out of that one, and so can go back.
        barred |= errand.done_with
        is_taken = self._ledger.pod_in.get(errand.place or own, errand.pod) != errand.pod
        if errand.can_leave(dispatch) and not (errand.place in barred or is_taken):
            return
        next_pod = next((each.pod for each in others if each.agv == errand.agv), None)
        looks_ahead = self._storage.is_free and not (errand.place or next_pod)
        if looks_ahead and self._spare_time.may_work(dispatch, errand.agv):
            next_pod = self._fetch(dispatch, [Start(errand.agv, agv.end_cell, has_pod=True)])
        errand.place = self._storage.place_for(
            board.demand, errand.pod, agv.end_cell, next_pod, barred
        )
        errand.done_with.discard(own)

    def _send_free_agvs(self, dispatch: Dispatch) -> None:
        board, now_s = self.board, self._office.now_s
        present = board.present_errands()
        free = [
            number
            for number, agv in enumerate(dispatch.agvs)
            if number not in present and not agv.end_load[1]
            if self._spare_time.may_work(dispatch, number)
        ]
        if free and ((board.version, free) != self._looked[0] or now_s >= self._looked[1]):
            turn = dispatch.tick * _AGVS_WEIGHED % len(free) if len(free) > _AGVS_WEIGHED else 0
            waiting = free[turn:] + free[:turn]
            for _ in range(min(_TRIPS_A_CYCLE, len(free))):
                starts = [Start(n, dispatch.agvs[n].end_cell) for n in waiting[:_AGVS_WEIGHED]]
                if not (pod := self._fetch(dispatch, starts)):
                    self._looked = (board.version, free), now_s + _LOOK_AGAIN_S
                    break
                waiting.remove(board.errands.by_pod[pod].agv)
        if self._scenario.battery and board.has_wishes:
            busy = board.present_errands()
            for number in free:
                if number not in busy and self._fetching.is_too_weak(number):
                    dispatch.too_weak[number] = dispatch.agvs[number].end_cell

    def _fetch(self, dispatch: Dispatch, starts: list[Start]) -> Cell | None:
        board, now_s = self.board, self._office.now_s
        if not board.demand.has_any():
            return None
        timetables = board.timetables(dispatch, self._fetching.handling_s)
        idlest = sorted(timetables, key=lambda station: timetables[station].done_s)
        taken = [*board.errands.by_pod, *board.access.out_of_reach]

        def is_shunned(agv: int) -> list[Cell]:
            return taken + self._setbacks.shunned_by(agv)

        for first in range(0, len(idlest), _STATIONS_WEIGHED):
            stations = {
                station: timetables[station].done_s + self._visits.top_up_for(dispatch, station)
                for station in idlest[first : first + _STATIONS_WEIGHED]
            }
            if fetch := self._fetching.choose(board.demand, starts, stations, is_shunned):
                board.send(board.errands.add(fetch.offer.pod, fetch.agv, now_s), fetch.offer)
                self._visits.note_yield(fetch.offer, fetch.cost_s)
                return fetch.offer.pod
        return None

    def _goal(self, dispatch: Dispatch, errand: Errand) -> Goal:
        agv, own = dispatch.agvs[errand.agv], self._ledger.pods[errand.pod].cell
        if errand.place and errand.stage >= Stage.LIFTED:
            task = Task(str(errand.name._replace(place=errand.place)), errand.place, agv.end_cell)
            if not errand.can_leave(dispatch):
                dispatch.hindered[errand.agv] = "no way is open to a place for its pod"
            return Goal() if agv.down or errand.agv in dispatch.hindered else Goal(task)
        if agv.down and errand.target != agv.end_cell:
            return Goal()
        return Goal(Task(str(errand.name), own), errand.target or own)
