"""Changing the count of the pick or stow that a station confirmed last."""

import math
from dataclasses import replace

from rmfs_fleet.allocator.picking.orders import Orders, Receipts
from rmfs_fleet.allocator.picking.stations import Stations
from rmfs_fleet.allocator.picking.stock import Inventory
from rmfs_fleet.model.errors import ConflictError, FieldError, NotFoundError
from rmfs_fleet.model.picking import Order, OrderLine, Receipt
from rmfs_fleet.model.picking_status import EndedPick, OpenPick
from rmfs_fleet.model.work import CANCELLED, OPEN, SERVED, Entry
from rmfs_fleet.storage.journal.picking import Booking, PickingJournal


class Corrections:
    """Afterwards the stock and the work are as if the new count had been confirmed."""

    def __init__(
        self,
        journal: PickingJournal,
        stations: Stations,
        stock: Inventory,
        books: tuple[Orders, Receipts],
    ) -> None:
        self._journal, self._stations, self._stock = journal, stations, stock
        self._orders, self._receipts = books

    def correct(self, number: int, count: int) -> bool:
        """False if that is its count already."""
        self._stations.require_confirming()
        if not (found := self._journal.find_pick(number)):
            raise NotFoundError(f"there is no pick or stow {number}", "number")
        pick, before = found
        name = f"{'stow' if pick.receipt else 'pick'} {number}"
        if not 0 <= count <= pick.quantity:
            raise FieldError(
                f"{name} is for {pick.quantity}, so {count} is no count of it", "count"
            )
        if count == before:
            return False
        last = self._stations.last.get(pick.station)
        if not last or last.pick.number != number:
            cause = "it is open" if before is None else "it is not its station's last"
            cause = "it was withdrawn" if (before or 0) < 0 else cause
        elif not (cause := self._why_final(last) or self._why_not(last, count)):
            (self._correct_stow if pick.receipt else self._correct_pick)(last, count)
            return True
        raise ConflictError(f"{name} cannot be corrected: {cause}", "number")

    def as_shown(self, last: Booking) -> EndedPick:
        pick = self._stations.as_shown(last.pick)
        return EndedPick(pick, last.count, self._is_complete(pick), self._why_final(last))

    def _is_complete(self, pick: OpenPick) -> bool:
        return not pick.task and self._entry_of(pick).shown_state == SERVED

    def _why_final(self, last: Booking) -> str:
        """Why no other count can be booked, if that is so."""
        pick = last.pick
        if pick.task:
            return "a task has no count"
        if last.is_earlier:
            return "the fleet has been restarted since"
        if self._is_complete(pick):
            work = f"order {pick.order}" if pick.order else f"receipt {pick.receipt}"
            return f"{work} is complete, and has been reported so"
        if self._stock[pick.pod].get(pick.sku, 0) != last.held_after:
            return f"the pod's stock of {pick.sku} has changed since"
        return ""

    def _why_not(self, last: Booking, count: int) -> str:
        pick, entry = last.pick, self._entry_of(last.pick)
        others = [each for each in self._stations.picks.values() if each.sku == pick.sku]
        adds_items = (count > last.count) == bool(pick.receipt)
        if adds_items and self._stock.capacity < math.inf and self._journal.has_got_more(last):
            return "the pod's room may have been used since; adjust its stock instead"
        if count < last.count:
            is_picked = pick.receipt and any(each.pod == pick.pod and each.order for each in others)
            return "its items are being picked" if is_picked else ""
        same = (each for each in others if (each.order, each.receipt) == (pick.order, pick.receipt))
        if count - last.count > entry.left.get(pick.sku, 0) - sum(each.quantity for each in same):
            return f"the rest of {pick.sku} has been asked for with another pod"
        if not pick.order or entry.station == pick.station:
            return ""
        if entry.station:
            return f"order {pick.order} has been begun in {list(entry.station)}"
        has_slot = self._stations.slots.can_take_back(pick.station, pick.order)
        return "" if has_slot else f"order {pick.order} has given up its slot to another"

    def _correct_pick(self, last: Booking, count: int) -> None:
        pick, known = last.pick, self._orders.entry(last.pick.order)
        order = self._orders.after(pick.order, _more(last, count), self._journal.now_s)
        if count or any(each.order == pick.order for each in self._stations.picks.values()):
            order = replace(order, station=pick.station if count else known.station)
        # Fewer of a cancelled order say nothing of the pod, unless it was found short before.
        was_short = last.held_after < last.held_before - last.count
        is_short = count < pick.quantity and (order.state != CANCELLED or was_short)
        held = 0 if is_short else max(0, last.held_before - count)
        self._book(last, count, held, order)
        self._orders.keep(order)

    def _correct_stow(self, last: Booking, count: int) -> None:
        stow = last.pick
        receipt = self._receipts.after(stow.receipt, _more(last, count), self._journal.now_s)
        self._book(last, count, last.held_before + count, receipt)
        self._receipts.keep(receipt)
        if receipt.state == OPEN:
            self._receipts.load_turned_down()

    def _book(
        self, last: Booking, count: int, held: int, work: Entry[Order] | Entry[Receipt]
    ) -> None:
        pick = self._stations.as_shown(last.pick)
        corrected = replace(last, pick=pick, count=count, held_after=held)
        self._stock.require_room([corrected.stock], self._stations.picks.values())
        self._journal.correct_pick(corrected, last.count, work)
        self._stock.keep(corrected.stock)
        self._stations.keep_correction(corrected)

    def _entry_of(self, pick: OpenPick) -> Entry[Order] | Entry[Receipt]:
        return self._orders.entry(pick.order) if pick.order else self._receipts.entry(pick.receipt)


def _more(last: Booking, count: int) -> OrderLine:
    return OrderLine(last.pick.sku, count - last.count)
