"""Which of the open orders are weighed, and which of those get the stock that is scarce."""

import math
from bisect import bisect_left, bisect_right, insort
from collections.abc import Iterable, Mapping
from typing import NamedTuple

from rmfs_fleet.allocator.picking.access import Access, Range, Supply, Zone
from rmfs_fleet.allocator.picking.due_times import turn_of
from rmfs_fleet.allocator.picking.store import Store
from rmfs_fleet.model.warehouse import Cell

ORDERS_A_STATION = 250
"""So many orders for each station are weighed, if `lookahead` allows as many."""
_BEGUN, _URGENT, _OTHER = range(3)
_NONE = Zone()


class Turn(NamedTuple):
    kind: int
    due_s: float
    number: int = 0
    order: str = ""


_ALL_BEGUN = Turn(_BEGUN, math.inf)


class BySku(dict[str, dict[str, int]]):
    """For each SKU, the orders that want it, and how many."""

    def add(self, order: str, lines: Mapping[str, int]) -> None:
        for sku, quantity in lines.items():
            self.setdefault(sku, {})[order] = quantity

    def remove(self, order: str, skus: Iterable[str]) -> None:
        for sku in skus:
            if self.get(sku, {}).pop(order, None) and not self[sku]:
                del self[sku]


class Weighing:
    """Orders take `turns`: the begun, then the urgent, then the first due. So does scarce stock.

    Those that may be picked have the stations that are `barred` to them.
    `lacking` has the SKU that holds up an order. One that is begun may be in both.
    """

    def __init__(self, store: Store, access: Access) -> None:
        self._store, self._access, self._orders = store, access, store.orders
        self.turns: dict[str, Turn] = {}
        self.barred: dict[str, Zone] = {}
        self.lacking: dict[str, str] = {}
        # All within the lookahead, up to the `_newest`. They are weighed up to the `_last`.
        self._sequence: list[Turn] = []
        self._newest, self._last = -1, _ALL_BEGUN
        self._lines: dict[str, Mapping[str, int]] = {}
        # One that wants more than there is takes nothing, and only waits for that SKU.
        self._rivals, self._hopeless = BySku(), BySku()
        self._floor: object = None
        self._zones: list[Zone] = []
        self._version, self._limited = -1, dict[Cell, Range]()

    def update(self, orders: Iterable[str], skus: list[str]) -> dict[str, None]:
        """For the orders and the stock that have changed. Returns the orders that this concerns."""
        names = dict.fromkeys([*orders, *self._within_lookahead(), *self._on_a_new_floor()])
        skus = [*skus, *self._on_pods_with_a_new_range()]
        for sku in skus:
            names.update(dict.fromkeys(self._hopeless.get(sku, ())))
        changed = self._weigh(names, skus)
        most, sequence = ORDERS_A_STATION * len(self._store.stations.for_picks), self._sequence
        count = bisect_right(sequence, self._last)
        while more := sequence[count : count + max(0, most - len(self.barred))]:
            self._last = more[-1]
            changed |= self._weigh([turn.order for turn in more], [])
            count = bisect_right(sequence, self._last)
        while len(self.barred) > most and sequence[count - 1].kind != _BEGUN:
            count -= 1
            self._last = max(sequence[count - 1], _ALL_BEGUN) if count else _ALL_BEGUN
            self._drop(name := sequence[count].order)
            changed[name] = None
        return changed

    def turn(self, name: str) -> Turn:
        entry, number = self._orders.open[name], self._orders.numbers[name]
        if entry.station or entry.is_urgent:
            return Turn(_BEGUN if entry.station else _URGENT, 0.0, number, name)
        return Turn(_OTHER, turn_of(entry, self._store.now_s), number, name)

    def is_short(self, sku: str) -> bool:
        """Whether the orders that are weighed want more than there is, or than can be fetched."""
        rivals = self._rivals.get(sku, {})
        if sku in self._hopeless or sum(rivals.values()) > self._store.stock.in_all[sku]:
            return True
        return sku in map(self.lacking.get, rivals)

    def _within_lookahead(self) -> list[str]:
        """Those that were not before."""
        queue = self._orders.queue
        new = queue[bisect_left(queue, (self._newest + 1,)) : self._store.picking.lookahead]
        self._newest = new[-1][0] if new else self._newest
        return [name for _, name in new]

    def _on_a_new_floor(self) -> Iterable[str]:
        """All that are weighed, if the stations are joined or staffed otherwise than before."""
        access, stations = self._access, self._store.stations
        # Among several zones, nearly every pod is limited, and each order may depend on it.
        limits = access.version if len(access.zones) > 1 else None
        if self._floor == (floor := (access.zones, limits, stations.closed, stations.finishing)):
            return ()
        with_pickers = [each for zone in access.zones if (each := zone & stations.for_picks)]
        # With every station closed, orders are weighed as if all were open.
        self._zones = [zone for zone in with_pickers if zone - stations.closed] or with_pickers
        self._floor = floor
        return self._lines

    def _on_pods_with_a_new_range(self) -> list[str]:
        if self._version == self._access.version:
            return []
        before, self._limited = self._limited, dict(self._access.limited)
        self._version, pods = self._access.version, before.items() ^ self._limited.items()
        return sorted({sku for pod, _ in pods for sku in self._store.stock.get(pod, ())})

    def _weigh(self, names: Iterable[str], skus: list[str]) -> dict[str, None]:
        changed = dict.fromkeys(names)
        for name in changed:
            skus += self._drop(name)
            if self._take_turn(name):
                skus += self._add(name)
        group = self._with_rivals(filter(self._lines.__contains__, changed), skus)
        supply = Supply(self._store.stock, self._access)
        for *_, name in sorted(map(self.turn, group)):
            before = self.barred.get(name), self.lacking.get(name)
            self._reserve(name, supply)
            if before != (self.barred.get(name), self.lacking.get(name)):
                changed[name] = None
        return changed

    def _take_turn(self, name: str) -> bool:
        """Whether it is then weighed."""
        if before := self.turns.pop(name, None):
            del self._sequence[bisect_left(self._sequence, before)]
        if name not in self._orders.open:
            return False
        if (turn := self.turn(name)).kind == _OTHER and turn.number > self._newest:
            return False
        self.turns[name] = turn
        insort(self._sequence, turn)
        return turn <= self._last

    def _add(self, name: str) -> Iterable[str]:
        """This and `_drop` return the SKUs of which others may now get more or less."""
        entry, in_all = self._orders.open[name], self._store.stock.in_all
        self._lines[name] = lines = entry.left
        if not entry.station and (short := {k: n for k, n in lines.items() if n > in_all[k]}):
            self._hopeless.add(name, short)
            return ()
        self._rivals.add(name, lines)
        return lines

    def _drop(self, name: str) -> Iterable[str]:
        lines = self._lines.pop(name, {})
        self._rivals.remove(name, lines)
        self._hopeless.remove(name, lines)
        self.lacking.pop(name, None)
        return () if self.barred.pop(name, None) is None else lines

    def _with_rivals(self, names: Iterable[str], skus: list[str]) -> set[str]:
        """Orders matter to each other only through a SKU that may not do for all."""
        stock, limited = self._store.stock, self._access.limited
        group, seen = set(names), set()
        for sku in skus:
            if sku in seen or not (rivals := self._rivals.get(sku)):
                continue
            seen.add(sku)
            holders = stock.holders.get(sku, {}) if limited else {}
            sure = stock.in_all[sku] - sum(n for pod, n in holders.items() if pod in limited)
            is_scarce = sum(rivals.values()) > sure
            for name in rivals if is_scarce or self.lacking else ():
                if name not in group and (is_scarce or self.lacking.get(name) == sku):
                    group.add(name)
                    skus += self._lines[name]
        return group

    def _reserve(self, name: str, supply: Supply) -> None:
        entry, access = self._orders.open[name], self._access
        tried = [frozenset([entry.station])] if entry.station else self._zones
        able, lacks = supply.reserve(entry.left, tried, bool(entry.station))
        if able:
            self.lacking.pop(name, None)
        else:
            # It is weighed again when that changes, and not when its rivals do.
            short = (sku for sku in entry.left if name in self._hopeless.get(sku, ()))
            self.lacking[name] = lacks and next(short, lacks)
        if able or entry.station:
            barred = access.stations.difference(*able) if len(access.zones) > 1 else _NONE
            finishing = self._store.stations.finishing
            self.barred[name] = barred | finishing if finishing else barred
        else:
            self.barred.pop(name, None)
