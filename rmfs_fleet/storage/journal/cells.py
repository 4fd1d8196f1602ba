"""Where a journal holds cells, and shifting them all. Every column must be in `TABLES`."""

import json
import sqlite3
from collections.abc import Callable, Iterator, Mapping
from typing import Any, NamedTuple

from rmfs_fleet.model.trips import TripName, read_job_name
from rmfs_fleet.model.warehouse import WALL
from rmfs_fleet.storage.journal.floor_change import FloorChange

# Further than any grid reaches. By way of it, no row takes a key that another still has.
_ASIDE = 2**40


class _Shifter(NamedTuple):
    """Each method gives one kind of stored value, as it is on the new floor."""

    change: FloorChange
    has_trips: bool

    def cell(self, cell: list[int]) -> list[int]:
        return list(self.change.shifted((cell[0], cell[1])))

    def job(self, text: str) -> str:
        """Without picking it is a task's id, whatever it looks like."""
        name, shifted = read_job_name(text), self.change.shifted
        if not (self.has_trips and isinstance(name, TripName)):
            return text
        return TripName(shifted(name.pod), name.number, name.place and shifted(name.place))

    def jobs(self, texts: list[str]) -> list[str]:
        """The trips of a pod that is gone would pass for those of a later one with its name."""
        return [self.job(text) for text in texts if not self._is_of_gone_pod(text)]

    def steps(self, steps: list[Any]) -> list[Any]:
        return [(kind, self.cell(cell), start, self.job(job)) for kind, cell, start, job in steps]

    def closures(self, cells: list[Any]) -> list[Any]:
        contains = self.change.new.warehouse.contains
        return [(x, y) for x, y in map(self.cell, cells) if contains((x, y))]

    def roster(self, members: list[Any]) -> list[Any]:
        return [self._member(*member) for member in members]

    def strays(self, strays: list[Any]) -> list[Any]:
        return [(self.cell(pod), self.cell(cell)) for pod, cell in strays]

    def stock(self, rows: list[Any]) -> list[Any]:
        return [(self.cell(pod), *rest) for pod, *rest in rows]

    def _member(self, agv: str, home: list[int], *rest: Any) -> list[Any]:
        is_off_floor, removals, served, listed = rest
        if self.change.new_kind((home[0], home[1])) == WALL:
            # As if a scenario had given it that home: the new one gives another, or forgets it.
            listed = home
        listed = listed and self.cell(listed)
        return [agv, self.cell(home), is_off_floor, removals, self.jobs(served), listed]

    def _is_of_gone_pod(self, text: str) -> bool:
        name = read_job_name(text)
        return self.has_trips and isinstance(name, TripName) and name.pod in self.change.gone_pods


class Table(NamedTuple):
    """Names are apart by spaces. The `plain` columns hold no cell, and stay as they are.

    Each of `cells` is the column of an x, whose y is named alike. `jobs` have a task's id or a
    trip's name, and `lists` have JSON. A row goes with the pod or station that it is `of`, which
    is the first of its cells.
    """

    plain: str = ""
    cells: str = ""
    jobs: str = ""
    lists: Mapping[str, Callable[[_Shifter, list[Any]], list[Any]]] = {}
    of: str = ""

    def pairs(self) -> list[tuple[str, str]]:
        return [(x, f"{x[:-1]}y") for x in self.cells.split()]

    def columns(self) -> set[str]:
        paired = (column for pair in self.pairs() for column in pair)
        return {*self.plain.split(), *paired, *self.jobs.split(), *self.lists}


_WORK = "id at_s is_urgent is_submitted state"
_GOODS = f"{_WORK} lines at_start remaining done_s"
TABLES = {
    "warehouse": Table("fingerprint"),
    "journal": Table("name checkpoints"),
    "wal": Table("checkpoints is_needed"),
    "tasks": Table(_WORK, "pod_x station_x"),
    "orders": Table(f"{_GOODS} was_begun_urgent due_s due_at", "station_x"),
    "receipts": Table(_GOODS),
    "agvs": Table(
        "id steps_done load recall",
        "x pod_x",
        jobs="task",
        lists={"granted": _Shifter.steps, "served": _Shifter.jobs},
    ),
    "site": Table(
        "id out_of_service is_paused",
        lists={"closed": _Shifter.closures, "roster": _Shifter.roster, "strays": _Shifter.strays},
    ),
    "pods": Table("trips label is_found", "x place_x", of="pod"),
    "stock": Table("sku quantity", "x", of="pod"),
    "full_pods": Table(cells="x", of="pod"),
    "changes": Table("at_s sku quantity", "pod_x place_x", of="pod"),
    "adjustments": Table("id", lists={"change": _Shifter.stock}),
    "closed_stations": Table(cells="x", of="station"),
    "picks": Table(
        "number began_s order_id sku quantity task trip picked ended_s is_earlier receipt "
        "slot held_before held_after",
        "station_x pod_x",
    ),
    # Clients may have read an event, so it keeps the cells of its time. A mark must hold none.
    "events": Table("id kind at_s data"),
    "told": Table("subject name value"),
}


def unaccounted(sql: sqlite3.Connection) -> Iterator[str]:
    """Each column that only the journal has, or only `TABLES`."""
    query = """SELECT tables.name, columns.name
        FROM sqlite_master AS tables, pragma_table_info(tables.name) AS columns
        WHERE tables.type = 'table' AND tables.name NOT GLOB 'sqlite_*'"""
    declared = {(name, column) for name, table in TABLES.items() for column in table.columns()}
    return map(".".join, sorted(declared.symmetric_difference(sql.execute(query))))


def shift_cells(sql: sqlite3.Connection, change: FloorChange) -> None:
    """Within a transaction. Rows keep their sequence."""
    shifter = _Shifter(change, bool(sql.execute("SELECT 1 FROM pods").fetchone()))
    gone = {"pod": change.gone_pods, "station": change.gone_stations}
    across, down = change.shift
    for name, table in TABLES.items():
        if table.of:
            x, y = table.pairs()[0]
            sql.executemany(f"DELETE FROM {name} WHERE ({x}, {y}) = (?, ?)", gone[table.of])
        for x, y in table.pairs() if across or down else ():
            move = f"UPDATE {name} SET {x} = {x} + ?, {y} = {y} + ?"
            sql.executemany(move, [(_ASIDE, 0), (across - _ASIDE, down)])
        for column in (*table.jobs.split(), *table.lists):
            shift = table.lists.get(column)
            rows = [
                (json.dumps(shift(shifter, json.loads(text))) if shift else shifter.job(text), row)
                for text, row in sql.execute(f"SELECT {column}, rowid FROM {name}")
            ]
            sql.executemany(f"UPDATE {name} SET {column} = ? WHERE rowid = ?", rows)
