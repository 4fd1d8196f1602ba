"""Weighing the trips that free AGVs could make next."""

import math
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from rmfs_fleet.allocator.live.drain import Drain
from rmfs_fleet.allocator.picking.demand import URGENT, Demand, Offer
from rmfs_fleet.allocator.picking.places import Places
from rmfs_fleet.allocator.picking.policies.choices import OrderChoice, PodChoice, Share, StowChoice
from rmfs_fleet.allocator.picking.policies.deciders import Deciders
from rmfs_fleet.allocator.picking.store import Store
from rmfs_fleet.allocator.picking.trips import Claim, Trip
from rmfs_fleet.allocator.reach import Reach
from rmfs_fleet.compiled import Array
from rmfs_fleet.model.pace import pace_of
from rmfs_fleet.model.scenario import Load, Scenario
from rmfs_fleet.model.warehouse import Cell
from rmfs_fleet.routing.distances import UNREACHABLE

LONGEST_WAIT_S = 60.0
"""No pod is fetched that would wait longer for its picker. A later choice knows more."""
_STANDING_S = 60.0
"""An AGV sets off only if its charge lasts for so long at the station."""
LONGEST_VISIT_S = 600.0
"""A pod takes on no more picking than this, unless nothing else is wanted."""


class Start(NamedTuple):
    """AGV number `agv` can set off from `cell`. If it `has_pod`, it sets that down on the way."""

    agv: int
    cell: Cell
    has_pod: bool = False


class Fetch(NamedTuple):
    agv: int
    offer: Offer
    cost_s: float


class Fetching:
    def __init__(
        self,
        scenario: Scenario,
        reach: Reach,
        places: Places,
        drain: Drain,
        store: Store,
        deciders: Deciders,
    ) -> None:
        self._scenario, self._reach, self._places = scenario, reach, places
        self._drain, self._store, self._deciders = drain, store, deciders
        timing, turns_s = scenario.timing, pace_of(scenario).longest * scenario.tick_s
        self.handling_s = max(timing.lift_s + timing.release_s + 2 * turns_s, scenario.tick_s)
        self._too_weak: set[int] = set()

    def choose(
        self,
        demand: Demand,
        starts: Sequence[Start],
        busy_for_s: Mapping[Cell, float],
        is_shunned: Callable[[int], Sequence[Cell]],
        to_stow: bool,
    ) -> Fetch | None:
        """The best trip for any of these AGVs, to a station whose picker is `busy_for_s`."""
        numbers, tick_s = self._store.pods.numbers, self._scenario.tick_s
        places, is_free = self._places.of_pods(), self._places.is_free
        approaches = np.array([self._approaches(start, places) for start in starts])
        for row, start in enumerate(starts):
            approaches[row, [numbers[pod] for pod in is_shunned(start.agv)]] = math.inf
        rows, approach = approaches.argmin(axis=0), approaches.min(axis=0)
        lead_s = self.handling_s * np.array([1.0 if each.has_pod else 0.5 for each in starts])[rows]
        costs_s, agvs = {}, np.array([each.agv for each in starts])[rows]
        spare_j = np.array(self._drain.spare_j)[agvs]
        self._too_weak -= {each.agv for each in starts}
        for station, busy_s in busy_for_s.items():
            there = _ticks(self._reach.ticks_to(station, is_carrying=True)[places])
            back = _ticks(self._reach.ticks_from(station, is_carrying=True)[places])
            wait_s = np.maximum(0.0, busy_s - lead_s - (approach + there) * tick_s)
            # With any place to choose from, the way back is the next trip's approach.
            ticks = approach + there + (np.where(back < math.inf, 0, back) if is_free else back)
            cost_s = self.handling_s + ticks * tick_s + wait_s
            is_weak = self._needed_j(approach, there, back) > spare_j
            self._too_weak.update(agvs[is_weak & (cost_s < math.inf)].tolist())
            cost_s[(wait_s > LONGEST_WAIT_S) | is_weak] = math.inf
            if cost_s.min(initial=math.inf) < math.inf:
                costs_s[station] = cost_s
        fleet = self._scenario.agvs
        choice = (StowChoice if to_stow else PodChoice)(
            demand,
            self._places.pods,
            costs_s,
            agv_for=lambda number: fleet[agvs[number]].id,
            offer=partial(self._stows if to_stow else self.offer, demand),
        )
        if not (costs_s and (chosen := self._deciders.pod(choice))):
            return None
        offer = Offer(chosen.pod, chosen.station, list(chosen.claims), chosen.worth)
        return Fetch(int(agvs[numbers[chosen.pod]]), offer, chosen.trip_s)

    def offer(
        self, demand: Demand, pod: Cell, station: Cell, spare_s: float = LONGEST_VISIT_S
    ) -> Offer:
        """All that could be picked from a pod there. Without `combine`, one task or one order."""
        entries = [
            each for each in demand.tasks[pod].values() if each.work.station in (None, station)
        ]
        shares = [Share([Claim(task=each.work.id)], demand.task_worth(each)) for each in entries]
        shares.sort(key=lambda share: -share.worth)
        if demand.wishes:
            shares += self._deciders.orders(OrderChoice(demand, pod, station))
        return self._one_visit(shares, pod, station, spare_s)

    def stows_on_the_way(
        self, demand: Demand, trip: Trip, station: Cell, added_s: float, spare_s: float
    ) -> Offer:
        """What a pod that is under way could take, unless the policy would use another."""
        numbers, agv = self._store.pods.numbers, self._scenario.agvs[trip.agv].id
        offer = self._stows(demand, trip.pod, station, spare_s)
        if not offer.claims:
            return offer
        trips_s = self.trips_s(station)
        trips_s[[numbers[pod] for pod in self._store.trips.by_pod]] = math.inf
        trips_s[numbers[trip.pod]] = added_s
        choice = StowChoice(
            demand,
            self._places.pods,
            {station: trips_s},
            agv_for=lambda number: agv if number == numbers[trip.pod] else "",
            offer=partial(self._stows, demand, spare_s=spare_s),
        )
        chosen = self._deciders.pod(choice)
        return offer if chosen and chosen.pod == trip.pod else Offer(trip.pod, station, [], 0.0)

    def _stows(
        self, demand: Demand, pod: Cell, station: Cell, spare_s: float = LONGEST_VISIT_S
    ) -> Offer:
        shares = [Share([claim], worth) for claim, worth in demand.inbound.fill(pod)]
        if not demand.picking.combine and shares:
            own = [each for each in shares if each.claims[0].receipt == shares[0].claims[0].receipt]
            shares = [Share([each.claims[0] for each in own], sum(each.worth for each in own))]
        return self._one_visit(shares, pod, station, spare_s)

    def _one_visit(self, shares: list[Share], pod: Cell, station: Cell, spare_s: float) -> Offer:
        if not self._store.picking.combine and shares:
            shares = [max(shares, key=lambda share: share.worth)]
        shares.sort(key=lambda share: share.worth < URGENT)
        claims, worth = [], 0.0
        for share in shares:
            if spare_s > 0:
                claims += share.claims
                worth += share.worth
                spare_s -= self._store.stations.work_s(share.claims)
        return Offer(pod, station, claims, worth)

    def trips_s(self, station: Cell) -> Array:
        """For each pod, the time from its place to the station and back."""
        there = self._reach.ticks_to(station, is_carrying=True)[self._places.of_pods()]
        return np.asarray(self.handling_s + 2 * _ticks(there) * self._scenario.tick_s)

    def is_too_weak(self, agv: int) -> bool:
        """For some pod, when it was last weighed."""
        return agv in self._too_weak

    def _approaches(self, start: Start, places: Array) -> Array:
        return _ticks(self._reach.ticks_from(start.cell, start.has_pod)[places])

    def _needed_j(self, approach: Array, there: Array, back: Array) -> Array | float:
        if not self._scenario.battery:
            return 0.0
        standing_j = _STANDING_S * self._scenario.energy.stand_j_per_s[Load.LOADED]
        ways = np.minimum([approach, (there + back) / 2], UNREACHABLE)
        return np.asarray(
            standing_j + self._drain.task_j(ways[0], ways[1], self._places.to_refuges())
        )


def _ticks(field: Array) -> Array:
    return np.where(field < UNREACHABLE, field, math.inf)
