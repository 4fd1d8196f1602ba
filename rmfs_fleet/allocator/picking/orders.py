"""The book of orders."""

from collections import deque
from collections.abc import Iterable
from dataclasses import replace

from rmfs_fleet.allocator.book import Book
from rmfs_fleet.model import limits
from rmfs_fleet.model.errors import FieldError
from rmfs_fleet.model.picking import Order, OrderLine
from rmfs_fleet.model.picking_status import OpenPick
from rmfs_fleet.model.scenario import Scenario
from rmfs_fleet.model.words import require_text
from rmfs_fleet.model.work import CANCELLED, OPEN, SERVED, Entry
from rmfs_fleet.storage.journal.work import WEIGHED, WorkJournal


class Orders(Book[Order]):
    """An order gains worth from when it is first weighed. `finishing_s` has when the last end."""

    most_open = limits.ORDERS

    def __init__(self, scenario: Scenario, journal: WorkJournal) -> None:
        super().__init__(scenario, journal, journal.orders)

    def load(self) -> None:
        super().load()
        done, marks = self._journal.orders.done(), self._journal.events.marks(WEIGHED)
        self.latency_count, self.latency_sum_s = len(done), sum(each for _, each in done)
        # An order is unfinished until its picker is done, which is after its pod has gone.
        stations = len(self._scenario.warehouse.stations)
        self.finishing_s = deque((done_s for done_s, _ in done), maxlen=2 * stations)
        self.weighed_since_s = {order: float(at_s) for order, at_s in marks.items()}
        for order in marks.keys() - self.open.keys():
            self._forget_weighing(order)

    def submit(self, work: Order, is_urgent: bool = False) -> bool:
        self.take_in(self._scenario.ticks(self._journal.now_s))  # They came first.
        return super().submit(work, is_urgent)

    def weigh(self, orders: Iterable[str]) -> None:
        for order in orders:
            if order not in self.weighed_since_s:
                self.weighed_since_s[order] = self._journal.now_s
                self._journal.events.mark(WEIGHED, order, repr(self._journal.now_s))

    def after(self, pick: OpenPick, taken: int, done_s: float) -> Entry[Order]:
        """The pick's order once so many are taken. It may have been cancelled meanwhile."""
        entry = self.entry(pick.order)
        counts = ((sku, n - taken * (sku == pick.sku)) for sku, n in entry.left.items())
        entry = replace(entry, left={sku: n for sku, n in counts if n > 0})
        if not entry.left and entry.state != CANCELLED:
            return replace(entry, state=SERVED, done_s=done_s)
        return replace(entry, station=None) if entry.left == dict(entry.work.lines) else entry

    def keep(self, entry: Entry[Order]) -> None:
        super().keep(entry)
        if entry.state != OPEN:
            self._forget_weighing(entry.work.id)
            self.finishing_s.extend([] if entry.done_s is None else [entry.done_s])

    def _forget_weighing(self, order: str) -> None:
        if self.weighed_since_s.pop(order, None) is not None:
            self._journal.events.mark(WEIGHED, order, "")

    def _checked(self, work: Order) -> Order:
        require_text("an order's id", work.id, "id")
        if not 0 < len(work.lines) <= limits.LINES_OF_AN_ORDER:
            most = limits.LINES_OF_AN_ORDER
            raise FieldError(f"order {work.id} must have 1 to {most:,} lines", "lines")
        totals: dict[str, int] = {}
        for sku, quantity in work.lines:
            require_text("an SKU", sku, "lines")
            totals[sku] = totals.get(sku, 0) + quantity
            if quantity < 1 or totals[sku] > limits.QUANTITY:
                cause = f"order {work.id} must want 1 to {limits.QUANTITY:,} of {sku}"
                raise FieldError(cause, "lines")
        return replace(work, lines=tuple(OrderLine(*line) for line in totals.items()))
