"""What an item of each order is worth, as time passes."""

from collections.abc import Container, Iterable, Iterator
from heapq import nlargest

from rmfs_fleet.allocator.picking.due_times import PRESSING, hurry_of
from rmfs_fleet.allocator.picking.store import Store
from rmfs_fleet.model.picking import Order
from rmfs_fleet.model.work import Entry

URGENT = 1000.0
_DOUBLES_AFTER_S = 7200.0
AGE_STEP_S, _STEP = 60.0, 1 / 64
"""Worths rise in steps, since each change must be passed on to every pod that it concerns."""


def worth_of(waited_s: float, is_urgent: bool) -> float:
    """It grows without bound, so nothing starves, even under urgent work."""
    return 1 + (waited_s / _DOUBLES_AFTER_S) ** 4 + URGENT * is_urgent


class Worths:
    """Those that are passed over, and the lead of what is urgent, are as of the last `review`."""

    def __init__(self, store: Store) -> None:
        self._store, self._orders = store, store.orders
        self._pressed: dict[str, float] = {}
        self._urgency = 1.0

    def of(self, entry: Entry[Order]) -> float:
        return self.ahead(self._own(entry) + self._pressed.get(entry.work.id, 0.0))

    def ahead(self, worth: float) -> float:
        """What is urgent keeps its lead over a pod full of orders that are in a hurry."""
        return worth * self._urgency if worth >= URGENT else worth

    def review(self, names: Iterable[str], lacking: Container[str]) -> Iterator[tuple[str, float]]:
        """Each with its worth. Those that depend on the others come last."""
        orders, most, last, waiting = self._orders, 0.0, dict(self._pressed), []
        newest_s, patience_s = -float("inf"), max(1.0, self._store.picking.patience_s)
        for entry in filter(None, map(orders.open.get, names)):
            name, own, newest_s = entry.work.id, self._own(entry), max(newest_s, entry.since_s)
            if self._weighed_s(name) > patience_s and name not in lacking:
                waiting.append(entry)
            if own >= URGENT or name in last:
                last[name] = 0.0
            else:
                most = max(most, own)
                yield name, own
        self._pressed = dict(self._passed_over(waiting, newest_s, patience_s))
        entries = list(filter(None, map(orders.open.get, last | self._pressed)))
        worths = (self._own(each) + self._pressed.get(each.work.id, 0.0) for each in entries)
        most = max([most, *(each for each in worths if each < URGENT)])
        self._urgency = max(1.0, most / PRESSING)
        for name in (entry.work.id for entry in entries):
            if name in orders.open:
                yield name, self.of(orders.open[name])

    def _own(self, entry: Entry[Order]) -> float:
        worth = worth_of(self._weighed_s(entry.work.id), entry.is_urgent)
        if entry.work.due_s is not None:
            worth += hurry_of(entry, self._store.now_s) - 1
        return round(worth / _STEP) * _STEP

    def _weighed_s(self, name: str) -> float:
        now_s = self._store.now_s // AGE_STEP_S * AGE_STEP_S
        return max(0.0, now_s - self._orders.weighed_since_s.get(name, now_s))

    def _passed_over(
        self, entries: list[Entry[Order]], newest_s: float, patience_s: float
    ) -> Iterator[tuple[str, float]]:
        """Only as many at a time as there are pickers, so that overload costs little throughput.

        Of orders that came together one must be last, so only later ones can pass an order over.
        """

        def waited(entry: Entry[Order]) -> float:
            # One that has a due time is looked after by that, and can wait longer.
            allowed_s = patience_s * (1 if entry.work.due_s is None else 2)
            return min(self._weighed_s(entry.work.id), newest_s - entry.since_s) / allowed_s

        for entry in nlargest(len(self._store.stations.for_picks), entries, waited):
            if waited(entry) > 1:
                # It must grow, or pods that have more to give would still go first for ever.
                yield entry.work.id, min(PRESSING * waited(entry) ** 4, URGENT / 2)
