"""The journal's stock, picks, stows and places of pods. They share the connection of its work."""

import json
import sqlite3
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import chain
from pathlib import Path
from typing import Any, NamedTuple

from rmfs_fleet.model.picking import Order, Receipt, Stock
from rmfs_fleet.model.picking_status import OpenPick
from rmfs_fleet.model.scenario import Scenario
from rmfs_fleet.model.trips import TripName, read_job_name, trips_among
from rmfs_fleet.model.warehouse import Cell
from rmfs_fleet.model.work import Entry
from rmfs_fleet.storage.journal.database import FILE_NAME, reading
from rmfs_fleet.storage.journal.rows import rows_of
from rmfs_fleet.storage.journal.work import WorkJournal

WITHDRAWN = -1
_LAST_NUMBER = 2**63 - 1


class PodEntry(NamedTuple):
    """It stands in `cell`, or was lifted there, and has finished so many `trips`.

    It `is_found` from when the operator gives a stray its place until the executor knows that.
    """

    cell: Cell
    trips: int = 0
    label: str = ""
    is_found: bool = False

    def after(self, trip: TripName) -> "PodEntry":
        """One without a place ended with its AGV's removal, whatever that AGV reports later."""
        return self._replace(cell=trip.place or self.cell, trips=trip.number)


@dataclass(frozen=True)
class Booking:
    """A pick's or stow's end, and how many of its SKU the pod held before and after.

    It `is_earlier` if it was not booked in this run.
    """

    pick: OpenPick
    count: int
    ended_s: float
    held_before: int
    held_after: int
    is_earlier: bool = False

    @property
    def stock(self) -> Stock:
        return Stock(self.pick.pod, self.pick.sku, self.held_after)


class PickingJournal:
    """Writes raise `JournalError`, and each is one transaction."""

    def __init__(self, database: WorkJournal, scenario: Scenario) -> None:
        self.database, self.sql, self._events = database, database.sql, database.events
        if not self.sql.execute("SELECT count(*) FROM pods").fetchone()[0]:
            with database.writing() as sql:
                add_pods(sql, scenario, scenario.warehouse.pods)

    @property
    def now_s(self) -> float:
        return self.database.now_s

    def pods(self) -> dict[Cell, PodEntry]:
        return _read_pods(self.sql)

    def stock(self) -> list[Stock]:
        rows = self.sql.execute("SELECT * FROM stock WHERE quantity > 0 ORDER BY rowid")
        return [Stock((x, y), sku, quantity) for x, y, sku, quantity in rows]

    def closed_stations(self) -> set[Cell]:
        return set(self.sql.execute("SELECT * FROM closed_stations"))

    def open_picks(self) -> list[OpenPick]:
        rows = rows_of(self.sql, "SELECT * FROM picks WHERE picked IS NULL ORDER BY number")
        return list(map(open_pick, rows))

    def find_pick(self, number: int) -> tuple[OpenPick, int | None] | None:
        """With how many were picked: None while it is open, or `WITHDRAWN`."""
        query = "SELECT * FROM picks WHERE number = ?"
        row = 0 < number <= _LAST_NUMBER and rows_of(self.sql, query, number).fetchone()
        return (open_pick(row), row["picked"]) if row else None

    def trip_of(self, number: int) -> int:
        query = "SELECT trip FROM picks WHERE number = ?"
        return int(self.sql.execute(query, [number]).fetchone()[0])

    def last_bookings(self) -> dict[Cell, Booking]:
        """Each station's. One from before the journal kept the pods' counts is as if earlier."""
        query = "SELECT *, max(number) FROM picks WHERE picked >= 0 GROUP BY station_x, station_y"
        bookings = {}
        for row in rows_of(self.sql, query):
            pick, held = open_pick(row), (row["held_before"] or 0, row["held_after"] or 0)
            is_earlier = bool(row["is_earlier"]) or row["held_before"] is None
            bookings[pick.station] = Booking(pick, row["picked"], row["ended_s"], *held, is_earlier)
        return bookings

    def withdrawn_picks(self) -> Iterator[OpenPick]:
        query = "SELECT * FROM picks WHERE picked = ? ORDER BY number"
        return map(open_pick, rows_of(self.sql, query, WITHDRAWN))

    def latest_in_slots(self) -> list[tuple[Cell, int, str]]:
        """Each station's slots, and the order of the latest pick for each. The latest is last."""
        query = (
            "SELECT station_x, station_y, slot, order_id, max(number) FROM picks WHERE slot > 0 "
            "GROUP BY 1, 2, 3 ORDER BY 5"
        )
        return [((x, y), slot, order) for x, y, slot, order, _ in self.sql.execute(query)]

    def items_by_station(self) -> Counter[tuple[Cell, bool]]:
        """And by whether they were stowed."""
        query = (
            "SELECT station_x, station_y, receipt != '', sum(picked) FROM picks WHERE picked > 0 "
            "GROUP BY 1, 2, 3"
        )
        return Counter({((x, y), bool(stows)): n for x, y, stows, n in self.sql.execute(query)})

    def has_begun(self) -> bool:
        tables = "orders", "receipts", "picks", "agvs"
        query = " UNION ALL ".join(f"SELECT 1 FROM {table}" for table in tables)
        return bool(self.sql.execute(f"{query} LIMIT 1").fetchone())

    def has_picks(self, trip: TripName) -> bool:
        """Open ones too, in this run. A trip that a run's end cut short has its number again."""
        query = "SELECT 1 FROM picks WHERE pod_x = ? AND pod_y = ? AND trip = ? AND NOT is_earlier"
        return bool(self.sql.execute(query, [*trip.pod, trip.number]).fetchone())

    def write_pods(self, pods: dict[Cell, PodEntry], by_hand: bool) -> None:
        with self.database.writing() as sql:
            _write_pods(sql, pods)
            if by_hand:
                _note_moves(sql, pods, self.now_s)

    def full_pods(self) -> set[Cell]:
        return set(self.sql.execute("SELECT * FROM full_pods"))

    def find_adjustment(self, name: str) -> str | None:
        row = self.sql.execute("SELECT change FROM adjustments WHERE id = ?", [name]).fetchone()
        return row[0] if row else None

    def write_stock(self, rows: list[Stock]) -> None:
        with self.database.writing():
            self._count(rows)

    def write_adjustment(self, name: str, change: str, rows: list[Stock]) -> None:
        """The `rows` are of one pod, and have what the `change` leaves in it."""
        with self.database.writing() as sql:
            sql.execute("INSERT INTO adjustments VALUES (?, ?)", [name, change])
            self._count(rows)
            held = {row.sku: row.quantity for row in rows}
            self._events.tell("stock_adjusted", adjustment=name, pod=rows[0].pod, stock=held)

    def write_closed_stations(self, stations: Iterable[Cell]) -> None:
        with self.database.writing() as sql:
            sql.execute("DELETE FROM closed_stations")
            sql.executemany("INSERT INTO closed_stations VALUES (?, ?)", stations)

    def begin_pick(self, pick: OpenPick, trip: int, order: Entry[Order] | None) -> int:
        """Returns the pick's number."""
        row = (*pick.station, *pick.pod, pick.began_s, pick.order, pick.sku, pick.quantity)
        with self.database.writing() as sql:
            self.database.orders.write([order] if order else [])
            query = f"INSERT INTO picks VALUES (NULL, {'?, ' * 10}NULL, NULL, 0, ?, ?, NULL, NULL)"
            values = (*row, pick.task, trip, pick.receipt, pick.slot)
            number = sql.execute(query, values).lastrowid or 0
            kind = "stow_begun" if pick.receipt else "pod_arrived"
            self._events.tell(kind, **_pick_data(pick._replace(number=number)))
            return number

    def end_pick(self, booking: Booking, order: Entry[Order] | None) -> None:
        pick, picked, left = booking.pick, booking.count, booking.stock
        with self.database.writing() as sql:
            is_short = pick.is_short(picked)
            kind = "pick_short" if is_short else "pick_withdrawn" if picked < 0 else "pick_ended"
            self._end(booking, kind, picked=max(0, picked))
            self.database.orders.write([order] if order else [])
            if pick.task and picked > 0:
                self.database.tasks.serve(pick.task)
            elif pick.sku:
                _write_stock(sql, [left])
                _note_stock(sql, [left] * is_short, booking.ended_s)
                _mark_full(sql, [pick.pod] * (picked > 0), is_full=False)

    def end_stow(self, booking: Booking, receipt: Entry[Receipt], is_full: bool) -> None:
        stow, stowed = booking.pick, booking.count
        with self.database.writing() as sql:
            is_short = stowed < stow.quantity and not stow.is_cancelled
            kind = "stow_withdrawn" if stowed < 0 else "stow_short" if is_short else "stow_ended"
            self._end(booking, kind, stowed=max(0, stowed), full=is_full)
            self.database.receipts.write([receipt])
            _write_stock(sql, [booking.stock])
            _mark_full(sql, [stow.pod] * is_full, is_full=True)

    def has_got_more(self, booking: Booking) -> bool:
        """Whether its pod has been stowed into since, or counted for another SKU."""
        query = (
            "SELECT 1 FROM changes WHERE (pod_x, pod_y) = (?1, ?2) AND at_s >= ?3 AND sku != ?4 "
            "UNION SELECT 1 FROM picks WHERE (pod_x, pod_y) = (?1, ?2) AND number > ?5 "
            "AND receipt != '' AND picked > 0"
        )
        pick = booking.pick
        values = [*pick.pod, booking.ended_s, pick.sku, pick.number]
        return bool(self.sql.execute(query, values).fetchone())

    def correct_pick(self, booking: Booking, before: int, work: Entry[Any]) -> None:
        """A pick or stow that was booked with the count `before`, and its order or receipt."""
        is_stow, database = bool(booking.pick.receipt), self.database
        kind, done = ("stow_corrected", "stowed") if is_stow else ("pick_corrected", "picked")
        with database.writing() as sql:
            self._end(booking, kind, **{done: booking.count, "before": before})
            (database.receipts if is_stow else database.orders).write([work])
            _write_stock(sql, [booking.stock])
            _note_stock(sql, [booking.stock], self.now_s)

    def begin_new_run(self, scenario: Scenario) -> None:
        """With no pick open. What is past becomes the new record's changes at 0 s."""
        listed = {(pod, sku): quantity for pod, sku, quantity in scenario.stock}
        present = {(pod, sku): quantity for pod, sku, quantity in self.stock()}
        changed = [
            Stock(*key, present.get(key, 0))
            for key in listed | present
            if present.get(key, 0) != listed.get(key, 0)
        ]
        pods = self.pods()
        with self.database.writing() as sql:
            sql.execute("UPDATE picks SET is_earlier = 1 WHERE NOT is_earlier")
            sql.execute("DELETE FROM changes")
            _write_pods(sql, pods)
            _note_stock(sql, changed, 0.0)
            _note_moves(sql, {pod: each for pod, each in pods.items() if each.cell != pod}, 0.0)

    def _end(self, booking: Booking, kind: str, /, **outcome: object) -> None:
        pick, held = booking.pick, (booking.held_before, booking.held_after)
        self.sql.execute(
            "UPDATE picks SET picked = ?, ended_s = ?, held_before = ?, held_after = ? "
            "WHERE number = ?",
            [booking.count, booking.ended_s, *held, pick.number],
        )
        cancelled = {"cancelled": True} if pick.is_cancelled else {}
        self._events.tell(kind, **_pick_data(pick), **outcome, **cancelled)

    def _count(self, rows: list[Stock]) -> None:
        _write_stock(self.sql, rows)
        _note_stock(self.sql, rows, self.now_s)
        _mark_full(self.sql, {row.pod for row in rows}, is_full=False)


def moved_pods(folder: Path | None, scenario: Scenario) -> dict[Cell, Cell]:  # noqa: ARG001
    """Each pod that does not stand in its first cell, and where it does. It writes nothing."""
    if not (folder and (folder / FILE_NAME).is_file()):
        return {}
    try:
        with reading(folder / FILE_NAME) as sql:
            pods = _read_pods(sql)
    except sqlite3.Error:
        return {}  # It has an earlier format, or is one that the managers will refuse.
    return moved_among(pods)


def moved_among(pods: dict[Cell, PodEntry]) -> dict[Cell, Cell]:
    """Each pod that does not stand in its first cell, and where it does."""
    return {pod: entry.cell for pod, entry in pods.items() if entry.cell != pod}


def add_pods(sql: sqlite3.Connection, scenario: Scenario, pods: Iterable[Cell]) -> None:
    """With the labels and the first stock that the scenario gives them."""
    labels = dict(scenario.labels)
    entries = {pod: PodEntry(pod, 0, labels.get(pod, "")) for pod in pods}
    _write_pods(sql, entries)
    _write_stock(sql, (row for row in scenario.stock if row.pod in entries))


def keep_reported_places(sql: sqlite3.Connection) -> None:
    """Before the executor's rows are dropped, or replaced by those of AGVs that start afresh."""
    _write_pods(sql, _read_pods(sql))


def open_pick(row: sqlite3.Row) -> OpenPick:
    station, pod = (row["station_x"], row["station_y"]), (row["pod_x"], row["pod_y"])
    what = row["order_id"], row["sku"], row["quantity"], row["task"]
    whose = {"receipt": row["receipt"], "slot": row["slot"]}
    return OpenPick(row["number"], station, pod, row["began_s"], *what, **whose)


def _pick_data(pick: OpenPick) -> dict[str, object]:
    where = {"station": pick.station, "pod": pick.pod, "label": pick.label}
    goods = {"sku": pick.sku, "quantity": pick.quantity}
    if pick.receipt:
        return {"stow": pick.number, **where, "receipt": pick.receipt, **goods}
    what = {"task": pick.task} if pick.task else {"order": pick.order, **goods, "slot": pick.slot}
    return {"pick": pick.number, **where, **what}


def _read_pods(sql: sqlite3.Connection) -> dict[Cell, PodEntry]:
    """The executor may have heard of a release while the allocator was down."""
    rows = sql.execute("SELECT * FROM pods ORDER BY y, x")
    pods = {(x, y): PodEntry((at_x, at_y), *rest) for x, y, at_x, at_y, *rest in rows}
    rosters = (json.loads(roster) for (roster,) in sql.execute("SELECT roster FROM site"))
    reports = [served for roster in rosters for *_, served, _ in roster]
    reports += [json.loads(served) for (served,) in sql.execute("SELECT served FROM agvs")]
    for trip in trips_among(map(read_job_name, chain.from_iterable(reports))):
        if trip.pod in pods and trip.number > pods[trip.pod].trips:
            pods[trip.pod] = pods[trip.pod].after(trip)
    return pods


def _write_pods(sql: sqlite3.Connection, pods: dict[Cell, PodEntry]) -> None:
    rows = [(*pod, *entry.cell, *entry[1:]) for pod, entry in pods.items()]
    sql.executemany("REPLACE INTO pods VALUES (?, ?, ?, ?, ?, ?, ?)", rows)


def _write_stock(sql: sqlite3.Connection, stock: Iterable[Stock]) -> None:
    sql.executemany(
        "INSERT INTO stock VALUES (?, ?, ?, ?) "
        "ON CONFLICT (x, y, sku) DO UPDATE SET quantity = excluded.quantity",
        [(*pod, sku, quantity) for pod, sku, quantity in stock],
    )


def _mark_full(sql: sqlite3.Connection, pods: Iterable[Cell], is_full: bool) -> None:
    mark, unmark = (
        "REPLACE INTO full_pods VALUES (?, ?)",
        "DELETE FROM full_pods WHERE (x, y) = (?, ?)",
    )
    sql.executemany(mark if is_full else unmark, pods)


def _note_stock(sql: sqlite3.Connection, stock: Iterable[Stock], at_s: float) -> None:
    rows = [(at_s, *pod, sku, quantity) for pod, sku, quantity in stock]
    sql.executemany("INSERT INTO changes VALUES (?, ?, ?, ?, ?, NULL, NULL)", rows)


def _note_moves(sql: sqlite3.Connection, pods: dict[Cell, PodEntry], at_s: float) -> None:
    rows = [(at_s, *pod, *entry.cell) for pod, entry in pods.items()]
    sql.executemany("INSERT INTO changes VALUES (?, ?, ?, NULL, NULL, ?, ?)", rows)
