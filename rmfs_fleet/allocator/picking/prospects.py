"""What each station may expect of the pods. It is worked out only when it is asked for."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import NamedTuple

from rmfs_fleet.allocator.picking.due_times import PRESSING
from rmfs_fleet.allocator.picking.efforts import Efforts
from rmfs_fleet.allocator.picking.forecast import Forecast
from rmfs_fleet.allocator.picking.store import Store
from rmfs_fleet.allocator.picking.ways import Ways
from rmfs_fleet.allocator.picking.wishes import Wish
from rmfs_fleet.compiled import Array
from rmfs_fleet.model.warehouse import Cell

AN_ITEM, A_SECOND = 0.45, 1 / 66
"""What a line is worth for each item, and for each second of other trips that it saves."""
CLOSING = 0.45
"""What it is worth to finish an open order, and so free its room at the station."""
ALONE = 0.3
"""The share of its worth that an order's only line has, since such lines come along on any trip."""
_ONE_OF_SEVERAL = 0.05
"""The rough share for a line of an order that is not open. Few of those will be opened."""


class _Prospect(NamedTuple):
    """A station's. `trips_until` is filled as SKUs are asked for."""

    awaited: Array
    chances: Array
    trips_until: dict[str, float]


class Prospects:
    """`bound` has each station's orders, and `spare_at` the SKUs left on the pods coming there."""

    def __init__(
        self,
        store: Store,
        ways: Ways,
        bound: Mapping[Cell, Mapping[str, Wish]],
        spare_at: Callable[[Cell], Iterable[str]],
    ) -> None:
        self._bound, self._spare_at = bound, spare_at
        self._forecast, self.efforts = Forecast(store, ways), Efforts(store, ways)
        self._known: dict[Cell, _Prospect] = {}
        self._not_forecast: dict[str, Wish] = {}

    def note(self, wish: Wish) -> None:
        self._not_forecast[wish.order] = wish
        if wish.station:
            self.forget(wish.station)

    def drop(self, order: str) -> None:
        self._not_forecast.pop(order, None)
        self._forecast.set_unbound(order, ())

    def forget(self, station: Cell) -> None:
        self._known.pop(station, None)

    def restock(self, pod: Cell, sku: str) -> None:
        if self._forecast.restock(pod, sku):
            self._known.clear()

    def rough_worths(self, station: Cell, has_room: bool) -> Array:
        """For each pod, about what it could do for the orders there."""
        for name, wish in self._not_forecast.items():
            self._forecast.set_unbound(name, self._rough_lines(wish))
        self._not_forecast.clear()
        awaited, unbound = self._of(station).awaited, self._forecast.unbound
        worths: Array = awaited + (unbound if has_room else unbound * (awaited > 0))
        return worths

    def trips_until(self, sku: str, station: Cell) -> float:
        """How many pods are likely to come there before one with this SKU, if that is wanted."""
        _, chances, known = self._of(station)
        if sku not in known:
            known[sku] = self._forecast.trips_until(sku, chances)
        return known[sku]

    def _of(self, station: Cell) -> _Prospect:
        if station not in self._known:
            awaited = self._forecast.by_pod(
                (sku, wish.worth * worth + CLOSING / len(wish.unclaimed))
                for wish in self._bound[station].values()
                for sku, quantity in wish.unclaimed.items()
                for worth in [AN_ITEM * quantity + A_SECOND * self.efforts.line_s(sku, station)]
            )
            chances, spare = self._forecast.chances(station, awaited), self._spare_at(station)
            self._known[station] = _Prospect(awaited, chances, dict.fromkeys(spare, 0.0))
        return self._known[station]

    def _rough_lines(self, wish: Wish) -> Iterator[tuple[str, float]]:
        share = ALONE if len(wish.unclaimed) == 1 else _ONE_OF_SEVERAL
        worth = wish.worth * (1.0 if wish.worth >= PRESSING else share)
        for sku, quantity in wish.unclaimed.items() if not wish.station else ():
            yield sku, worth * (AN_ITEM * quantity + A_SECOND * self.efforts.least_s([sku]))
