"""Where the pods stand, what they hold, and what is ordered. Each change is journalled first."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Set
from dataclasses import replace

from rmfs_fleet.model.picking import Order, Stock
from rmfs_fleet.model.picking_status import OpenPick
from rmfs_fleet.model.trips import TripName
from rmfs_fleet.model.warehouse import Cell
from rmfs_fleet.storage.journal.picking import OrderEntry, PickingJournal, PodEntry
from rmfs_fleet.storage.journal.tasks import CANCELLED, SERVED

WITHDRAWN = -1


class Ledger:
    """It checks nothing, and raises `JournalError`. `version` rises with each change.

    So do `moves` when a pod gets another place. `orders` has the open ones, oldest first, and
    `picks` the one under way at each station.
    """

    def __init__(self, journal: PickingJournal) -> None:
        self.journal = journal
        self.version = self.moves = 0
        self.load()
        # The journal may know of a release only from an AGV's latest trips.
        self._unrecorded = {pod for pod, entry in self.pods.items() if entry.trips}
        self._put_back: set[Cell] = set()

    def load(self) -> None:
        journal, self.version, self.moves = self.journal, self.version + 1, self.moves + 1
        self.pods = journal.pods()
        self.pod_in = {entry.cell: pod for pod, entry in self.pods.items()}
        self.stock: dict[Cell, dict[str, int]] = {pod: {} for pod in self.pods}
        self.holders: defaultdict[str, dict[Cell, int]] = defaultdict(dict)
        self.in_all = Counter[str]()
        for row in journal.stock():
            self._count(row)
        self.orders = {entry.order.id: entry for entry in journal.open_orders()}
        self.picks = {pick.station: self._completed(pick) for pick in journal.open_picks()}
        self.closed = journal.closed_stations()
        self.found = {pod for pod, entry in self.pods.items() if entry.is_found}
        self.weighed_since_s = journal.weighed_since_s()
        self._forget_weighing(self.weighed_since_s.keys() - self.orders.keys())

    @property
    def is_recorded(self) -> bool:
        return not self._unrecorded

    def add_orders(self, orders: Iterable[Order], is_submitted: bool) -> None:
        self._write([OrderEntry(order, dict(order.lines), is_submitted) for order in orders])

    def cancel(self, entry: OrderEntry) -> None:
        self._write([replace(entry, state=CANCELLED)])
        self.picks.update({cell: self._completed(pick) for cell, pick in self.picks.items()})

    def weigh(self, orders: Iterable[str], now_s: float) -> None:
        for order in orders:
            if order not in self.weighed_since_s:
                self.weighed_since_s[order] = now_s
                self.journal.note_weighed(order, now_s)

    def set_urgent(self, entry: OrderEntry, is_urgent: bool) -> None:
        self._write([replace(entry, order=replace(entry.order, is_urgent=is_urgent))])

    def set_stock(self, rows: list[Stock], now_s: float) -> None:
        self.journal.write_stock(rows, now_s)
        for row in rows:
            self._count(row)

    def set_closed(self, stations: set[Cell], is_closed: bool) -> None:
        closed = self.closed | stations if is_closed else self.closed - stations
        self.journal.write_closed_stations(closed)
        self.closed = closed
        self.version += 1

    def correct(self, pod: Cell, entry: PodEntry, now_s: float) -> None:
        is_moved = entry.cell != self.pods[pod].cell
        self.journal.write_pods({pod: entry}, now_s if is_moved else None)
        self._place(pod, entry)
        self.found.update([pod] * entry.is_found)

    def follow_strays(self, strays: Set[Cell]) -> None:
        for pod in self.found - strays:
            self.found.remove(pod)
            self.pods[pod] = self.pods[pod]._replace(is_found=False)
            self._unrecorded.add(pod)

    def end_trip(self, trip: TripName) -> None:
        """Old news is ignored. The pod has moved whether or not that can be written down."""
        if (entry := self.pods.get(trip.pod)) and trip.number > entry.trips:
            self._place(trip.pod, entry.after(trip))
            self._unrecorded.add(trip.pod)
            self._put_back.update(() if trip.place else [trip.pod])

    def record_trips(self, now_s: float) -> None:
        """The pod of an AGV that was removed is in its place by hand."""
        if self._put_back:
            self.journal.write_pods({pod: self.pods[pod] for pod in self._put_back}, now_s)
            self._put_back.clear()
        if self._unrecorded:
            self.journal.write_pods({pod: self.pods[pod] for pod in self._unrecorded})
            self._unrecorded.clear()

    def begin_pick(self, pick: OpenPick) -> None:
        pick, entry = self._completed(pick), self.orders.get(pick.order)
        entry = entry and replace(entry, station=pick.station)
        number = self.journal.begin_pick(pick, self.pods[pick.pod].trips + 1, entry)
        self.picks[pick.station] = pick._replace(number=number)
        self._keep([entry] if entry else [])

    def end_pick(
        self, pick: OpenPick, picked: int, at_s: float, free_s: float
    ) -> OrderEntry | None:
        """Returns the order if this finishes it, which is when its picker is free at `free_s`."""
        pick, taken = self._completed(pick), max(0, picked)
        held = 0 if pick.is_short(picked) else max(0, self.stock[pick.pod].get(pick.sku, 0) - taken)
        # Its order may have been cancelled meanwhile.
        if entry := self.orders.get(pick.order) or self.journal.find_order(pick.order):
            left = {sku: n - taken * (sku == pick.sku) for sku, n in entry.left.items()}
            entry = replace(entry, left={sku: n for sku, n in left.items() if n > 0})
            if not entry.left and entry.state != CANCELLED:
                entry.state, entry.done_s = SERVED, free_s
            elif entry.left == dict(entry.order.lines):
                entry.station = None
        self.journal.end_pick(pick, picked, at_s, entry, held)
        del self.picks[pick.station]
        if pick.sku:
            self._count(Stock(pick.pod, pick.sku, held))
        self._keep([entry] if entry else [])
        return entry if entry and entry.state == SERVED else None

    def _write(self, entries: list[OrderEntry]) -> None:
        self.journal.write_orders(entries)
        self._keep(entries)

    def _keep(self, entries: list[OrderEntry]) -> None:
        self.version += 1
        for entry in entries:
            if entry.state in (SERVED, CANCELLED):
                self.orders.pop(entry.order.id, None)
                self._forget_weighing(self.weighed_since_s.keys() & {entry.order.id})
            else:
                self.orders[entry.order.id] = entry

    def _count(self, row: Stock) -> None:
        pod, sku, quantity = row
        self.in_all[sku] += quantity - self.stock[pod].get(sku, 0)
        self.stock[pod][sku] = self.holders[sku][pod] = quantity
        if not quantity:
            del self.stock[pod][sku], self.holders[sku][pod]
        self.version += 1

    def _place(self, pod: Cell, entry: PodEntry) -> None:
        if self.pod_in.get(self.pods[pod].cell) == pod:
            del self.pod_in[self.pods[pod].cell]
        self.pods[pod], self.pod_in[entry.cell] = entry, pod
        self.version, self.moves = self.version + 1, self.moves + 1

    def _forget_weighing(self, orders: Set[str]) -> None:
        for order in orders:
            del self.weighed_since_s[order]
            self.journal.note_weighed(order, None)

    def _completed(self, pick: OpenPick) -> OpenPick:
        is_cancelled = bool(pick.order) and pick.order not in self.orders
        return pick._replace(label=self.pods[pick.pod].label, is_cancelled=is_cancelled)
