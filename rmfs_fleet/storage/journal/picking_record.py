"""What a run's record takes from the journal: its picks, and the changes to stock and orders."""

import sqlite3
from collections.abc import Iterator
from dataclasses import replace

from rmfs_fleet.model.picking import Pick, Picking, PickingRecord, PodMove, StockChange
from rmfs_fleet.model.picking_status import OpenPick
from rmfs_fleet.model.scenario import Scenario
from rmfs_fleet.storage.journal.picking import lines_in, open_pick, order_entry
from rmfs_fleet.storage.journal.tasks import CANCELLED, SERVED_EARLIER

EndedPick = tuple[OpenPick, int, float]
"""With how many were picked, and when its pod was free to go."""


def ended_picks(sql: sqlite3.Connection) -> Iterator[EndedPick]:
    query = "SELECT * FROM picks WHERE picked > 0 AND NOT is_earlier ORDER BY ended_s, number"
    return ((open_pick(row), row[-3], row[-2]) for row in sql.execute(query))


def times_s(scenario: Scenario, ended: EndedPick) -> list[float]:
    """When each item's pick began. They end with the pod's stay, and are closer if they must be."""
    (pick, picked, ended_s), picking = ended, scenario.picking or Picking()
    at_pod_s = scenario.timing.pick_s if pick.task else picking.item_at_pod_s
    last_s = max(pick.began_s, ended_s - at_pod_s)
    apart_s = min(picking.item_s, (last_s - pick.began_s) / max(1, picked - 1))
    return [round(last_s - apart_s * later, 9) for later in reversed(range(picked))]


def record_in(sql: sqlite3.Connection, scenario: Scenario) -> PickingRecord:
    picks = tuple(
        Pick(at_s, pick.station, pick.pod, pick.order, pick.sku, pick.task)
        for pick, picked, ended_s in ended_picks(sql)
        for at_s in times_s(scenario, (pick, picked, ended_s))
    )
    listed, orders, withdrawn = {order.id: order for order in scenario.orders}, [], []
    for row in sql.execute("SELECT * FROM orders ORDER BY rowid"):
        entry = order_entry(row)
        order = replace(entry.order, lines=lines_in(row[2]))
        if entry.state in (CANCELLED, SERVED_EARLIER):
            withdrawn.append(order.id)
        if order != listed.get(order.id) and entry.state != SERVED_EARLIER:
            orders.append(order)
    changes = sql.execute("SELECT * FROM changes ORDER BY rowid").fetchall()
    return PickingRecord(
        picks,
        tuple(orders),
        tuple(withdrawn),
        tuple(StockChange(s, (x, y), sku, n) for s, x, y, sku, n, *_ in changes if sku is not None),
        tuple(PodMove(s, (x, y), (a, b)) for s, x, y, sku, _, a, b in changes if sku is None),
    )
