"""What is wanted and has no pod coming for it yet. It is made anew whenever anything changes."""

import math
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping
from itertools import chain
from types import MappingProxyType
from typing import NamedTuple

import numpy as np

from rmfs_fleet.allocator.picking.access import Access, Supply, Zone
from rmfs_fleet.allocator.picking.due_times import PRESSING, hurry_of, turn_of
from rmfs_fleet.allocator.picking.inbound import Inbound
from rmfs_fleet.allocator.picking.store import Store
from rmfs_fleet.allocator.picking.trips import Claim
from rmfs_fleet.compiled import Array
from rmfs_fleet.model.scenario import Task
from rmfs_fleet.model.warehouse import Cell
from rmfs_fleet.model.work import Entry

ORDERS_A_STATION = 250
"""So many orders for each station are weighed, if `lookahead` allows as many."""
URGENT = 1000.0
CLOSING = 1.0
"""What it is worth, in items, to finish an open order and so free its room at the station."""
ALONE = 0.5
"""The worth of an order's only line. It is less than 1, since such lines come along on any trip."""
_ONE_OF_SEVERAL = 0.1
"""The rough worth of a line of an order that is not open. Few of those will be opened."""
_DOUBLES_AFTER_S = 7200.0
_NOTHING, _NONE = 1e-6, Zone()
_STEEPNESS = 6
"""A pod's chance to be fetched next rises with this power of its yield."""


class Offer(NamedTuple):
    """What a pod could do at a station, and what that is worth in items."""

    pod: Cell
    station: Cell
    claims: list[Claim]
    worth: float


class Wish(NamedTuple):
    """An order that may be picked now, with its lines that are `unclaimed`.

    A claim binds it to a `station` for as long as it holds. `worth` is that of one of its items.
    Not all of it can be brought to the stations that are `barred`. Policies are shown it,
    so only the demand can change it.
    """

    order: str
    unclaimed: Mapping[str, int]
    station: Cell | None
    is_begun: bool
    worth: float
    earlier_orders: int
    barred: Zone
    due_in_s: float | None

    def may_go_to(self, station: Cell) -> bool:
        return self.station == station if self.station else station not in self.barred


class _Prospect(NamedTuple):
    """A station's. `trips_until` is filled as SKUs are asked for."""

    awaited: Array
    chances: Array
    trips_until: dict[str, float]


def worth_of(waited_s: float, is_urgent: bool) -> float:
    """It grows without bound, so nothing starves, even under urgent work."""
    return 1 + (waited_s / _DOUBLES_AFTER_S) ** 4 + URGENT * is_urgent


class Forecast:
    """How soon an SKU is likely to come to a station. `trips_s` has each pod's round trip."""

    def __init__(self, store: Store, trips_s: Callable[[Cell], Array]) -> None:
        self._numbers, self._stock, self._trips_s = store.pods.numbers, store.stock, trips_s
        self._known: dict[str, tuple[set[Cell], list[int]]] = {}

    def by_pod(self, worths: Iterable[tuple[str, float]]) -> Array:
        """For each pod, the sum over the SKUs that it has."""
        pods: list[int] = []
        weights: list[float] = []
        for sku, worth in worths:
            holders = self._pods_with(sku)
            pods += holders
            weights += [worth] * len(holders)
        return np.bincount(pods, weights, len(self._numbers)).astype(float)

    def chances(self, station: Cell, awaited: Array) -> Array:
        """Of each pod to be fetched next, if one more item is wanted of it than is `awaited`."""
        trips_s = self._trips_s(station)
        with_one_more = ((awaited + 2) / trips_s) ** _STEEPNESS
        return np.asarray(with_one_more / ((((awaited + 1) / trips_s) ** _STEEPNESS).sum() or 1))

    def trips_until(self, sku: str, chances: Array) -> float:
        return 1 / max(float(chances[self._pods_with(sku)].sum()), 1e-9)

    def _pods_with(self, sku: str) -> list[int]:
        holders, known = self._stock.holders[sku].keys(), self._known.get(sku)
        if known is None or known[0] != holders:
            known = self._known[sku] = set(holders), [self._numbers[pod] for pod in holders]
        return known[1]


class Demand:
    """`wishes` are in the sequence of their worth. `lacking` has the SKU that holds up an order."""

    def __init__(self, store: Store, forecast: Forecast, access: Access) -> None:
        self.store, self.picking, self._forecast = store, store.picking, forecast
        self._prospects: dict[Cell, _Prospect] = {}
        self._unbound: Array | None = None
        self._coming: defaultdict[Cell, set[Cell]] = defaultdict(set)
        self.wishes: dict[str, Wish] = {}
        self._unclaimed: dict[str, dict[str, int]] = {}
        self.lacking: dict[str, str] = {}
        self._weigh_orders(access, store.now_s, ORDERS_A_STATION * len(store.stations.for_picks))
        self.wanting: defaultdict[str, list[Wish]] = defaultdict(list)
        self.bound: defaultdict[Cell, list[Wish]] = defaultdict(list)
        for wish in self.wishes.values():
            for sku in wish.unclaimed:
                self.wanting[sku].append(wish)
            if wish.station:
                self.bound[wish.station].append(wish)
        self.tasks: defaultdict[Cell, dict[str, Entry[Task]]] = defaultdict(dict)
        for name, entry in store.tasks.open.items():
            self.tasks[entry.work.pod][name] = entry
        self._now_s, self._claimed = store.now_s, Counter[tuple[Cell, str]]()
        self.inbound = Inbound(store, access, self._short_skus() if store.receipts.open else set())
        for pick in (each for each in store.stations.picks.values() if not each.receipt):
            self.claim(
                pick.pod, pick.station, [Claim(pick.order, pick.sku, pick.quantity, pick.task)]
            )

    def task_worth(self, entry: Entry[Task]) -> float:
        return self._ahead(worth_of(self._now_s - entry.since_s, entry.is_urgent))

    def available(self, pod: Cell, sku: str) -> int:
        return self.store.stock[pod].get(sku, 0) - self._claimed.get((pod, sku), 0)

    def room(self, station: Cell) -> float:
        """For more open orders, once all the pods that are coming have been there."""
        if station in self.store.stations.finishing:
            return 0
        lingering = sum(bool(wish.unclaimed) for wish in self.bound[station])
        return (self.picking.open_orders or math.inf) - lingering

    def capacity(self, station: Cell) -> float:
        """Its `open_orders`, less those that wait for stock."""
        stuck = sum(wish.order in self.lacking for wish in self.bound[station])
        return (self.picking.open_orders or math.inf) - stuck

    def rough_worths(self, station: Cell) -> Array:
        """For each pod, about what it could do for the orders there."""
        if self._unbound is None:
            unbound = (wish for wish in self.wishes.values() if not wish.station)
            self._unbound = self._forecast.by_pod(chain.from_iterable(map(_rough_worths, unbound)))
        awaited = self._prospect(station).awaited
        has_room = (awaited > 0) | (self.room(station) > 0)
        worths: Array = awaited + self._unbound * (has_room & (self._unbound > _NOTHING))
        return worths

    def trips_until(self, sku: str, station: Cell) -> float:
        """How many pods are likely to come there before one with this SKU, if that is wanted."""
        _, chances, known = self._prospect(station)
        if sku not in known:
            is_coming = any(self.available(pod, sku) > 0 for pod in self._coming[station])
            known[sku] = 0.0 if is_coming else self._forecast.trips_until(sku, chances)
        return known[sku]

    def has_urgent(self) -> bool:
        wishes = (wish for wish in self.wishes.values() if wish.order not in self.lacking)
        tasks = (entry for of_pod in self.tasks.values() for entry in of_pod.values())
        is_pressed = any(wish.unclaimed and wish.worth >= URGENT for wish in wishes)
        return is_pressed or any(entry.is_urgent for entry in tasks)

    def has_picks(self) -> bool:
        wishes = (wish for wish in self.wishes.values() if wish.order not in self.lacking)
        return any(self.tasks.values()) or any(wish.unclaimed for wish in wishes)

    def claim(self, pod: Cell, station: Cell, claims: Iterable[Claim]) -> list[Claim]:
        """Take as much of these as is still wanted, there and from this pod, and return that."""
        taken = []
        for claim in claims:
            if claim.task:
                taken += [claim] * (self.tasks[pod].pop(claim.task, None) is not None)
            elif claim.receipt:
                taken += self.inbound.claim(pod, claim)
            elif (wish := self.wishes.get(claim.order)) and wish.may_go_to(station):
                may_begin = wish.station or not self.lacking or self.capacity(station) > 0
                wanted = wish.unclaimed.get(claim.sku, 0) if may_begin else 0
                if (quantity := min(claim.quantity, wanted, self.available(pod, claim.sku))) > 0:
                    taken.append(claim._replace(quantity=quantity))
                    self._take(wish, pod, station, taken[-1])
        return taken

    def _short_skus(self) -> set[str]:
        """Those of which the orders that are weighed or held up want more than there is."""
        orders, wanted = self.store.orders.open, Counter[str]()
        for name in {*self.lacking, *self.wishes} if self.lacking else ():
            wanted.update(orders[name].left)
        short = (sku for sku, count in wanted.items() if count > self.store.stock.in_all[sku])
        return {*short, *self.lacking.values()}

    def _prospect(self, station: Cell) -> _Prospect:
        if station not in self._prospects:
            awaited = self._forecast.by_pod(
                (sku, quantity * wish.worth + CLOSING / len(wish.unclaimed))
                for wish in self.bound[station]
                for sku, quantity in wish.unclaimed.items()
            )
            self._prospects[station] = _Prospect(
                awaited, self._forecast.chances(station, awaited), {}
            )
        return self._prospects[station]

    def _take(self, wish: Wish, pod: Cell, station: Cell, claim: Claim) -> None:
        self._claimed[pod, claim.sku] += claim.quantity
        self._coming[station].add(pod)
        self._prospects.pop(station, None)
        if wish.station is None and self._unbound is not None:
            self._unbound -= self._forecast.by_pod(_rough_worths(wish))
        unclaimed = self._unclaimed[wish.order]
        unclaimed[claim.sku] -= claim.quantity
        if not unclaimed[claim.sku]:
            del unclaimed[claim.sku]
            self.wanting[claim.sku] = [w for w in self.wanting[claim.sku] if w is not wish]
        if wish.station is None:
            bound = self.wishes[wish.order] = wish._replace(station=station)
            self.bound[station].append(bound)
            for sku in unclaimed:
                self.wanting[sku] = [bound if w is wish else w for w in self.wanting[sku]]

    def _weigh_orders(self, access: Access, now_s: float, most: int) -> None:
        """Scarce stock goes to the orders that are begun, then the urgent, then the first due."""
        orders, stations = self.store.orders, self.store.stations
        lookahead = self.picking.lookahead or len(orders.open)
        begun, urgent, others = [], [], []
        for earlier, entry in enumerate(orders.open.values()):
            if entry.station:
                begun.append((0, entry))
            elif entry.is_urgent:
                urgent.append((0, entry))
            elif earlier < lookahead:
                others.append((earlier, entry))
        if orders.dated:
            others.sort(key=lambda each: turn_of(each[1], now_s))
        supply, since_s = Supply(self.store.stock, access), orders.weighed_since_s
        wishes: list[Wish] = []
        with_pickers = [each for zone in access.zones if (each := zone & stations.for_picks)]
        # With every station closed, orders are weighed as if all were open.
        zones = [zone for zone in with_pickers if zone - stations.closed] or with_pickers
        for earlier, entry in begun + urgent + others:
            order, station = entry.work, entry.station
            if len(wishes) >= most and not station:
                break
            tried = [frozenset([station])] if station else zones
            able, lacks = supply.reserve(entry.left, tried, bool(station))
            if not able:
                self.lacking[order.id] = lacks
            if able or station:
                worth = worth_of(now_s - since_s.get(order.id, now_s), entry.is_urgent)
                worth += hurry_of(entry, now_s) - 1
                barred = access.stations.difference(*able) if len(access.zones) > 1 else _NONE
                barred = barred | stations.finishing if stations.finishing else barred
                self._unclaimed[order.id] = dict(entry.left)
                lines = MappingProxyType(self._unclaimed[order.id])
                due_in_s = None if order.due_s is None else order.due_s - now_s
                wishes.append(
                    Wish(order.id, lines, station, bool(station), worth, earlier, barred, due_in_s)
                )
        self._press_passed_over(wishes, now_s)
        most_pressing = max((wish.worth for wish in wishes if wish.worth < URGENT), default=0.0)
        self._urgency = max(1.0, most_pressing / PRESSING)
        wishes = [
            w._replace(worth=self._ahead(w.worth)) if w.worth >= URGENT else w for w in wishes
        ]
        wishes.sort(key=lambda wish: -wish.worth)
        self.wishes = {wish.order: wish for wish in wishes}

    def _ahead(self, worth: float) -> float:
        """What is urgent keeps its lead over a pod full of orders that are in a hurry."""
        return worth * self._urgency if worth >= URGENT else worth

    def _press_passed_over(self, wishes: list[Wish], now_s: float) -> None:
        """Only as many at a time as there are pickers, so that overload costs little throughput.

        Of orders that came together one must be last, so only later ones can pass an order over.
        """
        orders, passed_over = self.store.orders, []
        arrivals_s = [orders.open[wish.order].since_s for wish in wishes]
        newest_s = max(arrivals_s, default=now_s)
        for index, wish in enumerate(wishes):
            weighed_s = now_s - orders.weighed_since_s.get(wish.order, now_s)
            # One that has a due time is looked after by that, and can wait longer.
            patience_s = self.picking.patience_s * (1 if wish.due_in_s is None else 2)
            waited = min(weighed_s, newest_s - arrivals_s[index]) / max(1.0, patience_s)
            if waited > 1 and wish.order not in self.lacking:
                passed_over.append((-waited, index))
        for waited, index in sorted(passed_over)[: len(self.store.stations.for_picks)]:
            # It must grow, or pods that have more to give would still go first for ever.
            more = min(PRESSING * waited**4, URGENT / 2)
            wishes[index] = wishes[index]._replace(worth=wishes[index].worth + more)


def _rough_worths(wish: Wish) -> Iterator[tuple[str, float]]:
    weight = ALONE if len(wish.unclaimed) == 1 else _ONE_OF_SEVERAL
    worth = wish.worth * (1.0 if wish.worth >= PRESSING else weight)
    return ((sku, quantity * worth) for sku, quantity in wish.unclaimed.items())
