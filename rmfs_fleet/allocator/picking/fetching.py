"""Weighing the trips that free AGVs could make next."""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from rmfs_fleet.allocator.live.drain import Drain
from rmfs_fleet.allocator.picking.demand import Demand
from rmfs_fleet.allocator.picking.places import Places
from rmfs_fleet.allocator.picking.policies.choices import OrderChoice, PodChoice, Share, StowChoice
from rmfs_fleet.allocator.picking.policies.deciders import Deciders
from rmfs_fleet.allocator.picking.store import Store
from rmfs_fleet.allocator.picking.trips import Claim, Trip
from rmfs_fleet.allocator.picking.ways import Ways, as_floats
from rmfs_fleet.allocator.picking.wishes import Offer
from rmfs_fleet.allocator.picking.worths import URGENT
from rmfs_fleet.allocator.reach import Reach
from rmfs_fleet.compiled import Array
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
        ways: Ways,
        places: Places,
        drain: Drain,
        store: Store,
        deciders: Deciders,
    ) -> None:
        self._scenario, self._reach, self._ways, self._places = scenario, reach, ways, places
        self._drain, self._store, self._deciders = drain, store, deciders
        self._pods = list(store.pods)
        self._too_weak: set[int] = set()

    def choose(
        self,
        demand: Demand,
        starts: Sequence[Start],
        busy_for_s: Mapping[Cell, float],
        is_shunned: Callable[[int], Sequence[Cell]],
        taken: Iterable[Cell],
        to_stow: bool,
    ) -> Fetch | None:
        """The best trip for any of these AGVs, to a station whose picker is `busy_for_s`.

        Either all of them have a pod, or none.
        """
        ways, numbers = self._ways, self._store.pods.numbers
        rows, approach = self._approaches(starts, is_shunned)
        approach[list(map(numbers.__getitem__, taken))] = math.inf
        lead_s = ways.handling_s * (1.0 if starts[0].has_pod else 0.5)
        costs_s, agvs = {}, np.array([each.agv for each in starts])[rows]
        self._too_weak -= {each.agv for each in starts}
        for station, busy_s in busy_for_s.items():
            there = as_floats(ways.to_station(station).take(ways.pod_cells()))
            back = as_floats(ways.carrying_from(station).take(ways.pod_cells()))
            way_s = (approach + there) * ways.tick_s
            wait_s = np.maximum(0.0, busy_s - lead_s - way_s)
            # With any place to choose from, the way back is the next trip's approach.
            back_s = np.where(back < math.inf, 0, back) if self._places.is_free else back
            cost_s = ways.handling_s + way_s + wait_s + back_s * ways.tick_s
            if self._scenario.battery:
                is_weak = self._needed_j(approach, there, back) > np.take(self._drain.spare_j, agvs)
                self._too_weak.update(np.unique(agvs[is_weak & (cost_s < math.inf)]).tolist())
                cost_s[is_weak] = math.inf
            cost_s[wait_s > LONGEST_WAIT_S] = math.inf
            if cost_s.min(initial=math.inf) < math.inf:
                costs_s[station] = cost_s
        fleet = self._scenario.agvs
        choice = (StowChoice if to_stow else PodChoice)(
            demand,
            self._pods,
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
        trips_s = self._ways.trips_s(station)
        trips_s[[numbers[pod] for pod in self._store.trips.by_pod]] = math.inf
        trips_s[numbers[trip.pod]] = added_s
        choice = StowChoice(
            demand,
            self._pods,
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

    def is_too_weak(self, agv: int) -> bool:
        """For some pod, when it was last weighed."""
        return agv in self._too_weak

    def _approaches(
        self, starts: Sequence[Start], is_shunned: Callable[[int], Sequence[Cell]]
    ) -> tuple[Array, Array]:
        """For each pod, which start is nearest, and its ticks."""
        ways, numbers = self._ways, self._store.pods.numbers
        if starts[0].has_pod:
            ticks = np.array([ways.carrying_from(e.cell).take(ways.pod_cells()) for e in starts])
        else:
            ticks = ways.to_pods([each.cell for each in starts])
        for row, start in enumerate(starts):
            ticks[row, [numbers[pod] for pod in is_shunned(start.agv)]] = UNREACHABLE
        return ticks.argmin(axis=0), as_floats(ticks.min(axis=0))

    def _needed_j(self, approach: Array, there: Array, back: Array) -> Array:
        standing_j = _STANDING_S * self._scenario.energy.stand_j_per_s[Load.LOADED]
        ways = np.minimum([approach, (there + back) / 2], UNREACHABLE)
        to_refuges = self._reach.ticks_to_refuge()[self._ways.pod_cells()]
        return np.asarray(standing_j + self._drain.task_j(ways[0], ways[1], to_refuges))
