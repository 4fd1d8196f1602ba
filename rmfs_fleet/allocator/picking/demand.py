"""What is wanted and has no pod coming for it yet. It is kept up to date by difference."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import replace
from heapq import nlargest
from operator import attrgetter
from types import MappingProxyType

from rmfs_fleet.allocator.picking.access import Access, Zone
from rmfs_fleet.allocator.picking.due_times import HURRY_STEP_S
from rmfs_fleet.allocator.picking.inbound import Inbound
from rmfs_fleet.allocator.picking.prospects import Prospects
from rmfs_fleet.allocator.picking.store import Store
from rmfs_fleet.allocator.picking.trips import Claim
from rmfs_fleet.allocator.picking.ways import Ways
from rmfs_fleet.allocator.picking.weighing import BySku, Weighing
from rmfs_fleet.allocator.picking.wishes import Wish
from rmfs_fleet.allocator.picking.worths import URGENT, Worths, worth_of
from rmfs_fleet.model.picking import Order
from rmfs_fleet.model.scenario import Task
from rmfs_fleet.model.warehouse import Cell
from rmfs_fleet.model.weak import weakly
from rmfs_fleet.model.work import Entry

_STALE_S = 30.0


class Demand:
    """`wanting` has the unclaimed lines of the `wishes`, which are so many `lines_wanted`.

    `lacking` has the SKU that holds up an order.
    """

    inbound: Inbound

    def __init__(self, store: Store, ways: Ways, access: Access) -> None:
        self.store, self.picking, self._access = store, store.picking, access
        self._weighing, self._worths = Weighing(store, access), Worths(store)
        self.lacking = self._weighing.lacking
        self.wishes: dict[str, Wish] = {}
        self.wanting, self.lines_wanted = BySku(), 0
        self.bound = defaultdict[Cell, dict[str, Wish]](dict)
        self.tasks = defaultdict[Cell, dict[str, Entry[Task]]](dict)
        self._unclaimed: dict[str, dict[str, int]] = {}
        self._urgent: set[str] = set()
        # What the pods have claimed, except to stow.
        self._claims = defaultdict[Cell, list[tuple[Cell, Claim]]](list)
        self._claimed = Counter[tuple[Cell, str]]()
        self._pods_of: dict[str, set[Cell]] = {}
        self._coming = defaultdict[Cell, set[Cell]](set)
        self.prospects = Prospects(store, ways, self.bound, weakly(self._spare_at))
        self._ranked: tuple[Wish, ...] | None = None
        self._news, self._news_at = 0, Counter[Cell]()
        self._tasks_version, self._inbound_version = -1, tuple[object, ...]()
        self._has_inbound = True
        store.trips.changed.update(store.trips.by_pod)
        store.stations.changed.update(pick.pod for pick in store.stations.picks.values())
        store.orders.changed.update(dict.fromkeys(store.orders.open))

    def update(self) -> None:
        """It also takes from each trip the claims that no longer hold."""
        store = self.store
        self.prospects.efforts.update()
        pods, skus = store.trips.changed | store.stations.changed, []
        for pod, sku in store.stock.changed:
            self.prospects.restock(pod, sku)
            pods.add(pod)
            skus.append(sku)
        orders = self._weighing.update(store.orders.changed, skus)
        for part in (store.trips, store.stations, store.stock, store.orders):
            part.changed.clear()
        self._renew(orders, pods)
        if store.receipts.open or self._has_inbound:
            self._renew_inbound()

    def review(self) -> Iterator[None]:
        """Brings all worths up to date, one order at each step."""
        for name, worth in self._worths.review(list(self.wishes), self.lacking):
            self._rate(name, worth)
            yield

    def review_due_times(self) -> Iterator[None]:
        """The same for the worths and turns of those that have one."""
        weighing, orders = self._weighing, self.store.orders
        for name in [name for name in self.wishes if name in orders.dated] if orders.dated else ():
            if name in self.wishes and (entry := orders.open.get(name)):
                if weighing.turn(name) != weighing.turns[name]:
                    orders.touch(name)
                self._rate(name, self._worths.of(entry))
            yield

    def news_at(self, station: Cell) -> object:
        """It changes when the pods that are coming there may be able to do more."""
        store = self.store
        versions = store.tasks.version, store.receipts.version
        return self._news, self._news_at[station], *versions, store.now_s // _STALE_S

    def ranked(self) -> tuple[Wish, ...]:
        """All wishes."""
        if self._ranked is None:
            self._ranked = self.by_worth(self.wishes.values())
        return self._ranked

    def first(self, count: int) -> tuple[Wish, ...]:
        """Some of those that are worth most."""
        return self.by_worth(nlargest(count, self.wishes.values(), attrgetter("worth")))

    def by_worth(self, wishes: Iterable[Wish]) -> tuple[Wish, ...]:
        turns = self._weighing.turns
        return tuple(sorted(wishes, key=lambda wish: (-wish.worth, turns[wish.order])))

    def task_worth(self, entry: Entry[Task]) -> float:
        return self._worths.ahead(worth_of(self.store.now_s - entry.since_s, entry.is_urgent))

    def available(self, pod: Cell, sku: str) -> int:
        return self.store.stock[pod].get(sku, 0) - self._claimed.get((pod, sku), 0)

    def room(self, station: Cell) -> float:
        """For more open orders, once all the pods that are coming have been there."""
        if station in self.store.stations.finishing:
            return 0
        lingering = sum(bool(wish.unclaimed) for wish in self.bound[station].values())
        return (self.picking.open_orders or math.inf) - lingering

    def capacity(self, station: Cell) -> float:
        """Its `open_orders`, less those that wait for stock."""
        stuck = sum(map(self.lacking.__contains__, self.bound[station]))
        return (self.picking.open_orders or math.inf) - stuck

    def awaiting(self, station: Cell) -> int:
        """So many of its orders wait for a pod to be chosen."""
        return sum(self._any_unclaimed([name]) for name in self.bound[station])

    def needs(self, stations: Iterable[Cell]) -> dict[Cell, float]:
        """Those at which anything could be picked, with the most worth that only they may pick."""
        needs: dict[Cell | None, float] = {}
        for entry in (each for of_pod in self.tasks.values() for each in of_pod.values()):
            needs[entry.station] = max(needs.get(entry.station, 0.0), self.task_worth(entry))
        has_unbound = None in needs or len(self.wishes) > sum(map(len, self.bound.values()))
        return {
            cell: need
            for cell in stations
            for own in [(wish.worth for wish in self.bound[cell].values() if wish.unclaimed)]
            if (need := max(has_unbound, needs.get(cell, 0.0), *own))
        }

    def has_urgent(self) -> bool:
        tasks = (entry for of_pod in self.tasks.values() for entry in of_pod.values())
        return self._any_unclaimed(self._urgent) or any(entry.is_urgent for entry in tasks)

    def has_picks(self) -> bool:
        return any(self.tasks.values()) or self._any_unclaimed(reversed(self.wishes))

    def claim(self, pod: Cell, station: Cell, claims: Iterable[Claim]) -> list[Claim]:
        """Take as much of these as is still wanted, there and from this pod, and return that."""
        self._news_at[station] += 1
        return [
            taken
            for each in claims
            for taken in (
                self.inbound.claim(pod, each) if each.receipt else self._take(pod, station, each)
            )
        ]

    def _rate(self, name: str, worth: float) -> None:
        if (wish := self.wishes.get(name)) and worth != wish.worth:
            self._change(wish, wish.station, worth)

    def _any_unclaimed(self, orders: Iterable[str]) -> bool:
        return any(self._unclaimed[name] and name not in self.lacking for name in orders)

    def _renew(self, orders: Iterable[str], pods: set[Cell]) -> None:
        """These pods, and all that come for these orders, give up their claims and claim again."""
        store, barred = self.store, self._weighing.barred
        for name in orders:
            pods.update(self._pods_of.get(name, ()))
            if name in self.lacking and (station := store.orders.open[name].station):
                pods.update(self._coming[station])  # It may have no room left for their orders.
        if has_new_tasks := self._tasks_version != store.tasks.version:
            pods.update(pod for pod in self.tasks if pod in self._claims)
        for pod in pods:
            self._release(pod)
        if has_new_tasks:
            self._tasks_version = store.tasks.version
            self.tasks.clear()
            for name, task in store.tasks.open.items():
                self.tasks[task.work.pod][name] = task
        store.orders.weigh(filter(barred.__contains__, orders))
        for name in orders:
            self._news += name in barred and name not in self.wishes
            self._forget(name)
            if name in barred:
                self._add(store.orders.open[name], barred[name])
        self._claim_again(pods)

    def _claim_again(self, pods: set[Cell]) -> None:
        """The open picks come first, and then the trips as they were chosen."""
        store = self.store
        for pick in (each for each in store.stations.picks.values() if each.pod in pods):
            if not pick.receipt:
                claim = Claim(pick.order, pick.sku, pick.quantity, pick.task)
                self._take(pick.pod, pick.station, claim)
        trips = filter(None, map(store.trips.by_pod.get, pods))
        for trip in sorted(trips, key=lambda each: (each.chosen_s, each.pod)):
            if station := trip.station:
                kept = ([c] if c.receipt else self._take(trip.pod, station, c) for c in trip.claims)
                trip.claims = [claim for claims in kept for claim in claims]

    def _renew_inbound(self) -> None:
        store = self.store
        parts = store.receipts, store.stock, store.trips, self._access
        version: tuple[object, ...] = tuple(part.version for part in parts)
        version += store.now_s // HURRY_STEP_S, store.stations.closed, len(self.lacking)
        if version != self._inbound_version:
            self._inbound_version, self._has_inbound = version, bool(store.receipts.open)
            is_short = self._weighing.is_short if self.lacking else None
            self.inbound = Inbound(store, self._access, is_short)

    def _take(self, pod: Cell, station: Cell, claim: Claim) -> list[Claim]:
        if claim.task:
            if self.tasks[pod].pop(claim.task, None) is None:
                return []
        else:
            if not ((wish := self.wishes.get(claim.order)) and wish.may_go_to(station)):
                return []
            may_begin = wish.station or not self.lacking or self.capacity(station) > 0
            wanted = wish.unclaimed.get(claim.sku, 0) if may_begin else 0
            if (quantity := min(claim.quantity, wanted, self.available(pod, claim.sku))) <= 0:
                return []
            claim = claim if quantity == claim.quantity else claim._replace(quantity=quantity)
            self._count(pod, claim, quantity)
            self._coming[station].add(pod)
            self._pods_of.setdefault(claim.order, set()).add(pod)
            self.prospects.forget(station)
            if wish.station is None:
                self._change(wish, station, wish.worth)
        self._claims[pod].append((station, claim))
        return [claim]

    def _release(self, pod: Cell) -> None:
        for station, claim in self._claims.pop(pod, ()):
            if not claim.task:
                self._count(pod, claim, -claim.quantity)
                self._coming[station].discard(pod)
                self.prospects.forget(station)
                (others := self._pods_of[claim.order]).discard(pod)
                wish = self.wishes[claim.order]
                if wish.station and not (others or wish.is_begun):
                    self._change(wish, None, wish.worth)
            elif entry := self.store.tasks.open.get(claim.task):
                self.tasks[pod][claim.task] = entry

    def _count(self, pod: Cell, claim: Claim, more: int) -> None:
        """So many more items are claimed, or fewer."""
        name, sku, unclaimed = claim.order, claim.sku, self._unclaimed[claim.order]
        self._claimed[pod, sku] += more
        if not self._claimed[pod, sku]:
            del self._claimed[pod, sku]
        self.lines_wanted -= sku in unclaimed
        if left := unclaimed.get(sku, 0) - more:
            unclaimed[sku], self.lines_wanted = left, self.lines_wanted + 1
            self.wanting.add(name, {sku: left})
        else:
            del unclaimed[sku]
            self.wanting.remove(name, [sku])

    def _add(self, entry: Entry[Order], barred: Zone) -> None:
        name, station, worth = entry.work.id, entry.station, self._worths.of(entry)
        lines = MappingProxyType(self._unclaimed.setdefault(name, dict(entry.left)))
        self.wanting.add(name, lines)
        self.lines_wanted += len(lines)
        self._put(Wish(name, lines, station, bool(station), worth, barred, entry, self.store))

    def _change(self, wish: Wish, station: Cell | None, worth: float) -> None:
        if station != wish.station:
            self._unlist(wish)
        self._put(replace(wish, station=station, worth=worth))

    def _put(self, wish: Wish) -> None:
        self.wishes[wish.order], self._ranked = wish, None
        self.prospects.note(wish)
        (self._urgent.add if wish.worth >= URGENT else self._urgent.discard)(wish.order)
        if wish.station:
            self.bound[wish.station][wish.order] = wish

    def _forget(self, name: str) -> None:
        if wish := self.wishes.pop(name, None):
            self.wanting.remove(name, lines := self._unclaimed.pop(name))
            self.lines_wanted -= len(lines)
            self._pods_of.pop(name, None)
            self._urgent.discard(name)
            self._unlist(wish)
            self.prospects.drop(name)

    def _unlist(self, wish: Wish) -> None:
        self._ranked = None
        if wish.station:
            del self.bound[wish.station][wish.order]
            self.prospects.forget(wish.station)

    def _spare_at(self, station: Cell) -> Iterator[str]:
        stock, pods = self.store.stock, self._coming[station]
        return (sku for pod in pods for sku in stock[pod] if self.available(pod, sku) > 0)
