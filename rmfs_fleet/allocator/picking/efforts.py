"""What the lines of orders are likely to cost at each station, in seconds of an AGV's time."""

from collections.abc import Iterable
from functools import reduce
from operator import add

import numpy as np

from rmfs_fleet.allocator.picking.store import Store
from rmfs_fleet.allocator.picking.ways import Ways
from rmfs_fleet.compiled import Array
from rmfs_fleet.model.warehouse import Cell

_RARE_S = 140.0
"""Divided by the pods that hold a SKU: the fewer they are, the less often one comes anyway."""
_LONG_S, _MOST_S = 135.0, 600.0
"""A long trip counts by its square, or its order would hold a slot until nothing else is left."""
_CLOSED_S = 1e9
_KEPT_S = 180.0


class Efforts:
    """A line costs the trip of its nearest pod. Pods move, so what is known is soon forgotten."""

    def __init__(self, store: Store, ways: Ways) -> None:
        self._store, self._ways = store, ways
        self._columns = {cell: column for column, cell in enumerate(ways.stations)}
        self._of_sku: dict[str, Array] = {}
        self._least: dict[tuple[str, ...], float] = {}
        self._closed = np.zeros(0)
        self._known_for: object = None

    def update(self) -> None:
        store, closed = self._store, self._store.stations.closed
        if self._known_for != (moment := (store.now_s // _KEPT_S, closed)):
            self._known_for, self._of_sku, self._least = moment, {}, {}
            self._closed = _CLOSED_S * np.array([cell in closed for cell in self._columns])

    def line_s(self, sku: str, station: Cell) -> float:
        seconds: float = self._at_each(sku).item(self._columns[station])
        return seconds

    def least_s(self, skus: Iterable[str]) -> float:
        """For all these lines, at the open station that suits them best."""
        if (key := tuple(skus)) and key not in self._least:
            sums = reduce(add, map(self._at_each, key))
            self._least[key] = sums.item((sums + self._closed).argmin())
        return self._least.get(key, 0.0)

    def _at_each(self, sku: str) -> Array:
        if (known := self._of_sku.get(sku)) is None:
            holders = self._store.stock.holders.get(sku, {})
            trips_s = self._ways.shortest_trips_s(holders) + _RARE_S / max(1, len(holders))
            trips_s = np.minimum(trips_s, _MOST_S)
            known = self._of_sku[sku] = trips_s * np.maximum(1, trips_s / _LONG_S)
        return known
