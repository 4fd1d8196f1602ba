"""A run's picks and what goes with them, in pages, from the journal to whoever keeps the record.

Like the spool it is no format: both ends are the same program.
"""

import json
import uuid
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import closing
from dataclasses import astuple
from typing import Any, NamedTuple

from rmfs_fleet.model.picking import (
    Order,
    OrderLine,
    Pick,
    PodMove,
    Receipt,
    Short,
    StockChange,
    Stow,
)
from rmfs_fleet.model.scenario import Scenario, Task
from rmfs_fleet.model.work import CANCELLED
from rmfs_fleet.storage.journal.picking_record import ROWS, items_in
from rmfs_fleet.storage.journal.rows import rows_of
from rmfs_fleet.storage.journal.work import WorkJournal

PAGE_BYTES = 200_000
"""A page ends with the row of the journal that takes it past this."""

_KINDS: dict[str, Callable[..., object]] = {
    "picks": Pick,
    "stock_changes": StockChange,
    "pod_moves": PodMove,
    "stows": Stow,
    "shorts": Short,
    "orders": lambda name, lines, *rest: Order(name, tuple(map(OrderLine._make, lines)), *rest),
    "receipts": lambda name, lines, at_s: Receipt(name, tuple(map(OrderLine._make, lines)), at_s),
    "submitted": Task,
}
_ROWS = {"tasks": "is_submitted ORDER BY rowid", **ROWS}
# By table, the writes that make a row news.
_WATCHED = {
    "tasks": {"INSERT": "new.is_submitted"},
    "orders": {
        "INSERT": "new.is_submitted",
        "UPDATE": f"new.is_urgent != old.is_urgent OR new.state = '{CANCELLED}'",
    },
    "receipts": {"INSERT": "new.is_submitted", "UPDATE": f"new.state = '{CANCELLED}'"},
    "changes": {"INSERT": "1"},
    "picks": {"UPDATE": "new.picked >= 0 AND new.picked IS NOT old.picked"},
}


class FeedItem(NamedTuple):
    """It replaces an earlier one of the same `list` and `key`. An `item` of None removes that."""

    list: str
    key: str
    item: Any


class FeedPage(NamedTuple):
    text: str
    bookmark: str
    has_more: bool


class PickingFeed:
    """Open it once the run has begun. It raises `JournalError` if it cannot be.

    SQLite notes each row that changes in a temporary table, so a page costs the same after weeks.
    A bookmark of another feed, as from before a restart, leads to the first page.
    """

    def __init__(self, journal: WorkJournal, scenario: Scenario) -> None:
        self._journal, self._scenario, self._name = journal, scenario, uuid.uuid4().hex
        with journal.writing() as sql:
            sql.execute("CREATE TEMP TABLE news (source TEXT, row INTEGER)")
            for table, writes in _WATCHED.items():
                note = f"INSERT INTO news SELECT '{table}',"
                sql.execute(f"{note} rowid FROM {table} WHERE {_ROWS[table]}")
                for write, condition in writes.items():
                    sql.execute(
                        f"CREATE TEMP TRIGGER {table}_{write} AFTER {write} ON main.{table} "
                        f"WHEN {condition} BEGIN {note} new.rowid; END"
                    )

    def page_after(self, bookmark: str) -> FeedPage:
        name, _, number = bookmark.partition(" ")
        is_ours = name == self._name and number.isdecimal() and len(number) < len(str(2**63))
        at, size, texts = int(number) if is_ours else 0, 0, []
        query = "SELECT rowid, * FROM news WHERE rowid > ? ORDER BY rowid"
        with closing(self._journal.sql.execute(query, [at])) as news:
            while size < PAGE_BYTES and (note := news.fetchone()):
                at, table, row = note
                new = [json.dumps(item, default=astuple) for item in self._items(table, row)]
                texts += new
                # Rows that give nothing take time too.
                size += sum(map(len, new)) + len(self._name)
            has_more = news.fetchone() is not None
        return FeedPage(f"[{','.join(texts)}]", f"{self._name} {at}", has_more)

    def _items(self, table: str, number: int) -> Iterator[FeedItem]:
        journal = self._journal
        row = rows_of(journal.sql, f"SELECT * FROM {table} WHERE rowid = ?", number).fetchone()
        if table == "tasks":
            yield FeedItem("submitted", row["id"], journal.tasks.entry_in(row).work)
            return
        given = Counter[str]()
        for name, item in items_in(journal, table, row, self._scenario):
            # The row of an order or a receipt may change, and its news then replaces the earlier.
            is_work = table in ("orders", "receipts")
            yield FeedItem(name, row["id"] if is_work else f"{number} {given[name]}", item)
            given[name] += 1
        if table == "picks" and self._scenario.picking and self._scenario.picking.confirm:
            # A correction may have taken away some of what the row gave before.
            most = {"stows": 1} if row["receipt"] else {"picks": row["quantity"], "shorts": 1}
            for name, count in most.items():
                for index in range(given[name], count):
                    yield FeedItem(name, f"{number} {index}", None)


def items_of(page: str) -> Iterator[FeedItem]:
    for name, key, fields in json.loads(page):
        kind = _KINDS.get(name)
        yield FeedItem(name, key, kind(*_as_tuples(fields)) if kind and fields else fields)


def _as_tuples(value: Any) -> Any:
    return tuple(map(_as_tuples, value)) if isinstance(value, list) else value
