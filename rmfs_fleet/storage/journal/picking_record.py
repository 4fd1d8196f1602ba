"""What a run's record takes from the journal: its picks, and the changes to stock and orders."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from dataclasses import fields, replace
from itertools import pairwise
from sqlite3 import Row
from typing import Any

from rmfs_fleet.model.picking import (
    Order,
    Pick,
    Picking,
    PickingRecord,
    PodMove,
    Receipt,
    Short,
    StockChange,
    Stow,
)
from rmfs_fleet.model.picking_status import OpenPick
from rmfs_fleet.model.scenario import Scenario
from rmfs_fleet.model.work import CANCELLED, SERVED_EARLIER
from rmfs_fleet.storage.journal.picking import open_pick
from rmfs_fleet.storage.journal.rows import rows_of
from rmfs_fleet.storage.journal.work import WorkJournal, lines_in
from rmfs_fleet.storage.spool import derived

ROWS = {
    "orders": "1 ORDER BY rowid",
    "receipts": "1 ORDER BY rowid",
    "changes": "1 ORDER BY rowid",
    "picks": "picked >= 0 AND NOT is_earlier ORDER BY ended_s, number",
}
"""By table, the rows that belong in a record."""
_WITHDRAWN = {"orders": "withdrawn", "receipts": "withdrawn_receipts"}


def ended_picks(journal: WorkJournal) -> Iterator[tuple[OpenPick, int, float, int]]:
    """Each with how many were picked, when its pod was free to go, and the number of its trip."""
    for row in rows_of(journal.sql, f"SELECT * FROM picks WHERE picked > 0 AND {ROWS['picks']}"):
        yield open_pick(row), row["picked"], row["ended_s"], row["trip"]


def times_s(scenario: Scenario, pick: OpenPick, picked: int, ended_s: float) -> list[float]:
    """When each item's pick began. They end with the pod's stay, and are closer if they must be.

    A stow has one time for all of its items.
    """
    picking = scenario.picking or Picking()
    if pick.receipt:
        return [round(max(pick.began_s, ended_s - picking.stow_s), 9)]
    at_pod_s = scenario.timing.pick_s if pick.task else picking.item_at_pod_s
    last_s = max(pick.began_s, ended_s - at_pod_s)
    apart_s = min(picking.item_s, (last_s - pick.began_s) / max(1, picked - 1))
    return [round(last_s - apart_s * later, 9) for later in reversed(range(picked))]


def items_in(
    journal: WorkJournal, table: str, row: Row, scenario: Scenario
) -> Iterator[tuple[str, Any]]:
    """What a row adds to the record, each with the name of its list in `PickingRecord`."""
    if table == "picks":
        pick, picked, ended_s = open_pick(row), row["picked"], row["ended_s"]
        where = pick.station, pick.pod
        for at_s, span_s in _spans_s(scenario, pick, picked, ended_s) if picked else ():
            if pick.receipt:
                yield "stows", Stow(at_s, *where, pick.receipt, pick.sku, picked, *span_s)
            else:
                yield "picks", Pick(at_s, *where, pick.order, pick.sku, pick.task, *span_s)
        is_emptied = row["held_after"] == 0 and row["held_before"] > picked
        if pick.is_short(picked) and (is_emptied or not _was_cancelled(journal, pick, ended_s)):
            yield "shorts", Short(ended_s, *where, pick.order, pick.sku, pick.quantity - picked)
    elif table in _WITHDRAWN:
        if row["state"] in (CANCELLED, SERVED_EARLIER):
            yield _WITHDRAWN[table], row["id"]
        if row["state"] != SERVED_EARLIER:
            yield table, _as_the_run_began(journal, table, row)
    else:
        at_s, x, y, sku, quantity, to_x, to_y = row
        if sku is None:
            yield "pod_moves", PodMove(at_s, (x, y), (to_x, to_y))
        else:
            yield "stock_changes", StockChange(at_s, (x, y), sku, quantity)


def record_of(scenario: Scenario, list_named: Callable[[str], Any]) -> PickingRecord:
    """From the lists of `items_in`. Work that is just as the scenario has it is left out."""
    lists = {each.name: list_named(each.name) for each in fields(PickingRecord)}
    listed = {*scenario.orders, *scenario.receipts}
    for name in _WITHDRAWN:
        lists[name] = derived(lists[name], lambda work: (w for w in work if w not in listed))
    return PickingRecord(**lists)


def record_in(journal: WorkJournal, scenario: Scenario) -> PickingRecord:
    lists = defaultdict(list)
    for table, rows in ROWS.items():
        for row in rows_of(journal.sql, f"SELECT * FROM {table} WHERE {rows}"):
            for name, item in items_in(journal, table, row, scenario):
                lists[name].append(item)
    return record_of(scenario, lambda name: tuple(lists[name]))


def _spans_s(
    scenario: Scenario, pick: OpenPick, picked: int, ended_s: float
) -> Iterable[tuple[float, tuple[float | None, float | None]]]:
    """Each of `times_s`, with its start and end. A line's items fill the time that it was open."""
    moments_s = times_s(scenario, pick, picked, ended_s)
    if not (scenario.picking and scenario.picking.confirm):
        return [(at_s, (None, None)) for at_s in moments_s]
    bounds_s = [round(pick.began_s, 9), *moments_s[1:], round(ended_s, 9)]
    return zip(moments_s, pairwise(bounds_s), strict=True)


def _was_cancelled(journal: WorkJournal, pick: OpenPick, ended_s: float) -> bool:
    """Whether its order was when it ended. Otherwise, ending it early has emptied the pod."""
    query = (
        "SELECT 1 FROM orders WHERE id = ? AND state = ? AND NOT EXISTS (SELECT 1 FROM changes "
        "WHERE at_s = ? AND (pod_x, pod_y, sku, quantity) = (?, ?, ?, 0))"
    )
    values = [pick.order, CANCELLED, ended_s, *pick.pod, pick.sku]
    return bool(journal.sql.execute(query, values).fetchone())


def _as_the_run_began(journal: WorkJournal, table: str, row: Row) -> Order | Receipt:
    lines = lines_in(row["at_start"])
    if table == "receipts":
        return replace(journal.receipts.entry_in(row).work, lines=lines)
    order = journal.orders.entry_in(row).work
    # One that was picked as urgent stays so here, since it may have passed the lookahead.
    is_urgent = order.is_urgent or bool(row["was_begun_urgent"])
    return replace(order, lines=lines, is_urgent=is_urgent, due_at=None)
