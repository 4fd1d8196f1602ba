"""What a run's record takes from the journal: its picks, and the changes to stock and orders."""

import sqlite3
from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import fields, replace
from typing import Any

from rmfs_fleet.model.picking import Order, Pick, Picking, PickingRecord, PodMove, StockChange
from rmfs_fleet.model.picking_status import OpenPick
from rmfs_fleet.model.scenario import Scenario
from rmfs_fleet.storage.journal.picking import COUNTED, lines_in, open_pick, order_entry
from rmfs_fleet.storage.journal.tasks import CANCELLED, SERVED_EARLIER
from rmfs_fleet.storage.spool import derived

EndedPick = tuple[OpenPick, int, float]
"""With how many were picked, and when its pod was free to go."""
ROWS = {
    "orders": "1 ORDER BY rowid",
    "changes": "1 ORDER BY rowid",
    "picks": f"{COUNTED} ORDER BY ended_s, number",
}
"""By table, the rows that belong in a record."""


def ended_picks(sql: sqlite3.Connection) -> Iterator[EndedPick]:
    return map(_ended, sql.execute(f"SELECT * FROM picks WHERE {ROWS['picks']}"))


def times_s(scenario: Scenario, ended: EndedPick) -> list[float]:
    """When each item's pick began. They end with the pod's stay, and are closer if they must be."""
    (pick, picked, ended_s), picking = ended, scenario.picking or Picking()
    at_pod_s = scenario.timing.pick_s if pick.task else picking.item_at_pod_s
    last_s = max(pick.began_s, ended_s - at_pod_s)
    apart_s = min(picking.item_s, (last_s - pick.began_s) / max(1, picked - 1))
    return [round(last_s - apart_s * later, 9) for later in reversed(range(picked))]


def items_in(table: str, row: Any, scenario: Scenario) -> Iterator[tuple[str, Any]]:
    """What a row adds to the record, each with the name of its list in `PickingRecord`."""
    if table == "picks":
        pick, *_ = ended = _ended(row)
        what = pick.station, pick.pod, pick.order, pick.sku, pick.task
        yield from (("picks", Pick(at_s, *what)) for at_s in times_s(scenario, ended))
    elif table == "orders":
        order, state = _order_in(row)
        if state in (CANCELLED, SERVED_EARLIER):
            yield "withdrawn", order.id
        if state != SERVED_EARLIER:
            yield "orders", order
    else:
        at_s, x, y, sku, quantity, to_x, to_y = row
        if sku is None:
            yield "pod_moves", PodMove(at_s, (x, y), (to_x, to_y))
        else:
            yield "stock_changes", StockChange(at_s, (x, y), sku, quantity)


def record_of(scenario: Scenario, list_named: Callable[[str], Any]) -> PickingRecord:
    """From the lists of `items_in`. An order that is just as the scenario has it is left out."""
    lists = {each.name: list_named(each.name) for each in fields(PickingRecord)}
    listed = set(scenario.orders)
    lists["orders"] = derived(
        lists["orders"], lambda orders: (o for o in orders if o not in listed)
    )
    return PickingRecord(**lists)


def record_in(sql: sqlite3.Connection, scenario: Scenario) -> PickingRecord:
    lists = defaultdict(list)
    for table, rows in ROWS.items():
        for row in sql.execute(f"SELECT * FROM {table} WHERE {rows}"):
            for name, item in items_in(table, row, scenario):
                lists[name].append(item)
    return record_of(scenario, lambda name: tuple(lists[name]))


def _order_in(row: Any) -> tuple[Order, str]:
    """What was left of it as the run began, and its state.

    One that was picked as urgent stays so here, since it may have passed the lookahead.
    """
    entry = order_entry(row)
    is_urgent = entry.order.is_urgent or bool(row[-1])
    return replace(entry.order, lines=lines_in(row[2]), is_urgent=is_urgent), entry.state


def _ended(row: Any) -> EndedPick:
    return open_pick(row), row[-3], row[-2]
