"""The allocator's part of the journal: all work that was ever accepted, and what became of it."""

import json
import time
from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property
from pathlib import Path
from sqlite3 import Row
from typing import Generic

from rmfs_fleet.model.errors import InputError
from rmfs_fleet.model.picking import Order, OrderLine, Receipt
from rmfs_fleet.model.scenario import Scenario, Task
from rmfs_fleet.model.warehouse import Cell
from rmfs_fleet.model.words import with_article
from rmfs_fleet.model.work import (
    CANCELLED,
    OPEN,
    SERVED,
    SERVED_EARLIER,
    Entry,
    Goods,
    Work,
    is_late,
)
from rmfs_fleet.storage.journal.database import Database
from rmfs_fleet.storage.journal.rows import cell_columns, cell_in, rows_of

WEIGHED = "weighed"
_CLOCK, _CLOCK_EVERY_S = ("clock", "s"), 10.0


class WorkTable(ABC, Generic[Work]):
    """One `kind` of work. A row keeps its place, and only the columns that are `changing` do."""

    kind: str
    changing: str

    def __init__(self, database: Database, in_scenario: Sequence[Work] = ()) -> None:
        self._sql, self._events, self.name = database.sql, database.events, f"{self.kind}s"
        self.in_scenario = in_scenario

    @cached_property
    def listed(self) -> dict[str, Work]:
        return {work.id: work for work in self.in_scenario}

    @abstractmethod
    def entry_in(self, row: Row) -> Entry[Work]: ...

    @abstractmethod
    def conflict(self, known: Work, other: Work) -> str:
        """What is `known` under an id, in words, if the `other` is not the same."""

    @abstractmethod
    def _columns(self, entry: Entry[Work]) -> dict[str, object]:
        """Those that only this kind has."""

    @abstractmethod
    def _tell(self, before: Entry[Work] | None, entry: Entry[Work]) -> None: ...

    def find(self, name: str) -> Entry[Work] | None:
        return next(iter(self.where("id = ?", name)), None)

    def where(self, condition: str, *values: object) -> list[Entry[Work]]:
        query = f"SELECT * FROM {self.name} WHERE {condition} ORDER BY rowid"
        return list(map(self.entry_in, rows_of(self._sql, query, *values)))

    def count(self, state: str) -> int:
        query = f"SELECT count(*) FROM {self.name} WHERE state = ?"
        return int(self._sql.execute(query, [state]).fetchone()[0])

    def following(self, number: int, states: Sequence[str]) -> Iterator[tuple[int, Entry[Work]]]:
        """Each with its number. No cursor is left open, for it would pin the journal."""
        query = (
            f"SELECT rowid, * FROM {self.name} WHERE rowid > ? "
            f"AND state IN ({', '.join('?' * len(states))}) ORDER BY rowid LIMIT 200"
        )
        while rows := rows_of(self._sql, query, number, *states).fetchall():
            yield from ((row["rowid"], self.entry_in(row)) for row in rows)
            number = rows[-1]["rowid"]

    def write(self, entries: Iterable[Entry[Work]]) -> None:
        """Within a transaction. What has ended stays so, and is told of once."""
        for entry in entries:
            before, work = self.find(entry.work.id), entry.work
            fate = before.state if before else OPEN
            columns = self._columns(entry) | {
                "id": work.id,
                "at_s": work.at_s,
                "is_urgent": entry.is_urgent,
                "is_submitted": entry.is_submitted,
                "state": entry.state if fate == OPEN else fate,
            }
            self._sql.execute(
                f"INSERT INTO {self.name} ({', '.join(columns)}) VALUES (:{', :'.join(columns)}) "
                f"ON CONFLICT (id) DO UPDATE SET is_urgent = :is_urgent, state = :state"
                f"{self.changing}",
                columns,
            )
            if fate == OPEN:
                self._tell(before, entry)

    def at_odds_with_scenario(self) -> str:
        """An id that means something else here, if there is any."""
        query = f"SELECT id FROM {self.name}"
        for (name,) in self._sql.execute(query).fetchall() if self.in_scenario else ():
            entry = self.find(name) if name in self.listed else None
            if entry and self.conflict(entry.work, self.listed[name]):
                return str(name)
        return ""


class TaskTable(WorkTable[Task]):
    kind, changing = "task", ""

    def entry_in(self, row: Row) -> Entry[Task]:
        pod = row["pod_x"], row["pod_y"]
        task = Task(row["id"], pod, cell_in(row, "station"), max(0.0, row["at_s"]))
        return Entry(task, *_life_in(row), station=task.station)

    def conflict(self, known: Task, other: Task) -> str:
        is_same = (known.pod, known.station) == (other.pod, other.station)
        return "" if is_same else f"a task at {list(known.pod)}"

    def serve(self, name: str) -> None:
        """Within a transaction."""
        if entry := self.find(name):
            self.write([Entry(entry.work, entry.is_urgent, state=SERVED)])

    def _columns(self, entry: Entry[Task]) -> dict[str, object]:
        return cell_columns("pod", entry.work.pod) | cell_columns("station", entry.work.station)

    def _tell(self, before: Entry[Task] | None, entry: Entry[Task]) -> None:
        task, tell = entry.work, self._events.tell
        if before is None:
            where = {"pod": task.pod, "station": task.station}
            tell("task_accepted", task=task.id, **where, urgent=entry.is_urgent)
        if entry.state != OPEN:
            kind = "task_served" if entry.state == SERVED else "task_cancelled"
            tell(kind, task=task.id, pod=task.pod)


class GoodsTable(WorkTable[Goods]):
    """Work that has lines. `at_start` is what was left of them as this run began."""

    changing = ", remaining = :remaining, done_s = :done_s"

    def conflict(self, known: Goods, other: Goods) -> str:
        is_same = dict(known.lines) == dict(other.lines)
        return "" if is_same else f"{with_article(self.kind)} with other lines"

    def done(self) -> list[tuple[float, float]]:
        """When each that this run has served was done, and its latency. The last is last."""
        query = f"SELECT done_s, done_s - max(0, at_s) FROM {self.name} WHERE state = ? ORDER BY 1"
        return self._sql.execute(query, [SERVED]).fetchall()

    def _columns(self, entry: Entry[Goods]) -> dict[str, object]:
        lines, left = json.dumps(dict(entry.work.lines)), json.dumps(entry.left)
        return {"lines": lines, "at_start": lines, "remaining": left, "done_s": entry.done_s}


class OrderTable(GoodsTable[Order]):
    kind = "order"
    changing = GoodsTable.changing + (
        ", station_x = :station_x, station_y = :station_y"
        ", was_begun_urgent = was_begun_urgent OR :was_begun_urgent"
    )

    def entry_in(self, row: Row) -> Entry[Order]:
        life, left, due = _life_in(row), json.loads(row["remaining"]), (row["due_s"], row["due_at"])
        order = Order(row["id"], lines_in(row["lines"]), max(0.0, row["at_s"]), life[0], *due)
        return Entry(order, *life, left, cell_in(row, "station"), row["done_s"])

    def latest(self, count: int) -> list[Entry[Order]]:
        return self.where(f"rowid > (SELECT max(rowid) FROM {self.name}) - ?", count)

    def count_late(self, state: str) -> int:
        late = self.where("state = ? AND done_s > due_s", state)
        return sum(is_late(entry.work, entry.done_s) for entry in late)

    def _columns(self, entry: Entry[Order]) -> dict[str, object]:
        return {
            **super()._columns(entry),
            **cell_columns("station", entry.station),
            "was_begun_urgent": entry.is_urgent and entry.station is not None,
            "due_s": entry.work.due_s,
            "due_at": entry.work.due_at,
        }

    def _tell(self, before: Entry[Order] | None, entry: Entry[Order]) -> None:
        order, tell = entry.work, self._events.tell
        if before is None:
            tell("order_accepted", order=order.id, urgent=entry.is_urgent)
        elif entry.state == SERVED:
            late = {} if order.due_s is None else {"late": is_late(order, entry.done_s)}
            tell("order_done", order=order.id, station=entry.station, **late)
        elif entry.state == CANCELLED:
            tell("order_cancelled", order=order.id, station=entry.station)
        elif entry.station and not before.station:
            tell("order_begun", order=order.id, station=entry.station)


class ReceiptTable(GoodsTable[Receipt]):
    kind = "receipt"

    def entry_in(self, row: Row) -> Entry[Receipt]:
        receipt = Receipt(row["id"], lines_in(row["lines"]), max(0.0, row["at_s"]))
        return Entry(receipt, *_life_in(row), json.loads(row["remaining"]), None, row["done_s"])

    def short_stows(self) -> list[tuple[str, str, Cell]]:
        """Of those that are open: the receipt, the SKU and the pod."""
        query = (
            "SELECT receipt, sku, pod_x, pod_y FROM picks WHERE picked >= 0 AND picked < quantity "
            "AND receipt IN (SELECT id FROM receipts WHERE state = ?) "
            "AND (pod_x, pod_y) IN (SELECT x, y FROM pods)"  # The floor may have changed since.
        )
        return [(name, sku, (x, y)) for name, sku, x, y in self._sql.execute(query, [OPEN])]

    def _tell(self, before: Entry[Receipt] | None, entry: Entry[Receipt]) -> None:
        kinds = {OPEN: "receipt_accepted", SERVED: "receipt_done", CANCELLED: "receipt_cancelled"}
        if before is None or entry.state != OPEN:
            self._events.tell(kinds[entry.state], receipt=entry.work.id)


class WorkJournal(Database):
    """`now_s` is the allocator's one clock."""

    def __init__(self, folder: Path | None, scenario: Scenario) -> None:
        super().__init__(folder, scenario, "allocator")
        self._noted_s = 0.0
        self.tasks, self.orders = TaskTable(self, scenario.tasks), OrderTable(self, scenario.orders)
        self.receipts = ReceiptTable(self, scenario.receipts)
        self._tables = self.tasks, self.orders, self.receipts
        for table in self._tables:
            if name := table.at_odds_with_scenario():
                self.close()
                other = f"another {table.kind} with the scenario's id {name}"
                raise InputError(f"{self.name} has {other}")

    @property
    def now_s(self) -> float:
        return self.events.now_s

    def last_noted_s(self) -> float:
        """The clock that open work was last timed by, even in an earlier run."""
        return float(self.events.marks(_CLOCK[0]).get(_CLOCK[1], 0))

    def write(self, table: WorkTable[Work], entries: Iterable[Entry[Work]]) -> None:
        with self.writing():
            table.write(entries)

    def note_time(self, now_s: float) -> None:
        """From it the next run knows how long work has waited."""
        self.events.now_s = now_s
        if abs(now_s - self._noted_s) >= _CLOCK_EVERY_S:
            self._noted_s = now_s
            self.events.mark(*_CLOCK, repr(now_s))

    def begin_new_run(self) -> None:
        """The fleet's clock has started again, and its record will not hold what is past.

        What is open has then arrived before 0 s, and is due when the wall clock says.
        """
        with self.writing() as sql:
            ended_s = self.last_noted_s()
            sql.execute("DELETE FROM told WHERE subject = ? AND name = ?", _CLOCK)
            shift = "UPDATE {0} SET {1} = min(0, {1} - ?) WHERE {2} = ?".format
            for table in (each.name for each in self._tables):
                sql.execute(
                    f"UPDATE {table} SET state = ? WHERE state = ?", [SERVED_EARLIER, SERVED]
                )
                sql.execute(shift(table, "at_s", "state"), [ended_s, OPEN])
            for table in (self.orders.name, self.receipts.name):
                sql.execute(f"UPDATE {table} SET at_start = remaining WHERE state = ?", [OPEN])
            sql.execute("UPDATE orders SET due_s = due_at - ? WHERE state = ?", [wall_s(), OPEN])
            sql.execute(shift("told", "value", "subject"), [ended_s, WEIGHED])


def wall_s() -> float:
    """Unix time. Only due times depend on it."""
    return round(time.time(), 3)


def lines_in(text: str) -> tuple[OrderLine, ...]:
    return tuple(OrderLine(*line) for line in json.loads(text).items())


def _life_in(row: Row) -> tuple[bool, bool, str, float]:
    return bool(row["is_urgent"]), bool(row["is_submitted"]), row["state"], max(0.0, -row["at_s"])
