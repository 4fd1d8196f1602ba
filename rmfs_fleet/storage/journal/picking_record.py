"""What a run's record takes from the journal: its picks, and the changes to stock and orders."""

import sqlite3
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from rmfs_fleet.model.picking import Order, Pick, Picking, PickingRecord, PodMove, StockChange
from rmfs_fleet.model.picking_status import OpenPick
from rmfs_fleet.model.scenario import Scenario
from rmfs_fleet.storage.journal.picking import COUNTED, lines_in, open_pick, order_entry
from rmfs_fleet.storage.journal.tasks import CANCELLED, SERVED_EARLIER

EndedPick = tuple[OpenPick, int, float]
"""With how many were picked, and when its pod was free to go."""
ENDED = f"{COUNTED} ORDER BY ended_s, number"


def ended_picks(sql: sqlite3.Connection) -> Iterator[EndedPick]:
    return map(_ended, sql.execute(f"SELECT * FROM picks WHERE {ENDED}"))


def times_s(scenario: Scenario, ended: EndedPick) -> list[float]:
    """When each item's pick began. They end with the pod's stay, and are closer if they must be."""
    (pick, picked, ended_s), picking = ended, scenario.picking or Picking()
    at_pod_s = scenario.timing.pick_s if pick.task else picking.item_at_pod_s
    last_s = max(pick.began_s, ended_s - at_pod_s)
    apart_s = min(picking.item_s, (last_s - pick.began_s) / max(1, picked - 1))
    return [round(last_s - apart_s * later, 9) for later in reversed(range(picked))]


def picks_in(row: Any, scenario: Scenario) -> list[Pick]:
    """One for each item."""
    pick, *_ = ended = _ended(row)
    what = pick.station, pick.pod, pick.order, pick.sku, pick.task
    return [Pick(at_s, *what) for at_s in times_s(scenario, ended)]


def order_in(row: Any) -> tuple[Order, str]:
    """What was left of it as the run began, and its state.

    One that was picked as urgent stays so here, since it may have passed the lookahead.
    """
    entry = order_entry(row)
    is_urgent = entry.order.is_urgent or bool(row[-1])
    return replace(entry.order, lines=lines_in(row[2]), is_urgent=is_urgent), entry.state


def change_in(row: Any) -> StockChange | PodMove:
    at_s, x, y, sku, quantity, to_x, to_y = row
    if sku is None:
        return PodMove(at_s, (x, y), (to_x, to_y))
    return StockChange(at_s, (x, y), sku, quantity)


def record_in(sql: sqlite3.Connection, scenario: Scenario) -> PickingRecord:
    rows = sql.execute(f"SELECT * FROM picks WHERE {ENDED}")
    picks = tuple(pick for row in rows for pick in picks_in(row, scenario))
    listed, orders, withdrawn = {order.id: order for order in scenario.orders}, [], []
    for order, state in map(order_in, sql.execute("SELECT * FROM orders ORDER BY rowid")):
        if state in (CANCELLED, SERVED_EARLIER):
            withdrawn.append(order.id)
        if order != listed.get(order.id) and state != SERVED_EARLIER:
            orders.append(order)
    changes = list(map(change_in, sql.execute("SELECT * FROM changes ORDER BY rowid")))
    return PickingRecord(
        picks,
        tuple(orders),
        tuple(withdrawn),
        tuple(each for each in changes if isinstance(each, StockChange)),
        tuple(each for each in changes if isinstance(each, PodMove)),
    )


def _ended(row: Any) -> EndedPick:
    return open_pick(row), row[-3], row[-2]
