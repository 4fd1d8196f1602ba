"""Whether stock, orders and receipts fit their scenario. The first misfit raises `ContentError`."""

import logging
import re
import unicodedata
from collections import defaultdict
from collections.abc import Sequence

from rmfs_fleet.model import limits
from rmfs_fleet.model.day import DAY_S
from rmfs_fleet.model.picking import Order, Receipt
from rmfs_fleet.model.scenario import Scenario
from rmfs_fleet.model.warehouse import POD, Cell
from rmfs_fleet.storage.formats._picking_schema import OrderRow, ReceiptRow, StockRow
from rmfs_fleet.storage.formats._problems import ContentError, quoted
from rmfs_fleet.storage.formats._scenario_checks import what_is
from rmfs_fleet.storage.formats._ways import Ways

_NUMBER_FORMAT = re.compile(r"^0+|[.,]0$|[\s.,'](?=\d{3})")
_ROUNDING = 1e-6
_warn = logging.getLogger("rmfs_fleet").warning


def check_rows(
    scenario: Scenario,
    stock: Sequence[StockRow],
    orders: Sequence[OrderRow],
    receipts: Sequence[ReceiptRow],
) -> None:
    """It takes the rows as they were written, so that the right one is blamed."""
    pods = set(scenario.warehouse.cells_of(POD) if stock else ())
    for index, row in enumerate(stock):
        if row.pod not in pods:
            what = f"the label {quoted(row.label)}" if row.sku is None else quoted(row.sku)
            cause = f"{what} is on no pod: {what_is(scenario.warehouse, row.pod)}"
            raise ContentError(("stock", index, "pod"), cause)
    for key, rows in (("orders", orders), ("receipts", receipts)):
        # A row may be of another day than the scenario's, which may be far from the first.
        kept_s = {each.id: each.at_s for each in getattr(scenario, key)}
        times_s = (min(row.at_s, kept_s.get(getattr(row, key[:-1]), 0.0)) for row in rows)
        _check_span(scenario, key, list(times_s))
    if scenario.picking and scenario.picking.pod_capacity:
        _check_room(scenario.picking.pod_capacity, dict(scenario.sizes), stock, receipts)


def _check_span(scenario: Scenario, key: str, times_s: list[float]) -> None:
    longest_s = limits.TICKS * scenario.tick_s
    if (last_s := max(times_s, default=0)) > longest_s:
        cause = (
            f"the {key} span {last_s / DAY_S:,.1f} days, and the limit is "
            f"{longest_s / DAY_S:,.1f} days. Choose one with --day DATE or --day busiest, or "
            "with the scenario's `day`"
        )
        raise ContentError((key, times_s.index(last_s), "at_s"), cause)


def _check_room(
    capacity: float,
    sizes: dict[str, float],
    stock: Sequence[StockRow],
    receipts: Sequence[ReceiptRow],
) -> None:
    too_much = f"more than the pod_capacity of {capacity:,.12g}"
    used: dict[Cell, float] = defaultdict(float)
    for index, row in enumerate(stock):
        used[row.pod] += (row.quantity or 0) * sizes.get(row.sku or "", 1.0)
        if used[row.pod] > capacity + _ROUNDING:
            cause = f"with this row, the stock of the pod {list(row.pod)} takes the room of"
            cause = f"{cause} {used[row.pod]:,.12g}, {too_much}"
            raise ContentError(("stock", index, "quantity"), cause)
    for index, line in enumerate(receipts):
        if (size := sizes.get(line.sku, 1.0)) > capacity + _ROUNDING:
            cause = f"{quoted(line.sku)} fits in no pod: its size is {size:,.12g}, {too_much}"
            raise ContentError(("receipts", index, "sku"), cause)


def check_as_read(made: Scenario, read: Scenario) -> None:
    """What reading a file puts right must be right already in a scenario made in Python."""
    if made.picking is None and (made.stock or made.orders or made.labels):
        raise ContentError(("picking",), "is None, but stock, labels and orders need it")
    if made.picking is None and (made.receipts or made.sizes):
        raise ContentError(("picking",), "is None, but receipts and sizes need it")
    if made.picking is None and made.barcodes:
        raise ContentError(("picking",), "is None, but barcodes need it")
    if len(made.stock) != len(read.stock):
        raise ContentError(("stock",), "has two entries for one pod and SKU; add them up")
    _check_lines("order", made.orders, read.orders)
    _check_lines("receipt", made.receipts, read.receipts)
    for index, order in enumerate(made.orders):
        if order.due_at is not None and order.due_s is None:
            cause = f"order {quoted(order.id)} has due_at, but a scenario has no date; give due_s"
            raise ContentError(("orders", index), cause)


def _check_lines(
    kind: str, made: Sequence[Order | Receipt], read: Sequence[Order | Receipt]
) -> None:
    lines, latest_s = {each.id: each.lines for each in read}, 0.0
    for index, each in enumerate(made):
        keys, name = (f"{kind}s", index), f"{kind} {quoted(each.id)}"
        if not each.lines:
            raise ContentError(keys, f"{name} has no lines")
        if tuple(each.lines) != lines[each.id]:
            raise ContentError(keys, f"{name} is there twice, or has two lines for one SKU")
        if each.at_s < latest_s:
            raise ContentError(keys, f"{name} is older than the one before; sort by at_s")
        latest_s = each.at_s


def warn_of_useless_stock(scenario: Scenario) -> None:
    if scenario.stock:
        _warn_of_walled_in_stock(scenario)
    if scenario.receipts:
        ways = Ways(scenario, scenario.warehouse.stow_stations)
        if all(map(ways.why_walled_in, scenario.warehouse.pods)):
            _warn("No pod can be fetched and brought to a station at which goods are stowed.")
    _warn_of_like_skus(scenario)


def _warn_of_walled_in_stock(scenario: Scenario) -> None:
    ways, stocked = Ways(scenario), dict.fromkeys(row.pod for row in scenario.stock if row.quantity)
    if shut := [(pod, cause) for pod in stocked if (cause := ways.why_walled_in(pod))]:
        (pod, cause), others = shut[0], f" So are {len(shut) - 1:,} more." * (len(shut) > 1)
        _warn("The pod at %s has stock, but is walled in: %s.%s", list(pod), cause, others)


def _warn_of_like_skus(scenario: Scenario) -> None:
    stocked = dict.fromkeys((row.sku for row in scenario.stock), "is in stock")
    received = {line.sku: "is received" for each in scenario.receipts for line in each.lines}
    ordered = {line.sku: "is ordered" for each in scenario.orders for line in each.lines}
    sized = {sku: "has a barcode" for sku, _ in scenario.barcodes}
    sized |= {sku: "has a size" for sku, _ in scenario.sizes}
    supplied = received | stocked
    for these, those in ((ordered, supplied), (received, stocked), (supplied, sized)):
        alike = {_loosely(sku): sku for sku in those}
        for sku in these if alike else ():
            if sku not in those and (other := alike.get(_loosely(sku))):
                text = "%s %s, and %s %s. They count as different SKUs."
                _warn(text, quoted(sku), these[sku], quoted(other), those[other])
                return


def _loosely(sku: str) -> str:
    """A spreadsheet may have taken it for a number in one of the two tables."""
    return _NUMBER_FORMAT.sub("", unicodedata.normalize("NFKC", sku).casefold())
