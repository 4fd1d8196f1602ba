"""How pressing an order is, and which orders are going to be late."""

from collections.abc import Iterator, Mapping

from rmfs_fleet.allocator.picking.store import Store
from rmfs_fleet.model.picking import Order
from rmfs_fleet.model.work import Entry

PRESSING = 4.0
"""An order of this worth is begun wherever there is room, and pods are fetched for it alone."""
HURRY_STEP_S = 10.0
"""How pressing an order is changes only so often."""
_HURRY_S = 950.0
"""With so much time to spare, an order is worth double."""
_MOST_HURRY = 3.1
"""Just enough to be `PRESSING`. Were it more, many pods would come for one item each."""
_LAST_CALL_S, _LAST_CALL = 300.0, 12.0
"""With less time to spare, it gains so much more."""
_A_LINE_S = 120.0
"""About what it takes to get a pod for one more line."""
_TOO_LATE_S = 20.0
_TURN_COMES_S = 7200.0
"""In a long queue, an order with no due time that it can meet counts as due after so long."""
_WARNING_S = 30.0


def hurry_of(entry: Entry[Order], now_s: float) -> float:
    """The factor by which its due time raises its worth. One that must be late makes way."""
    if (due_s := _attainable_s(entry, now_s)) is None:
        return 1.0
    spare_s = due_s - _stepped(now_s) - _A_LINE_S * (len(entry.left) - 1)
    hurry = min(_MOST_HURRY, (_HURRY_S / max(1.0, spare_s)) ** 3)
    return 1 + hurry + _LAST_CALL * (spare_s < _LAST_CALL_S)


def turn_of(entry: Entry[Order], now_s: float) -> float:
    """The lower, the sooner it is weighed, and gets stock that is scarce."""
    due_s, anyway_s = _attainable_s(entry, now_s), entry.since_s + _TURN_COMES_S
    return anyway_s if due_s is None else min(due_s, anyway_s)


def at_risk(store: Store, lacking: Mapping[str, str], now_s: float) -> Iterator[tuple[Order, str]]:
    """Each that is dated, and the cause if it is. Pickers are taken to work without a break."""
    stations, work_s = store.stations, 0.0
    pickers = max(1, len(stations.for_picks - stations.closed))
    coming = (
        {sku for entry in store.receipts.open.values() for sku in entry.left} if lacking else ()
    )
    dated = (store.orders.open.get(name) for _, name in list(store.orders.by_due_time))
    for entry in filter(None, dated):
        order, own_s = entry.work, sum(entry.left.values()) * store.picking.item_s
        left_s = (order.due_s or 0.0) - now_s - _WARNING_S
        if order.id in lacking and lacking[order.id] not in coming:
            yield order, _what_lacks(store, entry, lacking[order.id])
        elif left_s < own_s + _A_LINE_S * len(entry.left):
            yield order, "too little time is left for it"
        elif left_s < (work_s + own_s) / pickers + _A_LINE_S:
            yield order, "the pickers have too much that is due sooner"
        else:
            work_s += own_s
            yield order, ""


def _what_lacks(store: Store, entry: Entry[Order], sku: str) -> str:
    if not sku:
        return "no station can pick it"
    if store.stock.in_all[sku] < entry.left[sku]:
        return f"it lacks stock of {sku}"
    return f"too little of {sku} can be fetched for it"


def _attainable_s(entry: Entry[Order], now_s: float) -> float | None:
    due_s = entry.work.due_s
    is_too_late = due_s is None or due_s - _stepped(now_s) < _TOO_LATE_S * len(entry.left)
    return None if is_too_late else due_s


def _stepped(now_s: float) -> float:
    return now_s // HURRY_STEP_S * HURRY_STEP_S
