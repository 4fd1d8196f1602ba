"""A pod at a station: its next pick, and whether it goes on to another station."""

import math

from rmfs_fleet.allocator.dispatch import Dispatch
from rmfs_fleet.allocator.live.drain import Drain
from rmfs_fleet.allocator.picking.board import Board
from rmfs_fleet.allocator.picking.demand import URGENT, Offer
from rmfs_fleet.allocator.picking.errands import Claim, Errand, Stage
from rmfs_fleet.allocator.picking.offers import LONGEST_VISIT_S, offer_of, seconds_for
from rmfs_fleet.allocator.picking.office import PickingOffice
from rmfs_fleet.allocator.picking.timetable import Visit
from rmfs_fleet.model.pace import pace_of
from rmfs_fleet.model.picking_status import OpenPick
from rmfs_fleet.model.scenario import Scenario
from rmfs_fleet.model.warehouse import Cell
from rmfs_fleet.routing.distances import UNREACHABLE

_REMEMBERED = 0.9


class Visits:
    def __init__(
        self,
        scenario: Scenario,
        office: PickingOffice,
        board: Board,
        drain: Drain,
        handling_s: float,
    ) -> None:
        self._handling_s = handling_s
        self._scenario, self._office, self._board, self._drain = scenario, office, board, drain
        self._ledger, self._desks = office.ledger, office.desks
        self._stop_s = (2 + pace_of(scenario).longest) * scenario.tick_s
        self._worth_of_trips = self._seconds_of_trips = 0.0
        self._topped_up: dict[Cell, object] = {}

    def note_yield(self, offer: Offer, cost_s: float) -> None:
        """What a new trip brings for an AGV's time is what a visit to another station must beat."""
        if offer.worth < URGENT:
            self._worth_of_trips = _REMEMBERED * self._worth_of_trips + offer.worth
            self._seconds_of_trips = _REMEMBERED * self._seconds_of_trips + cost_s

    def serve(self, dispatch: Dispatch) -> None:
        """Begin the next pick at each station, and let go the pods that are done."""
        errands, picks = self._board.errands, self._ledger.picks
        for pick in list(picks.values()):
            errand = errands.by_pod.get(pick.pod)
            if not (errand and errand.target == pick.station):
                self._desks.withdraw(pick, self._office.now_s)
        for errand in errands:
            if not errand.station or errand.station == _station_of(errand, picks):
                continue
            agv = dispatch.agvs[errand.agv]
            is_there = errand.stage is Stage.LIFTED and agv.state.cell == errand.station
            if errand.stage is Stage.LIFTED and self._must_turn_back(dispatch, errand):
                self._let_go(errand)
            elif is_there and errand.target == errand.station and not (agv.granted or agv.waiting):
                self._serve(errand, errand.station)
            elif not errand.claims and not self._top_up(errand):
                self._let_go(errand)

    def top_up_for(self, dispatch: Dispatch, station: Cell) -> float:
        """What a pod that is coming can do needs no other trip. Returns the work that this adds."""
        added_s = 0.0
        if self._topped_up.get(station) != self._board.version:
            self._topped_up[station] = self._board.version
            for errand in self._board.errands:
                if errand.station == station and not self._must_turn_back(dispatch, errand):
                    before = len(errand.claims)
                    self._top_up(errand)
                    added_s += seconds_for(errand.claims[before:], self._desks.work_s)
        return added_s

    def go_on(self, dispatch: Dispatch, errand: Errand) -> bool:
        """Send a lifted pod to the station where it does most, if that is worth the way."""
        board, cell = self._board, dispatch.agvs[errand.agv].end_cell
        if not self._may_take_more(errand) or self._must_turn_back(dispatch, errand):
            return False
        best, highest = None, 0.0
        if errand.has_picks and self._seconds_of_trips:
            highest = self._worth_of_trips / self._seconds_of_trips
        for station, timetable in board.timetables(dispatch, self._handling_s).items():
            if (ticks := dispatch.reach.carrying(cell, station)) < UNREACHABLE:
                offer = self._offer(errand, station)
                visit = Visit(
                    ticks * self._scenario.tick_s, seconds_for(offer.claims, self._desks.work_s)
                )
                cost_s = visit.arrival_s + timetable.added_wait_s(visit) + self._stop_s
                # The pod does not wait for the picker's last item.
                cost_s = max(cost_s - self._office.picking.item_after_pod_s, self._stop_s)
                rate = offer.worth / cost_s + highest * any(claim.task for claim in offer.claims)
                if offer.claims and rate > highest and station not in errand.done_with:
                    best, highest = offer, rate
        if best:
            board.send(errand, best)
        return best is not None

    def _serve(self, errand: Errand, station: Cell) -> None:
        demand = self._board.demand
        if not errand.claims:
            self._top_up(errand)
        has_room = self._desks.has_room(sum(wish.is_begun for wish in demand.bound[station]))
        possible = [
            claim
            for claim in errand.claims
            if claim.task or has_room or demand.wishes[claim.order].is_begun
        ]
        # What it was fetched for may have fallen away, and left only tasks that came later.
        if all(self._turn_of(errand, claim)[0] for claim in possible):
            errand.done_with.add(station)
            self._let_go(errand)
        elif self._desks.is_ready(station, self._office.now_s):
            claim = min(possible, key=lambda each: self._turn_of(errand, each))
            wish = demand.wishes.get(claim.order)
            pick = OpenPick(0, station, errand.pod, self._office.now_s, *claim)
            is_held_to_lookahead = wish and not wish.is_begun and wish.worth < URGENT
            self._desks.begin(pick, wish.earlier_orders if wish and is_held_to_lookahead else None)
            errand.claims.remove(claim)
            errand.picked_s += seconds_for([claim], self._desks.work_s)
            errand.has_picks = True

    def _turn_of(self, errand: Errand, claim: Claim) -> tuple[bool, ...]:
        """An order that is open is served first. Those that will stay open are begun last."""
        if claim.task:
            entry = self._office.tasks[claim.task]
            is_late = not errand.has_picks and entry.task.at_s > errand.chosen_s
            return is_late, not entry.is_urgent, False, False
        order = self._ledger.orders[claim.order]
        given = sum(each.quantity for each in errand.claims if each.order == claim.order)
        stays_open = not order.station and given < sum(order.left.values())
        return False, not order.order.is_urgent, stays_open, not order.station

    def _let_go(self, errand: Errand) -> None:
        if errand.claims:
            self._board.outdate()
        errand.leave_line()

    def _top_up(self, errand: Errand) -> bool:
        if errand.station in self._board.stations and self._may_take_more(errand):
            self._board.send(errand, self._offer(errand, errand.station or errand.pod))
        return bool(errand.claims)

    def _may_take_more(self, errand: Errand) -> bool:
        return self._office.picking.combine or not (errand.has_picks or errand.claims)

    def _offer(self, errand: Errand, station: Cell) -> Offer:
        demand, work_s = self._board.demand, self._desks.work_s
        spare_s = LONGEST_VISIT_S - errand.picked_s - seconds_for(errand.claims, work_s)
        if spare_s <= 0 and not errand.claims and self._is_all_that_is_wanted(errand, station):
            spare_s = LONGEST_VISIT_S
        offer = offer_of(self._office, demand, errand.pod, station, spare_s)
        if errand.has_picks or errand.claims or errand.stage is Stage.CHOSEN:
            return offer
        # A trip is never first for a task that came after its lift.
        tasks = demand.tasks[errand.pod]
        is_early = (not c.task or tasks[c.task].task.at_s <= errand.chosen_s for c in offer.claims)
        return offer if any(is_early) else offer._replace(claims=[], worth=0.0)

    def _is_all_that_is_wanted(self, errand: Errand, station: Cell) -> bool:
        demand, others = self._board.demand, [e for e in self._board.errands if e is not errand]
        skus = self._ledger.stock[errand.pod].keys()
        return not (
            any(other.station == station for other in others)
            or any(tasks for pod, tasks in demand.tasks.items() if pod != errand.pod)
            or any(wish.unclaimed.keys() - skus for wish in demand.wishes.values())
        )

    def _must_turn_back(self, dispatch: Dispatch, errand: Errand) -> bool:
        """Its AGV is taken out, or has little more charge than the way back takes."""
        agv, spare_j = dispatch.agvs[errand.agv], self._drain.spare_j[errand.agv]
        if agv.is_out or spare_j == math.inf:
            return agv.is_out
        place, reach = self._ledger.pods[errand.pod].cell, dispatch.reach
        back = reach.carrying(agv.end_cell, place) / 2
        return bool(spare_j < self._drain.task_j(0, back, reach.from_pod(place, None).to_refuge))


def _station_of(errand: Errand, picks: dict[Cell, OpenPick]) -> Cell | None:
    """Where it is being picked."""
    pick = picks.get(errand.station) if errand.station else None
    return pick.station if pick and pick.pod == errand.pod else None
