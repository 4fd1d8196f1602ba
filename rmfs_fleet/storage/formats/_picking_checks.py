"""Whether stock and orders fit their scenario. The first misfit raises `ContentError`."""

import logging
import re
import unicodedata
from collections.abc import Sequence

from rmfs_fleet.model.scenario import Scenario
from rmfs_fleet.model.warehouse import POD
from rmfs_fleet.storage.formats._picking_schema import OrderRow, StockRow
from rmfs_fleet.storage.formats._problems import ContentError, quoted
from rmfs_fleet.storage.formats._scenario_checks import check_durations, what_is
from rmfs_fleet.storage.formats._ways import Ways

_NUMBER_FORMAT = re.compile(r"^0+|[.,]0$|[\s.,'](?=\d{3})")


def check_rows(scenario: Scenario, stock: Sequence[StockRow], orders: Sequence[OrderRow]) -> None:
    """It takes the rows as they were written, so that the right one is blamed."""
    pods = set(scenario.warehouse.cells_of(POD) if stock else ())
    for index, row in enumerate(stock):
        if row.pod not in pods:
            what = f"the label {quoted(row.label)}" if row.sku is None else quoted(row.sku)
            cause = f"{what} is on no pod: {what_is(scenario.warehouse, row.pod)}"
            raise ContentError(("stock", index, "pod"), cause)
    arrivals = ((("orders", index, "at_s"), row.at_s) for index, row in enumerate(orders))
    check_durations(scenario, arrivals)


def check_as_read(made: Scenario, read: Scenario) -> None:
    """What reading a file puts right must be right already in a scenario made in Python."""
    if made.picking is None and (made.stock or made.orders or made.labels):
        raise ContentError(("picking",), "is None, but stock, labels and orders need it")
    if len(made.stock) != len(read.stock):
        raise ContentError(("stock",), "has two entries for one pod and SKU; add them up")
    by_id, latest_s = {order.id: order for order in read.orders}, 0.0
    for index, order in enumerate(made.orders):
        keys, name = ("orders", index), quoted(order.id)
        if not order.lines:
            raise ContentError(keys, f"order {name} has no lines")
        if tuple(order.lines) != by_id[order.id].lines:
            raise ContentError(keys, f"order {name} is there twice, or has two lines for one SKU")
        if order.at_s < latest_s:
            raise ContentError(keys, f"order {name} is older than the one before; sort by at_s")
        latest_s = order.at_s


def warn_of_useless_stock(scenario: Scenario) -> None:
    if not scenario.stock:
        return
    warn, ways = logging.getLogger("rmfs_fleet").warning, Ways(scenario)
    stocked = dict.fromkeys(row.pod for row in scenario.stock if row.quantity)
    if shut := [(pod, cause) for pod in stocked if (cause := ways.why_walled_in(pod))]:
        (pod, cause), others = shut[0], f" So are {len(shut) - 1:,} more." * (len(shut) > 1)
        warn("The pod at %s has stock, but is walled in: %s.%s", list(pod), cause, others)
    skus = dict.fromkeys(row.sku for row in scenario.stock)
    alike = {_loosely(sku): sku for sku in skus}
    for sku in (line.sku for order in scenario.orders for line in order.lines):
        if sku not in skus and (other := alike.get(_loosely(sku))):
            text = "%s is ordered, and %s is in stock. They count as different SKUs."
            warn(text, quoted(sku), quoted(other))
            break


def _loosely(sku: str) -> str:
    """A spreadsheet may have taken it for a number in one of the two tables."""
    return _NUMBER_FORMAT.sub("", unicodedata.normalize("NFKC", sku).casefold())
