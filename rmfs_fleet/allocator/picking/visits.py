"""A pod at a station: its next pick or stow, and whether it goes on to another station."""

import math
from functools import partial

from rmfs_fleet.allocator.dispatch import Dispatch
from rmfs_fleet.allocator.live.drain import Drain
from rmfs_fleet.allocator.picking.fetching import LONGEST_VISIT_S, Fetching
from rmfs_fleet.allocator.picking.trips import Claim, Stage, Trip
from rmfs_fleet.allocator.picking.ways import UNSEEN_S
from rmfs_fleet.allocator.picking.wishes import Offer
from rmfs_fleet.allocator.picking.workload import Visit, Workload
from rmfs_fleet.allocator.picking.worths import URGENT
from rmfs_fleet.allocator.reach import Reach
from rmfs_fleet.model.pace import pace_of
from rmfs_fleet.model.picking_status import OpenPick
from rmfs_fleet.model.scenario import Scenario
from rmfs_fleet.model.warehouse import Cell
from rmfs_fleet.routing.distances import UNREACHABLE

_REMEMBERED = 0.9
_MOST_AN_ITEM = 2.5
_UNSEEN_ON_THE_WAY_S = 5.0
"""About what traffic adds to the way from one station to another."""
_STATIONS_NEAR = 6
"""A pod may go on to so many of the nearest stations, and as many that wait for it."""


class Visits:
    def __init__(
        self, scenario: Scenario, workload: Workload, fetching: Fetching, drain: Drain
    ) -> None:
        self._scenario, self._workload, self._fetching = scenario, workload, fetching
        self._store, self._stations, self._drain = workload.store, workload.store.stations, drain
        self._stop_s = (2 + pace_of(scenario).longest) * scenario.tick_s
        self._worth_of_trips = self._seconds_of_trips = 0.0
        self._topped_up: dict[Cell, object] = {}

    def note_yield(self, offer: Offer, cost_s: float) -> None:
        """What a new trip brings for an AGV's time is what a visit to another station must beat."""
        if offer.worth < URGENT:
            # One order in a hurry says nothing of what the next trip would bring.
            worth = min(offer.worth, _MOST_AN_ITEM * sum(claim.quantity for claim in offer.claims))
            self._worth_of_trips = _REMEMBERED * self._worth_of_trips + worth
            self._seconds_of_trips = _REMEMBERED * self._seconds_of_trips + cost_s + UNSEEN_S

    def serve(self, dispatch: Dispatch) -> None:
        """Begin the next pick at each station, and let go the pods that are done."""
        trips, picks = self._workload.trips, self._stations.picks
        for pick in list(picks.values()):
            trip = trips.by_pod.get(pick.pod)
            if not (trip and trip.target == pick.station):
                self._stations.withdraw(pick)
        for trip in trips:
            if not trip.station or trip.station == _station_of(trip, picks):
                continue
            agv = dispatch.agvs[trip.agv]
            is_there = trip.stage is Stage.LIFTED and agv.state.cell == trip.station
            if trip.stage is Stage.LIFTED and self._must_turn_back(dispatch, trip):
                self._let_go(trip)
            elif is_there and trip.target == trip.station and not (agv.granted or agv.waiting):
                self._serve(trip, trip.station)
            elif not trip.claims and not self._top_up(trip):
                self._let_go(trip)

    def top_up_for(self, dispatch: Dispatch, station: Cell) -> float:
        """What a pod that is coming can do needs no other trip. Returns the work that this adds."""
        added_s = 0.0
        if self._topped_up.get(station) != self._workload.demand.news_at(station):
            for trip in list(self._workload.coming_to(station)):
                if not self._must_turn_back(dispatch, trip):
                    before = len(trip.claims)
                    self._top_up(trip)
                    added_s += self._stations.work_s(trip.claims[before:])
            self._topped_up[station] = self._workload.demand.news_at(station)
        return added_s

    def go_on(self, dispatch: Dispatch, trip: Trip) -> bool:
        """Send a lifted pod to the station where it does most, if that is worth the way."""
        workload, cell = self._workload, dispatch.agvs[trip.agv].end_cell
        if not self._may_take_more(trip) or self._must_turn_back(dispatch, trip):
            return False
        best, highest = None, 0.0
        if trip.has_picks and self._seconds_of_trips:
            highest = self._worth_of_trips / self._seconds_of_trips
        for station, ticks in self._within_reach(dispatch.reach, trip, cell).items():
            if (offer := self._offer(trip, station, way_s := ticks * self._scenario.tick_s)).claims:
                arrivals = workload.arrivals(dispatch, station)
                visit = Visit(way_s, self._stations.work_s(offer.claims))
                cost_s = way_s + arrivals.added_wait_s(visit) + self._stop_s + _UNSEEN_ON_THE_WAY_S
                # The pod does not wait for the picker's last item.
                cost_s = max(cost_s - self._store.picking.item_after_pod_s, self._stop_s)
                rate = offer.worth / cost_s + highest * any(claim.task for claim in offer.claims)
                if rate > highest:
                    best, highest = offer, rate
        if best:
            workload.send(trip, best)
        return best is not None

    def _within_reach(self, reach: Reach, trip: Trip, cell: Cell) -> dict[Cell, int]:
        """The stations that a pod may go on to from there, and the ticks to each."""
        demand, usable = self._workload.demand, self._workload.with_room()
        ways = ((each, self._workload.ways.carrying(cell, each)) for each in usable)
        ticks = {each: n for each, n in ways if n < UNREACHABLE and each not in trip.done_with}
        orders = (
            name for sku in self._store.stock[trip.pod] for name in demand.wanting.get(sku, ())
        )
        waiting = {demand.wishes[name].station for name in orders}
        waiting |= {entry.station for entry in demand.tasks.get(trip.pod, {}).values()}
        nearest = sorted(ticks, key=ticks.__getitem__)
        chosen = {*nearest[:_STATIONS_NEAR], *[e for e in nearest if e in waiting][:_STATIONS_NEAR]}
        has_way = partial(reach.has_way, cell, is_carrying=True)  # Rough ways know no closures.
        return {each: n for each, n in ticks.items() if each in chosen and has_way(each)}

    def _serve(self, trip: Trip, station: Cell) -> None:
        demand = self._workload.demand
        if not trip.claims:
            self._top_up(trip)
        begun = self._store.orders.begun_at[station]
        has_room = begun < (self._store.picking.open_orders or math.inf)
        possible = [
            claim
            for claim in trip.claims
            if not claim.order or has_room or demand.wishes[claim.order].is_begun
        ]
        # What it was fetched for may have fallen away, and left only tasks that came later.
        if all(self._turn_of(trip, claim)[0] for claim in possible):
            trip.done_with.add(station)
            self._let_go(trip)
        elif self._stations.is_ready(station):
            claim = min(possible, key=lambda each: self._turn_of(trip, each))
            wish = demand.wishes.get(claim.order)
            pick = OpenPick(0, station, trip.pod, self._store.now_s, **claim._asdict())
            is_held_to_lookahead = wish and not wish.is_begun and wish.worth < URGENT
            self._stations.begin(
                pick, wish.earlier_orders if wish and is_held_to_lookahead else None
            )
            trip.claims.remove(claim)
            trip.picked_s += self._stations.work_s([claim])
            trip.has_picks = True

    def _turn_of(self, trip: Trip, claim: Claim) -> tuple[bool, ...]:
        """An order that is open is served first. Those that will stay open are begun last."""
        if claim.receipt:
            return False, True, True, True, True
        if claim.task:
            entry = self._store.tasks.open[claim.task]
            is_late = not trip.has_picks and entry.work.at_s > trip.chosen_s
            return is_late, not entry.is_urgent, False, False
        order = self._store.orders.open[claim.order]
        given = sum(each.quantity for each in trip.claims if each.order == claim.order)
        stays_open = not order.station and given < sum(order.left.values())
        return False, not order.is_urgent, stays_open, not order.station

    def _let_go(self, trip: Trip) -> None:
        if trip.claims:
            self._store.trips.take_out_of_line(trip)
        else:
            trip.leave_line()

    def _top_up(self, trip: Trip) -> bool:
        if trip.station in self._workload.stations and self._may_take_more(trip):
            self._workload.send(trip, self._offer(trip, trip.station or trip.pod))
        return bool(trip.claims)

    def _may_take_more(self, trip: Trip) -> bool:
        return self._store.picking.combine or not (trip.has_picks or trip.claims)

    def _offer(self, trip: Trip, station: Cell, way_s: float = 0.0) -> Offer:
        demand = self._workload.demand
        spare_s = LONGEST_VISIT_S - trip.picked_s - self._stations.work_s(trip.claims)
        if spare_s <= 0 and not trip.claims and self._is_all_that_is_wanted(trip, station):
            spare_s = LONGEST_VISIT_S
        offer = Offer(trip.pod, station, [], 0.0)
        if station in self._stations.for_picks:
            offer = self._fetching.offer(demand, trip.pod, station, spare_s)
        may_stow = station in self._stations.for_stows and demand.inbound.lines
        if may_stow and (self._store.picking.combine or not offer.claims):
            spare_s -= self._stations.work_s(offer.claims)
            more = self._fetching.stows_on_the_way(
                demand, trip, station, way_s + self._stop_s, spare_s
            )
            offer = Offer(trip.pod, station, offer.claims + more.claims, offer.worth + more.worth)
        if trip.has_picks or trip.claims or trip.stage is Stage.CHOSEN:
            return offer
        # A trip is never first for a task that came after its lift.
        tasks = demand.tasks[trip.pod]
        is_early = (not c.task or tasks[c.task].work.at_s <= trip.chosen_s for c in offer.claims)
        return offer if any(is_early) else offer._replace(claims=[], worth=0.0)

    def _is_all_that_is_wanted(self, trip: Trip, station: Cell) -> bool:
        demand, others = self._workload.demand, [e for e in self._workload.trips if e is not trip]
        if station not in self._stations.for_picks and demand.has_picks():
            return False
        skus = self._store.stock[trip.pod].keys()
        return not (
            any(other.station == station for other in others)
            or any(tasks for pod, tasks in demand.tasks.items() if pod != trip.pod)
            or any(sku not in skus for sku in demand.wanting)
        )

    def _must_turn_back(self, dispatch: Dispatch, trip: Trip) -> bool:
        """Its AGV is taken out, or has little more charge than the way back takes."""
        agv, spare_j = dispatch.agvs[trip.agv], self._drain.spare_j[trip.agv]
        if agv.is_out or spare_j == math.inf:
            return agv.is_out
        place, reach = self._store.pods[trip.pod].cell, dispatch.reach
        back = reach.carrying(agv.end_cell, place) / 2
        return bool(spare_j < self._drain.task_j(0, back, reach.from_pod(place, None).to_refuge))


def _station_of(trip: Trip, picks: dict[Cell, OpenPick]) -> Cell | None:
    """Where it is being picked."""
    pick = picks.get(trip.station) if trip.station else None
    return pick.station if pick and pick.pod == trip.pod else None
