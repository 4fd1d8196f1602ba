"""The goods that wait to be stowed and have no pod coming, and the room that is left for them."""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Set
from itertools import islice
from operator import attrgetter
from typing import NamedTuple

import numpy as np

from rmfs_fleet.allocator.picking.access import Access
from rmfs_fleet.allocator.picking.store import Store
from rmfs_fleet.allocator.picking.trips import Claim
from rmfs_fleet.compiled import Array
from rmfs_fleet.model import limits
from rmfs_fleet.model.picking_status import OpenPick
from rmfs_fleet.model.warehouse import Cell

LINES_A_STATION, MOST_LINES = 100, 400
"""So many lines that have no pod are weighed for each station that stows, and in all."""
AWAITED = 5.0
"""The worth of a line that an order waits for. Any other is worth as much as an item picked."""
GATHERS_S = 330.0
"""While there are picks to make, goods wait so long for more to share their trip."""
_SLACK = 1e-6
_RECEIPT = attrgetter("receipt")


class InboundLine(NamedTuple):
    """`quantity` is what has no pod yet, and takes the room `volume`."""

    receipt: str
    sku: str
    quantity: int
    volume: float
    waited_s: float
    is_awaited: bool


class Inbound:
    """`lines` has the awaited first, then the oldest. `rooms` is by the pods' numbers.

    So many items of each receipt and SKU are `under_way`.
    A pod that cannot be brought to be stowed has no room. Making it takes from each trip the stows
    that no longer wait or fit.
    """

    def __init__(
        self, store: Store, access: Access, is_short: Callable[[str], bool] | None
    ) -> None:
        self._store, self._stock, self._numbers = store, store.stock, store.pods.numbers
        self.rooms, stations = store.stock.rooms(), store.stations
        usable = stations.for_stows - stations.closed or stations.for_stows
        cut_off = [pod for pod, each in access.limited.items() if usable.isdisjoint(each.stations)]
        self.rooms[[self._numbers[pod] for pod in cut_off]] = 0.0
        self._claimed, self.under_way = Counter[tuple[Cell, str]](), Counter[tuple[str, str]]()
        for stow in (pick for pick in stations.picks.values() if pick.receipt):
            self._reserve(stow.pod, stow)
        for trip in store.trips:
            if any(map(_RECEIPT, trip.claims)):
                trip.claims = [c for c in trip.claims if not c.receipt or self._take(trip.pod, c)]
        ranked: Iterable[InboundLine] = self._waiting(is_short)
        if is_short:
            ranked = sorted(ranked, key=lambda line: not line.is_awaited)
        weighed = islice(ranked, min(MOST_LINES, LINES_A_STATION * len(stations.for_stows)))
        self.lines = {(line.receipt, line.sku): line for line in weighed}

    @property
    def is_due(self) -> bool:
        """Whether to stow now, though there is picking to do."""
        lines = self.lines.values()
        if any(line.is_awaited or line.waited_s >= GATHERS_S for line in lines):
            return True
        return bool(lines and sum(line.volume for line in lines) >= self.rooms.max())

    def has_room(self, sku: str) -> bool:
        return self._stock.how_many_fit(sku, self.rooms.max(initial=0.0)) > 0

    def useful_rooms(self) -> Array:
        """`rooms`, but 0 for those that are too small for `fill` to put anything in."""
        largest, size_of = float(self.rooms.max(initial=0.0)), self._stock.size_of

        def least(line: InboundLine) -> float:
            if self._turned_down(line):
                return size_of(line.sku)
            is_split = self._stock.how_many_fit(line.sku, largest) < line.quantity
            return largest / 2 if is_split else line.volume

        needed = min(map(least, self.lines.values()), default=0.0)
        return np.where(self.rooms >= needed - _SLACK, self.rooms, 0.0)

    def fill(self, pod: Cell) -> Iterator[tuple[Claim, float]]:
        """What the pod could take, each with its worth. Only what fits in no pod is split."""
        number, fit = self._numbers[pod], self._stock.how_many_fit
        room, largest = float(self.rooms[number]), float(self.rooms.max())
        for line in self.lines.values():
            most = largest
            if tried := self._turned_down(line):
                untried = np.delete(self.rooms, [self._numbers[each] for each in tried])
                if fit(line.sku, elsewhere := untried.max(initial=0.0)):
                    most = 0.0 if pod in tried else elsewhere
            fits = fit(line.sku, min(room, most))
            # A small part would leave as much to stow as before.
            is_split = fit(line.sku, most) < line.quantity and 2 * room >= most
            quantity = min(fits, line.quantity, self._below_limit(pod, line.sku))
            if quantity and (fits >= line.quantity or is_split):
                room -= quantity * self._stock.size_of(line.sku)
                worth = (AWAITED if line.is_awaited else 1.0) * quantity / line.quantity
                yield Claim(sku=line.sku, quantity=quantity, receipt=line.receipt), worth

    def claim(self, pod: Cell, claim: Claim) -> list[Claim]:
        """It, if it still waits and fits."""
        line = self.lines.get(key := (claim.receipt, claim.sku))
        if not (line and self._take(pod, claim)):
            return []
        if left := line.quantity - claim.quantity:
            self.lines[key] = line._replace(
                quantity=left, volume=line.volume * left / line.quantity
            )
        else:
            del self.lines[key]
        return [claim]

    def _take(self, pod: Cell, claim: Claim) -> bool:
        entry, sku = self._store.receipts.open.get(claim.receipt), claim.sku
        left = entry.left.get(sku, 0) - self.under_way[claim.receipt, sku] if entry else 0
        fits = self._stock.how_many_fit(sku, self.rooms.item(self._numbers[pod]))
        if is_taken := claim.quantity <= min(left, fits, self._below_limit(pod, sku)):
            self._reserve(pod, claim)
        return is_taken

    def _waiting(self, is_short: Callable[[str], bool] | None) -> Iterator[InboundLine]:
        """Those of which some would fit somewhere."""
        largest, now_s = float(self.rooms.max(initial=0.0)), self._store.now_s
        for name, entry in self._store.receipts.open.items():
            for sku, left in entry.left.items():
                quantity = left - self.under_way.get((name, sku), 0)
                if quantity > 0 and self._stock.how_many_fit(sku, largest):
                    volume, waited_s = quantity * self._stock.size_of(sku), now_s - entry.since_s
                    is_awaited = bool(is_short and is_short(sku))
                    yield InboundLine(name, sku, quantity, volume, waited_s, is_awaited)

    def _turned_down(self, line: InboundLine) -> Set[Cell]:
        return self._store.receipts.turned_down.get(line.receipt, {}).get(line.sku, frozenset())

    def _below_limit(self, pod: Cell, sku: str) -> int:
        return max(0, limits.QUANTITY - self._stock[pod].get(sku, 0) - self._claimed[pod, sku])

    def _reserve(self, pod: Cell, stow: Claim | OpenPick) -> None:
        self.rooms[self._numbers[pod]] -= stow.quantity * self._stock.size_of(stow.sku)
        self._claimed[pod, stow.sku] += stow.quantity
        self.under_way[stow.receipt, stow.sku] += stow.quantity
