"""The journal's stock, orders, picks and places of pods. They share the tasks' connection."""

import json
import sqlite3
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import chain
from pathlib import Path
from typing import Any, NamedTuple

from rmfs_fleet.model.errors import InputError
from rmfs_fleet.model.picking import Order, OrderLine, Stock
from rmfs_fleet.model.picking_status import OpenPick
from rmfs_fleet.model.scenario import Scenario
from rmfs_fleet.model.trips import TripName, trip_named
from rmfs_fleet.model.warehouse import Cell
from rmfs_fleet.storage.journal.database import FILE_NAME, Database, reading
from rmfs_fleet.storage.journal.tasks import (
    OPEN,
    SERVED,
    SERVED_EARLIER,
    WEIGHED,
    close_task,
    rows_following,
)

COUNTED = "picked > 0 AND NOT is_earlier"
"""The picks that belong in this run's record."""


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


@dataclass(slots=True)
class OrderEntry:
    """`order.at_s` is when it was accepted, or 0 if it has `waited_s` in earlier runs.

    Its first pick binds it to a `station`.
    """

    order: Order
    left: dict[str, int]
    is_submitted: bool = False
    station: Cell | None = None
    state: str = OPEN
    done_s: float | None = None
    waited_s: float = 0.0


class PickingJournal:
    """Writes raise `JournalError`, and each is one transaction."""

    def __init__(self, database: Database, scenario: Scenario) -> None:
        self._database, self.sql, self._events = database, database.sql, database.events
        if not self.sql.execute("SELECT count(*) FROM pods").fetchone()[0]:
            labels = dict(scenario.labels)
            pods = {pod: PodEntry(pod, 0, labels.get(pod, "")) for pod in scenario.warehouse.pods}
            with database.writing() as sql:
                _write_pods(sql, pods)
                _write_stock(sql, scenario.stock)
        for order in scenario.orders:
            if (entry := self.find_order(order.id)) and entry.order.lines != order.lines:
                name = database.name
                raise InputError(f"{name} has another order with the scenario's id {order.id}")

    def pods(self) -> dict[Cell, PodEntry]:
        return _read_pods(self.sql)

    def stock(self) -> list[Stock]:
        rows = self.sql.execute("SELECT * FROM stock WHERE quantity > 0 ORDER BY rowid")
        return [Stock((x, y), sku, quantity) for x, y, sku, quantity in rows]

    def closed_stations(self) -> set[Cell]:
        return set(self.sql.execute("SELECT * FROM closed_stations"))

    def find_order(self, order: str) -> OrderEntry | None:
        row = self.sql.execute("SELECT * FROM orders WHERE id = ?", [order]).fetchone()
        return order_entry(row) if row else None

    def open_orders(self) -> list[OrderEntry]:
        rows = self.sql.execute("SELECT * FROM orders WHERE state = ? ORDER BY rowid", [OPEN])
        return list(map(order_entry, rows))

    def orders_following(
        self, row: int, states: tuple[str, ...]
    ) -> Iterator[tuple[int, OrderEntry]]:
        rows = rows_following(self._database, "orders", row, states)
        return ((each[0], order_entry(each[1:])) for each in rows)

    def open_picks(self) -> list[OpenPick]:
        rows = self.sql.execute("SELECT * FROM picks WHERE picked IS NULL ORDER BY number")
        return list(map(open_pick, rows))

    def find_pick(self, number: int) -> tuple[OpenPick, int | None] | None:
        """With how many were picked: None while it is open, and -1 if it was withdrawn."""
        row = self.sql.execute("SELECT * FROM picks WHERE number = ?", [number]).fetchone()
        return (open_pick(row), row[-3]) if row else None

    def has_begun(self) -> bool:
        query = "SELECT 1 FROM orders UNION ALL SELECT 1 FROM picks UNION ALL SELECT 1 FROM agvs"
        return bool(self.sql.execute(f"{query} LIMIT 1").fetchone())

    def has_picks(self, trip: TripName) -> bool:
        """Open ones too, in this run. A trip that a run's end cut short has its number again."""
        query = "SELECT 1 FROM picks WHERE pod_x = ? AND pod_y = ? AND trip = ? AND NOT is_earlier"
        return bool(self.sql.execute(query, [*trip.pod, trip.number]).fetchone())

    def trips_with_picks(self) -> dict[Cell, tuple[int, int]]:
        """By pod: how many it has made in this run, and the number of the last."""
        query = f"SELECT pod_x, pod_y, count(DISTINCT trip), max(trip) FROM picks WHERE {COUNTED}"
        rows = self.sql.execute(f"{query} GROUP BY pod_x, pod_y")
        return {(x, y): (count, last) for x, y, count, last in rows}

    def weighed_since_s(self) -> dict[str, float]:
        return {order: float(at_s) for order, at_s in self._events.marks(WEIGHED).items()}

    def note_weighed(self, order: str, since_s: float | None) -> None:
        """It is written with the next transaction."""
        self._events.mark(WEIGHED, order, "" if since_s is None else repr(since_s))

    def write_orders(self, entries: Iterable[OrderEntry]) -> None:
        with self._database.writing():
            self._change_orders(entries)

    def write_pods(self, pods: dict[Cell, PodEntry], moved_at_s: float | None = None) -> None:
        """With a time, they were moved by hand."""
        with self._database.writing() as sql:
            _write_pods(sql, pods)
            if moved_at_s is not None:
                _note_moves(sql, pods, moved_at_s)

    def write_stock(self, rows: list[Stock], at_s: float) -> None:
        with self._database.writing() as sql:
            _write_stock(sql, rows)
            _note_stock(sql, rows, at_s)

    def write_closed_stations(self, stations: Iterable[Cell]) -> None:
        with self._database.writing() as sql:
            sql.execute("DELETE FROM closed_stations")
            sql.executemany("INSERT INTO closed_stations VALUES (?, ?)", stations)

    def begin_pick(self, pick: OpenPick, trip: int, order: OrderEntry | None) -> int:
        """Returns the pick's number."""
        row = (*pick.station, *pick.pod, pick.began_s, pick.order, pick.sku, pick.quantity)
        with self._database.writing() as sql:
            self._change_orders([order] if order else [])
            query = "INSERT INTO picks VALUES (NULL, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, NULL, NULL, 0)"
            number = sql.execute(query, (*row, pick.task, trip)).lastrowid or 0
            self._events.tell("pod_arrived", **_pick_data(pick._replace(number=number)))
            return number

    def end_pick(
        self, pick: OpenPick, picked: int, at_s: float, order: OrderEntry | None, left: int
    ) -> None:
        """The pod then has `left` of the SKU. A pick that is withdrawn has `picked` -1."""
        with self._database.writing() as sql:
            query = "UPDATE picks SET picked = ?, ended_s = ? WHERE number = ?"
            sql.execute(query, [picked, at_s, pick.number])
            is_short = pick.is_short(picked)
            kind = "pick_short" if is_short else "pick_withdrawn" if picked < 0 else "pick_ended"
            data = _pick_data(pick) | {"picked": max(0, picked)}
            self._events.tell(kind, **data, **({"cancelled": True} if pick.is_cancelled else {}))
            self._change_orders([order] if order else [])
            if pick.task and picked > 0:
                close_task(self._database, pick.task, SERVED)
            elif pick.sku:
                _write_stock(sql, [Stock(pick.pod, pick.sku, left)])
                _note_stock(sql, [Stock(pick.pod, pick.sku, left)] * is_short, at_s)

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
        with self._database.writing() as sql:
            sql.execute("UPDATE orders SET state = ? WHERE state = ?", [SERVED_EARLIER, SERVED])
            sql.execute("UPDATE orders SET at_start = remaining WHERE state = ?", [OPEN])
            sql.execute("UPDATE picks SET is_earlier = 1 WHERE NOT is_earlier")
            sql.execute("DELETE FROM changes")
            _write_pods(sql, pods)
            _note_stock(sql, changed, 0.0)
            _note_moves(sql, {pod: each for pod, each in pods.items() if each.cell != pod}, 0.0)

    def _change_orders(self, entries: Iterable[OrderEntry]) -> None:
        """Within a transaction."""
        for entry in entries:
            order, tell = entry.order, self._events.tell
            before = self.find_order(order.id)
            _write_orders(self.sql, [entry])
            if before is None:
                tell("order_accepted", order=order.id, urgent=order.is_urgent)
            elif entry.state != before.state:
                kind = "order_done" if entry.state == SERVED else "order_cancelled"
                tell(kind, order=order.id, station=entry.station)
            elif entry.station and not before.station:
                tell("order_begun", order=order.id, station=entry.station)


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


def keep_reported_places(sql: sqlite3.Connection) -> None:
    """Before the executor's rows are dropped, or replaced by those of AGVs that start afresh."""
    _write_pods(sql, _read_pods(sql))


def order_entry(row: Any) -> OrderEntry:
    name, lines, _, left, at_s, is_urgent, is_submitted, x, y, state, done_s, _ = row
    order = Order(name, lines_in(lines), max(0.0, at_s), bool(is_urgent))
    station, waited_s = None if x is None else (x, y), max(0.0, -at_s)
    return OrderEntry(order, json.loads(left), bool(is_submitted), station, state, done_s, waited_s)


def lines_in(text: str) -> tuple[OrderLine, ...]:
    return tuple(OrderLine(*line) for line in json.loads(text).items())


def open_pick(row: Any) -> OpenPick:
    number, x, y, pod_x, pod_y, *rest = row[:10]
    return OpenPick(number, (x, y), (pod_x, pod_y), *rest)


def _pick_data(pick: OpenPick) -> dict[str, object]:
    goods = {"order": pick.order, "sku": pick.sku, "quantity": pick.quantity}
    where = {"pick": pick.number, "station": pick.station, "pod": pick.pod, "label": pick.label}
    return where | ({"task": pick.task} if pick.task else goods)


def _read_pods(sql: sqlite3.Connection) -> dict[Cell, PodEntry]:
    """The executor may have heard of a release while the allocator was down."""
    rows = sql.execute("SELECT * FROM pods ORDER BY y, x")
    pods = {(x, y): PodEntry((at_x, at_y), *rest) for x, y, at_x, at_y, *rest in rows}
    rosters = (json.loads(roster) for (roster,) in sql.execute("SELECT roster FROM site"))
    reports = [served for roster in rosters for *_, served, _ in roster]
    reports += [json.loads(served) for (served,) in sql.execute("SELECT served FROM agvs")]
    for trip in filter(None, map(trip_named, chain.from_iterable(reports))):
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


def _write_orders(sql: sqlite3.Connection, entries: Iterable[OrderEntry]) -> None:
    def row(entry: OrderEntry) -> tuple[object, ...]:
        order, lines = entry.order, json.dumps(dict(entry.order.lines))
        head = order.id, lines, lines, json.dumps(entry.left), order.at_s, order.is_urgent
        return (
            *head,
            entry.is_submitted,
            *(entry.station or (None, None)),
            entry.state,
            entry.done_s,
            order.is_urgent and entry.station is not None,
        )

    changing = ("remaining", "is_urgent", "station_x", "station_y", "state", "done_s")
    sql.executemany(
        "INSERT INTO orders VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?) ON CONFLICT (id) "
        "DO UPDATE SET was_begun_urgent = was_begun_urgent OR excluded.was_begun_urgent, "
        + ", ".join(f"{column} = excluded.{column}" for column in changing),
        map(row, entries),
    )


def _note_stock(sql: sqlite3.Connection, stock: Iterable[Stock], at_s: float) -> None:
    rows = [(at_s, *pod, sku, quantity) for pod, sku, quantity in stock]
    sql.executemany("INSERT INTO changes VALUES (?, ?, ?, ?, ?, NULL, NULL)", rows)


def _note_moves(sql: sqlite3.Connection, pods: dict[Cell, PodEntry], at_s: float) -> None:
    rows = [(at_s, *pod, *entry.cell) for pod, entry in pods.items()]
    sql.executemany("INSERT INTO changes VALUES (?, ?, ?, NULL, NULL, ?, ?)", rows)
