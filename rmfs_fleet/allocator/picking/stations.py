"""The stations: which are closed, the pick or stow that is open at each, and the pickers' time."""

from collections import defaultdict, deque
from collections.abc import Iterable, Set
from dataclasses import replace
from typing import NamedTuple

from rmfs_fleet.allocator.picking.hours import Hours
from rmfs_fleet.allocator.picking.orders import Orders, Receipts
from rmfs_fleet.allocator.picking.pods import Pods
from rmfs_fleet.allocator.picking.slots import Slots
from rmfs_fleet.allocator.picking.stock import Inventory
from rmfs_fleet.allocator.picking.trips import Claim
from rmfs_fleet.allocator.tasks import Tasks
from rmfs_fleet.model.errors import ConflictError, FieldError, NotFoundError
from rmfs_fleet.model.picking import OrderLine, Picking
from rmfs_fleet.model.picking_status import OpenPick
from rmfs_fleet.model.rates import share_of
from rmfs_fleet.model.scenario import Scenario
from rmfs_fleet.model.warehouse import Cell
from rmfs_fleet.model.work import CANCELLED, OPEN
from rmfs_fleet.storage.journal.picking import WITHDRAWN, Booking, PickingJournal
from rmfs_fleet.storage.journal.picking_record import ended_picks, times_s

NO_CONFIRMING = "picks end by themselves, since the scenario does not set `confirm`"
_SAME_S = 1e-7
_WITHDRAWN_KEPT = 10
_ABSENT_AFTER_S = 60.0
"""A pick that is so much later than its estimate keeps further pods from its station."""


class _Words(NamedTuple):
    noun: str
    done: str


_PICK, _STOW = _Words("pick", "picked"), _Words("stow", "stowed")


class Stations:
    """A pick's end changes its stock and its work, in one transaction of the journal.

    A stow counts among the `picks`. This run has `stowed` so many items, and picked so many `items`
    on so many `trips`. A task counts as an item. The demand takes up the pods whose pick `changed`.

    Those are `closed` that are `closed_by_hand` or off duty. But one whose hours are over stays
    open while it is `finishing` what no other may do.

    Over all runs, each station has its `last` booking, what was `withdrawn` since, and its items
    `in_all`, by whether they were stowed.
    """

    def __init__(
        self,
        scenario: Scenario,
        journal: PickingJournal,
        pods: Pods,
        stock: Inventory,
        books: tuple[Tasks, Orders, Receipts],
    ) -> None:
        self._scenario, self._picking = scenario, scenario.picking or Picking()
        self._journal, self._pods, self._stock = journal, pods, stock
        (self._tasks, self._orders, self._receipts), self.version = books, 0
        self.for_picks = frozenset(scenario.warehouse.stations)
        self.for_stows = frozenset(scenario.warehouse.stow_stations)
        self._barcodes = defaultdict[str, tuple[str, ...]](tuple)
        for sku, barcode in scenario.barcodes:
            self._barcodes[sku] += (barcode,)
        self.hours, self.finishing = Hours(scenario), set[Cell]()
        self._named: tuple[int, set[Cell | None]] = -1, set()
        self.changed: set[Cell] = set()
        self.load()

    def load(self) -> None:
        journal, cells = self._journal, self._scenario.warehouse.all_stations
        self.picks = {pick.station: pick for pick in journal.open_picks()}
        self.closed = self.closed_by_hand = journal.closed_stations()
        self.slots = Slots(self._orders, self._picking.open_orders, journal.latest_in_slots())
        self.last, self.in_all = journal.last_bookings(), journal.items_by_station()
        self.withdrawn = {cell: deque[OpenPick](maxlen=_WITHDRAWN_KEPT) for cell in cells}
        for pick in journal.withdrawn_picks():
            last = self.last.get(pick.station)
            if pick.station in self.withdrawn and not (last and last.pick.number > pick.number):
                self.withdrawn[pick.station].append(pick)
        self._free_s, self._busy_s = dict.fromkeys(cells, 0.0), dict.fromkeys(cells, 0.0)
        self.items = self.trips = self.stowed = 0
        self._absent: tuple[object, set[Cell]] = None, set()
        self._last_trips: dict[Cell, int] = {}
        for pick, picked, ended_s, trip in ended_picks(journal.database):
            self._tally(pick, picked, ended_s, trip)

    def that_do(self, stows: bool) -> frozenset[Cell]:
        return self.for_stows if stows else self.for_picks

    def open_picks(self) -> list[OpenPick]:
        return list(map(self.as_shown, self.picks.values()))

    def pick_at(self, station: Cell) -> OpenPick | None:
        self._require(station)
        return self.as_shown(self.picks[station]) if station in self.picks else None

    def set_closed(self, stations: Iterable[Cell], is_closed: bool) -> None:
        """All of them, or none."""
        stations = set(stations)
        for station in sorted(stations):
            self._require(station)
        closed = self.closed_by_hand | stations if is_closed else self.closed_by_hand - stations
        self._journal.write_closed_stations(closed)
        self.closed_by_hand, self.version = closed, self.version + 1
        self.keep_hours()

    def keep_hours(self) -> None:
        hours = self.hours
        hours.follow(self._journal.now_s)
        finishing = {cell for cell in hours.over if self._has_own_work(cell)}
        closed = self.closed_by_hand | (hours.off_duty.keys() - finishing)
        if (closed, finishing) != (self.closed, self.finishing):
            self.closed, self.finishing, self.version = closed, finishing, self.version + 1

    def why_closed(self, stations: Set[Cell]) -> str:
        """Such as `on a break until 12:30`, or `closed` by hand."""
        by_hand = stations & self.closed_by_hand
        causes = ["closed"] * bool(by_hand) + self.hours.why(stations - by_hand)
        return " or ".join(causes) or "closed"

    def confirm(self, number: int, picked: int | None = None) -> bool:
        """False if it was confirmed so before. If it was short, the pod has no more."""
        pick, picked = self._to_confirm(_PICK, number, picked)
        if pick:
            self._end(pick, picked, max(self._journal.now_s, pick.began_s))
        return pick is not None

    def confirm_stow(self, number: int, stowed: int | None = None, is_full: bool = False) -> bool:
        """False if it was confirmed so before. What is left gets another pod."""
        stow, stowed = self._to_confirm(_STOW, number, 0 if is_full and stowed is None else stowed)
        if stow:
            self._end(stow, stowed, max(self._journal.now_s, stow.began_s), is_full)
        return stow is not None

    def number_at(self, station: Cell, expected: int = 0, is_stow: bool = False) -> int:
        """That of the one that is open there, which must be the `expected` one if there is any."""
        noun, pick = (_STOW if is_stow else _PICK).noun, self.pick_at(station)
        if not pick or bool(pick.receipt) != is_stow:
            raise ConflictError(f"no {noun} is open in {list(station)}", "station")
        if expected not in (0, pick.number):
            cause = f"{noun} {pick.number} is open in {list(station)}, not {expected}"
            raise ConflictError(cause, "number")
        return pick.number

    def pick_of(self, task: str) -> OpenPick | None:
        return next((pick for pick in self.picks.values() if pick.task == task), None)

    def confirm_task(self, task: str) -> bool:
        """False if it was served before."""
        state = self._tasks.entry(task).state
        self.require_confirming()
        if state == CANCELLED:
            raise ConflictError(f"task {task} is already cancelled", "id")
        if pick := self.pick_of(task):
            return self.confirm(pick.number)
        if state == OPEN:
            cause = f"the pod of task {task} is not at a station, or another pick comes first"
            raise ConflictError(cause, "id")
        return False

    def work_s(self, claims: Iterable[Claim | OpenPick]) -> float:
        task_s, item_s, stow_s = (
            self._scenario.timing.pick_s,
            self._picking.item_s,
            self._picking.stow_s,
        )
        return sum(
            task_s if c.task else stow_s if c.receipt else c.quantity * item_s for c in claims
        )

    def free_s(self, station: Cell) -> float:
        """When the picker is due to be done with all that has begun."""
        if pick := self.picks.get(station):
            begun_s = max(pick.began_s, self._free_s[station])
            return begun_s + self.work_s([pick])
        return self._free_s[station]

    def busy_share(self, station: Cell) -> float:
        """Of the time for which it was staffed. With `confirm`, it is busy while a pick is open."""
        busy_s, pick, now_s = self._busy_s[station], self.picks.get(station), self._journal.now_s
        if pick and self._picking.confirm:
            busy_s += max(0.0, now_s - pick.began_s)
        return share_of(self._scenario.staffed_s(station, 0.0, now_s), busy_s)

    def absent(self) -> set[Cell]:
        if self._absent[0] != (moment := (self._journal.now_s, self.version)):
            late_s = self._journal.now_s - _ABSENT_AFTER_S
            self._absent = moment, {cell for cell in self.picks if self.free_s(cell) < late_s}
        return self._absent[1]

    def is_ready(self, station: Cell) -> bool:
        """Whether a pick can begin there before the next tick. A person sets their own pace."""
        is_free = self._free_s[station] < self._journal.now_s + self._scenario.tick_s - _SAME_S
        return station not in self.picks and (is_free or self._picking.confirm)

    def begin(self, pick: OpenPick, earlier_orders: int | None) -> None:
        """No sooner than `pick.began_s`. So many earlier orders are open, if it opens one."""
        began_s = pick.began_s
        if not self._picking.confirm:
            began_s = max(began_s, self._free_s[pick.station])
        if self._picking.lookahead is not None and earlier_orders is not None:
            ends_s = sorted(self._orders.finishing_s, reverse=True)
            began_s = max([began_s, *ends_s[self._picking.lookahead - earlier_orders - 1 :]])
        pick, order = pick._replace(began_s=began_s), self._orders.open.get(pick.order)
        begun = replace(order, station=pick.station) if order and not order.station else None
        pick = self._with_slot(pick) if order else pick
        number = self._journal.begin_pick(self.as_shown(pick), self._trip_of(pick), begun)
        self.picks[pick.station], self.version = pick._replace(number=number), self.version + 1
        self.changed.add(pick.pod)
        if begun:
            self._orders.keep(begun)
        if order:
            self.slots.give(pick.station, pick.slot, pick.order)

    def end_if_due(self, pick: OpenPick) -> None:
        """Without `confirm`, a pick ends when its pod is no longer needed."""
        due_s = self.free_s(pick.station) - (self._picking.item_after_pod_s if pick.order else 0.0)
        if not self._picking.confirm and self._journal.now_s >= due_s - _SAME_S:
            self._end(pick, pick.quantity, due_s)

    def withdraw(self, pick: OpenPick) -> None:
        self._end(pick, WITHDRAWN, self._journal.now_s)

    def keep_correction(self, booking: Booking) -> None:
        """Once the journal has it."""
        pick, before = booking.pick, self.last[booking.pick.station].count
        self.last[pick.station], self.version = booking, self.version + 1
        self.in_all[pick.station, bool(pick.receipt)] += (more := booking.count - before)
        if not before:
            self._tally(pick, more, booking.ended_s, self._journal.trip_of(pick.number))
        elif pick.receipt:
            self.stowed += more
        else:
            self.items += more

    def as_shown(self, pick: OpenPick) -> OpenPick:
        book, name = (self._receipts, pick.receipt) if pick.receipt else (self._orders, pick.order)
        return pick._replace(
            label=self._pods[pick.pod].label if pick.pod in self._pods else "",
            is_cancelled=bool(name) and book.entry(name).state == CANCELLED,
            barcodes=self._barcodes.get(pick.sku, ()),
        )

    def require_confirming(self) -> None:
        if not self._picking.confirm:
            raise ConflictError(NO_CONFIRMING)

    def _has_own_work(self, station: Cell) -> bool:
        """Whether it has begun an order, or a task names it."""
        if self._named[0] != (version := self._tasks.version):
            self._named = version, {entry.work.station for entry in self._tasks.open.values()}
        return station in self._named[1] or self._orders.begun_at[station] > 0

    def _with_slot(self, pick: OpenPick) -> OpenPick:
        last = self.last.get(pick.station)
        slot = self.slots.number_of(pick.order)
        return pick._replace(
            slot=slot or self.slots.free_at(pick.station, last.pick.slot if last else 0)
        )

    def _to_confirm(
        self, words: _Words, number: int, count: int | None
    ) -> tuple[OpenPick | None, int]:
        """It, unless it was confirmed so before; and how many that means."""
        self.require_confirming()
        found, (noun, done) = self._journal.find_pick(number), words
        if not found or bool(found[0].receipt) != (words is _STOW):
            raise NotFoundError(f"there is no {noun} {number}", "number")
        pick, before = found
        count = pick.quantity if count is None else count
        if not bool(pick.task) <= count <= pick.quantity:
            what = "is a task, and cannot be short" if pick.task else f"is for {pick.quantity}"
            raise FieldError(f"{noun} {number} {what}, so {count} cannot have been {done}", done)
        if before == WITHDRAWN:
            cause = f"{noun} {number} was withdrawn: its pod left, or a new run began"
            raise ConflictError(cause, "number")
        if before not in (None, count):
            raise ConflictError(f"{noun} {number} was confirmed before, with {before} {done}", done)
        return pick if before is None else None, count

    def _end(self, pick: OpenPick, count: int, at_s: float, is_full: bool = False) -> None:
        pick, line = self.as_shown(pick), OrderLine(pick.sku, max(0, count))
        held, free_s = self._stock[pick.pod].get(pick.sku, 0), self._free_after(pick, count, at_s)
        free_s = at_s if self._picking.confirm else free_s
        if pick.receipt:
            receipt = self._receipts.after(pick.receipt, line, free_s)
            booking = Booking(pick, count, at_s, held, held + line.quantity)
            self._journal.end_stow(booking, receipt, is_full)
            if 0 <= count < pick.quantity:
                self._receipts.turn_down(pick.receipt, pick.sku, pick.pod)
            self._stock.keep(booking.stock, is_full or None)
            self._receipts.keep(receipt)
        else:
            order = self._orders.after(pick.order, line, free_s) if pick.order else None
            left = 0 if pick.is_short(count) else max(0, held - line.quantity)
            self._journal.end_pick(booking := Booking(pick, count, at_s, held, left), order)
            if order:
                self._stock.keep(booking.stock, False if count > 0 else None)
                self._orders.keep(order)
            elif count > 0 and pick.task in self._tasks.open:
                self._tasks.picked_s[pick.task] = self._journal.now_s
                self._tasks.update(-1, [pick.task])
        del self.picks[pick.station]
        self.changed.add(pick.pod)
        self.version += 1
        if count == WITHDRAWN:
            self.withdrawn[pick.station].append(pick)
        else:
            self.last[pick.station] = booking
            self.withdrawn[pick.station].clear()
            self.in_all[pick.station, bool(pick.receipt)] += count
        if count > 0:
            self._tally(pick, count, at_s, self._trip_of(pick))

    def _trip_of(self, pick: OpenPick) -> int:
        return self._pods[pick.pod].trips + 1

    def _free_after(self, pick: OpenPick, picked: int, ended_s: float) -> float:
        last_s = times_s(self._scenario, pick, max(1, picked), ended_s)[-1]
        return last_s + self.work_s([pick._replace(quantity=1)])

    def _tally(self, pick: OpenPick, picked: int, ended_s: float, trip: int) -> None:
        if pick.receipt:
            self.stowed += picked
        else:
            self.items += picked
            self.trips += trip != self._last_trips.get(pick.pod)
            self._last_trips[pick.pod] = trip
        work_s = self.work_s([pick._replace(quantity=picked)])
        self._busy_s[pick.station] += ended_s - pick.began_s if self._picking.confirm else work_s
        self._free_s[pick.station] = self._free_after(pick, picked, ended_s)

    def _require(self, station: Cell) -> None:
        if station not in self._free_s:
            raise NotFoundError(f"there is no station in {list(station)}", "station")
