"""Rough sums over all pods: what each could do for the orders, and how soon it will come."""

from collections import defaultdict
from collections.abc import Iterable, Mapping

import numpy as np

from rmfs_fleet.allocator.picking.store import Store
from rmfs_fleet.allocator.picking.ways import UNSEEN_S, Ways
from rmfs_fleet.compiled import Array
from rmfs_fleet.model.warehouse import Cell
from rmfs_fleet.routing.distances import UNREACHABLE

_GRAIN = 1 / 1024
"""Sums of its multiples are exact, and so do not drift when they are kept by difference."""
_STEEPNESS = 6
"""A pod's chance to be fetched next rises with this power of its yield."""


class Forecast:
    """`unbound` has each pod's worth for the orders that have no station."""

    def __init__(self, store: Store, ways: Ways) -> None:
        self._pods, self._stock, self._ways = store.pods, store.stock, ways
        trips_s = UNSEEN_S + ways.round_trips_s(np.arange(UNREACHABLE + 1))
        self._nearness = trips_s.astype(float) ** -_STEEPNESS
        self.unbound = np.zeros(len(store.pods))
        self._of_order: dict[str, Mapping[str, float]] = {}
        self._of_sku = defaultdict[str, float](float)
        self._holders: dict[str, list[int]] = {}

    def set_unbound(self, order: str, worths: Iterable[tuple[str, float]]) -> None:
        before = self._of_order.pop(order, {})
        if now := {sku: round(worth / _GRAIN) * _GRAIN for sku, worth in worths}:
            self._of_order[order] = now
        for sku in {*before, *now} if before != now else ():
            more = now.get(sku, 0.0) - before.get(sku, 0.0)
            self._of_sku[sku] += more
            for number in self._pods_with(sku) if more else ():
                self.unbound[number] += more

    def restock(self, pod: Cell, sku: str) -> bool:
        """True if the pod has gained or lost a SKU that was asked about."""
        number, has_it = self._pods.numbers[pod], sku in self._stock[pod]
        if (holders := self._holders.get(sku)) is not None and has_it != (number in holders):
            (holders.append if has_it else holders.remove)(number)
            self.unbound[number] += self._of_sku[sku] * (1 if has_it else -1)
            return True
        return False

    def by_pod(self, worths: Iterable[tuple[str, float]]) -> Array:
        """For each pod, the sum over the SKUs that it has."""
        pods: list[int] = []
        weights: list[float] = []
        for sku, worth in worths:
            holders = self._pods_with(sku)
            pods += holders
            weights += [worth] * len(holders)
        return np.bincount(pods, weights, len(self._pods)).astype(float, copy=False)

    def chances(self, station: Cell, awaited: Array) -> Array:
        """Of each pod to be fetched next, if one more item is wanted of it than is `awaited`."""
        ticks = self._ways.to_station(station).take(self._ways.pod_cells())
        nearness, some = self._nearness.take(ticks), np.flatnonzero(awaited > 0)
        in_all = nearness.sum() + ((awaited[some] + 1) ** _STEEPNESS - 1) @ nearness[some] or 1
        chances: Array = nearness * (2**_STEEPNESS / in_all)
        chances[some] *= (awaited[some] / 2 + 1) ** _STEEPNESS
        return chances

    def trips_until(self, sku: str, chances: Array) -> float:
        return 1 / max(float(sum(map(chances.item, self._pods_with(sku)))), 1e-9)

    def _pods_with(self, sku: str) -> list[int]:
        if sku not in self._holders:
            holders = self._stock.holders.get(sku, ())
            self._holders[sku] = [self._pods.numbers[pod] for pod in holders]
        return self._holders[sku]
