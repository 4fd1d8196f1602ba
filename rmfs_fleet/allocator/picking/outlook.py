"""Which pods a station's open orders wait for, and so how soon an SKU is likely to come there."""

from collections.abc import Callable, Iterable, Mapping

import numpy as np

from rmfs_fleet.allocator.picking.ledger import Ledger
from rmfs_fleet.compiled import Array
from rmfs_fleet.model.warehouse import Cell

_STEEPNESS = 6
"""A pod's chance to be fetched next rises with this power of its yield."""


class Outlook:
    """Pods are numbered as in `numbers`. `trips_s` has their times to a station and back."""

    def __init__(
        self,
        ledger: Ledger,
        numbers: Mapping[Cell, int],
        trips_s: Callable[[Cell], Array],
    ) -> None:
        self.numbers, self._ledger, self._trips_s = numbers, ledger, trips_s
        self._known: dict[str, tuple[set[Cell], list[int]]] = {}

    def by_pod(self, worths: Iterable[tuple[str, float]]) -> Array:
        """For each pod, the sum over the SKUs that it has."""
        pods: list[int] = []
        weights: list[float] = []
        for sku, worth in worths:
            holders = self._pods_with(sku)
            pods += holders
            weights += [worth] * len(holders)
        return np.bincount(pods, weights, len(self.numbers)).astype(float)

    def chances(self, station: Cell, awaited: Array) -> Array:
        """Of each pod to be fetched next, if one more item is wanted of it than is `awaited`."""
        trips_s = self._trips_s(station)
        with_one_more = ((awaited + 2) / trips_s) ** _STEEPNESS
        return np.asarray(with_one_more / ((((awaited + 1) / trips_s) ** _STEEPNESS).sum() or 1))

    def trips_until(self, sku: str, chances: Array) -> float:
        return 1 / max(float(chances[self._pods_with(sku)].sum()), 1e-9)

    def _pods_with(self, sku: str) -> list[int]:
        holders, known = self._ledger.holders[sku].keys(), self._known.get(sku)
        if known is None or known[0] != holders:
            known = self._known[sku] = set(holders), [self.numbers[pod] for pod in holders]
        return known[1]
