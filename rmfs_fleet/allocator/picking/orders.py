"""The books of orders and of receipts."""

from bisect import bisect_left, insort
from collections import Counter, defaultdict, deque
from collections.abc import Iterable
from dataclasses import replace

from rmfs_fleet.allocator.book import Book
from rmfs_fleet.allocator.picking.stock import Inventory
from rmfs_fleet.model import limits
from rmfs_fleet.model.errors import FieldError
from rmfs_fleet.model.picking import Order, OrderLine, Receipt
from rmfs_fleet.model.scenario import Scenario
from rmfs_fleet.model.warehouse import Cell
from rmfs_fleet.model.words import require_text, with_article
from rmfs_fleet.model.work import CANCELLED, OPEN, SERVED, SERVED_EARLIER, Entry, Goods, is_late
from rmfs_fleet.storage.journal.work import WEIGHED, GoodsTable, WorkJournal, wall_s

ORDERS_REMEMBERED = 2_000
_AT_RISK = "at risk"


class GoodsBook(Book[Goods]):
    """Work that has lines. `finishing_s` has when the last that were served ended."""

    most_open = limits.ORDERS
    table: GoodsTable[Goods]
    verb: str

    def load(self) -> None:
        super().load()
        done = self.table.done()
        self.latency_count, self.latency_sum_s = len(done), sum(each for _, each in done)
        # An order is unfinished until its picker is done, which is after its pod has gone.
        stations = len(self._scenario.warehouse.stations)
        self.finishing_s = deque((done_s for done_s, _ in done), maxlen=2 * stations)

    def submit(self, work: Goods, is_urgent: bool = False) -> bool:
        self.take_in(self._scenario.ticks(self._journal.now_s))  # They came first.
        return super().submit(work, is_urgent)

    def after(self, name: str, line: OrderLine, done_s: float) -> Entry[Goods]:
        """Its entry once so much more, or less, is done. It may have been cancelled meanwhile."""
        entry = self.entry(name)
        counts = {**entry.left, line.sku: entry.left.get(line.sku, 0) - line.quantity}
        entry = replace(entry, left={sku: n for sku, n in counts.items() if n > 0})
        if not entry.left and entry.state != CANCELLED:
            return replace(entry, state=SERVED, done_s=done_s)
        return replace(entry, station=None) if entry.left == dict(entry.work.lines) else entry

    def keep(self, entry: Entry[Goods]) -> None:
        super().keep(entry)
        if entry.done_s is not None:
            self.finishing_s.append(entry.done_s)

    def _checked(self, work: Goods) -> Goods:
        require_text(f"{with_article(self.kind)}'s id", work.id, "id")
        name, most = f"{self.kind} {work.id}", limits.LINES_OF_AN_ORDER
        if not 0 < len(work.lines) <= most:
            raise FieldError(f"{name} must have 1 to {most:,} lines", "lines")
        totals: dict[str, int] = {}
        for sku, quantity in work.lines:
            require_text("an SKU", sku, "lines")
            totals[sku] = totals.get(sku, 0) + quantity
            if quantity < 1 or totals[sku] > limits.QUANTITY:
                cause = f"{name} must {self.verb} 1 to {limits.QUANTITY:,} of {sku}"
                raise FieldError(cause, "lines")
        return replace(work, lines=tuple(OrderLine(*line) for line in totals.items()))


class Orders(GoodsBook[Order]):
    """An order gains worth from when it is first weighed. So many of those served were `late`.

    `with_sku` has the SKUs of each of the latest orders, under each of them. The open ones have
    `numbers` as they came, and are in that `queue`. Those that have a due time are `dated`, and in
    `by_due_time`. So many are `begun_at` each station. The demand takes up those that `changed`.
    """

    verb = "want"

    def __init__(self, scenario: Scenario, journal: WorkJournal) -> None:
        self.at_risk: set[str] = set()
        super().__init__(scenario, journal, journal.orders)
        self.with_sku: defaultdict[str, deque[tuple[str, ...]]] = defaultdict(deque)
        self._latest: deque[tuple[str, ...]] = deque()
        for entry in journal.orders.latest(ORDERS_REMEMBERED):
            self._remember(entry.work)

    def load(self) -> None:
        super().load()
        marks, self.late = self._journal.events.marks, self._journal.orders.count_late(SERVED)
        self.late_earlier = self._journal.orders.count_late(SERVED_EARLIER)
        self.weighed_since_s = {order: float(at_s) for order, at_s in marks(WEIGHED).items()}
        self._warned = set(marks(_AT_RISK))
        self.numbers: dict[str, int] = {}
        self.queue: list[tuple[int, str]] = []
        self.dated: dict[str, float] = {}
        self.by_due_time: list[tuple[float, str]] = []
        self.changed: dict[str, None] = {}
        self.arrived, self.begun_at = 0, Counter(entry.station for entry in self.open.values())
        for entry in self.open.values():
            self._enqueue(entry.work)
        for order in {*self.weighed_since_s, *self._warned} - self.open.keys():
            self._forget(order)

    def weigh(self, orders: Iterable[str]) -> None:
        for order in orders:
            if order not in self.weighed_since_s:
                self.weighed_since_s[order] = self._journal.now_s
                self._journal.events.mark(WEIGHED, order, repr(self._journal.now_s))

    def earlier_than(self, order: str) -> int:
        return bisect_left(self.queue, (self.numbers.get(order, 0),))

    def touch(self, order: str) -> None:
        self.changed[order], self.version = None, self.version + 1

    def warn(self, order: Order, cause: str) -> None:
        """It is at risk now, if there is a cause. The first time that it is, that is an event."""
        (self.at_risk.add if cause else self.at_risk.discard)(order.id)
        if cause and order.id not in self._warned:
            self._warned.add(order.id)
            events, due_in_s = self._journal.events, (order.due_s or 0.0) - self._journal.now_s
            events.mark(_AT_RISK, order.id, cause)
            events.note("order_at_risk", order=order.id, due_in_s=round(due_in_s, 3), reason=cause)

    def keep(self, entry: Entry[Order]) -> None:
        order = entry.work
        if before := self.open.get(order.id):
            self.begun_at[before.station] -= 1
        if entry.state != OPEN:
            self.late += entry.state == SERVED and is_late(order, entry.done_s)
            self._forget(order.id)
        elif not before:
            self._remember(order)
            self._enqueue(order)
        self.begun_at[entry.station] += entry.state == OPEN
        self.touch(order.id)
        super().keep(entry)

    def _enqueue(self, order: Order) -> None:
        self.numbers[order.id] = self.arrived = self.arrived + 1
        self.queue.append((self.arrived, order.id))
        if order.due_s is not None:
            self.dated[order.id] = order.due_s
            insort(self.by_due_time, (order.due_s, order.id))

    def _remember(self, order: Order) -> None:
        self._latest.append(skus := tuple(line.sku for line in order.lines))
        for sku in skus:
            self.with_sku[sku].append(skus)
        for sku in self._latest.popleft() if len(self._latest) > ORDERS_REMEMBERED else ():
            self.with_sku[sku].popleft()
            if not self.with_sku[sku]:
                del self.with_sku[sku]

    def _forget(self, order: str) -> None:
        if self.weighed_since_s.pop(order, None) is not None:
            self._journal.events.mark(WEIGHED, order, "")
        if order in self._warned:
            self._journal.events.mark(_AT_RISK, order, "")
        self._warned.discard(order)
        self.at_risk.discard(order)
        if order in self.numbers:
            del self.queue[self.earlier_than(order)], self.numbers[order]
        if order in self.dated:
            del self.by_due_time[bisect_left(self.by_due_time, (self.dated.pop(order), order))]

    def _checked(self, work: Order) -> Order:
        order, now_s = super()._checked(work), self._journal.now_s
        if order.due_s is not None and order.due_at is not None:
            raise FieldError(f"order {order.id} may have due_in_s or due_at, not both", "due_at")
        due_in_s = order.due_s if order.due_at is None else order.due_at - wall_s()
        if due_in_s is None:
            return order
        if not abs(due_in_s) <= limits.DUE_IN_S:
            cause = f"order {order.id} must be due within {limits.DUE_IN_S:,} s of now"
            raise FieldError(cause, "due_in_s" if order.due_at is None else "due_at")
        return replace(order, due_s=now_s + due_in_s)

    def _on_arrival(self, work: Order) -> Order:
        if work.due_s is None or work.due_at is not None:
            return work
        return replace(work, due_at=wall_s() + work.due_s - self._journal.now_s)


class Receipts(GoodsBook[Receipt]):
    """`turned_down` has, by receipt and SKU, the pods into which a person put less than asked."""

    verb = "bring"

    def __init__(self, scenario: Scenario, journal: WorkJournal, stock: Inventory) -> None:
        super().__init__(scenario, journal, journal.receipts)
        self._stock = stock

    def load(self) -> None:
        super().load()
        self.load_turned_down()

    def load_turned_down(self) -> None:
        self.turned_down: dict[str, dict[str, set[Cell]]] = {}
        for stow in self._journal.receipts.short_stows():
            self.turn_down(*stow)

    def turn_down(self, receipt: str, sku: str, pod: Cell) -> None:
        self.turned_down.setdefault(receipt, {}).setdefault(sku, set()).add(pod)

    def keep(self, entry: Entry[Receipt]) -> None:
        super().keep(entry)
        if entry.state != OPEN:
            self.turned_down.pop(entry.work.id, None)

    def _checked(self, work: Receipt) -> Receipt:
        receipt = super()._checked(work)
        if not self._scenario.warehouse.stow_stations:
            raise FieldError("the floor has no station at which goods could be stowed", "id")
        for sku, _ in receipt.lines:
            if not self._stock.how_many_fit(sku, self._stock.capacity):
                size, capacity = self._stock.size_of(sku), self._stock.capacity
                cause = f"one {sku} has the size {size:g}, and a pod has room for only {capacity:g}"
                raise FieldError(cause, "lines")
        return receipt
