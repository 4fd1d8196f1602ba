"""The journal's tables, and bringing those of earlier formats up to date."""

import hashlib
import json
import sqlite3
from collections.abc import Iterator
from itertools import islice, product

from rmfs_fleet.model.scenario import Scenario
from rmfs_fleet.model.warehouse import WALL, Cell

FORMAT = 5

_TABLES = (
    "CREATE TABLE warehouse (fingerprint TEXT NOT NULL)",
    """CREATE TABLE tasks (
        id TEXT PRIMARY KEY, pod_x INTEGER NOT NULL, pod_y INTEGER NOT NULL,
        station_x INTEGER, station_y INTEGER, at_s REAL NOT NULL,
        is_urgent INTEGER NOT NULL, is_submitted INTEGER NOT NULL, state TEXT NOT NULL)""",
    """CREATE TABLE agvs (
        id TEXT PRIMARY KEY, steps_done INTEGER NOT NULL, x INTEGER NOT NULL, y INTEGER NOT NULL,
        load INTEGER NOT NULL, task TEXT NOT NULL, pod_x INTEGER, pod_y INTEGER,
        recall INTEGER NOT NULL, granted TEXT NOT NULL)""",
    """CREATE TABLE site (
        id INTEGER PRIMARY KEY, closed TEXT, out_of_service TEXT, is_paused INTEGER)""",
)
_SINCE_FORMAT_2 = (
    "ALTER TABLE site ADD COLUMN roster TEXT NOT NULL DEFAULT '[]'",
    "ALTER TABLE site ADD COLUMN strays TEXT NOT NULL DEFAULT '[]'",
)
_SINCE_FORMAT_3 = (
    "ALTER TABLE agvs ADD COLUMN served TEXT NOT NULL DEFAULT '[]'",
    """CREATE TABLE pods (
        x INTEGER, y INTEGER, place_x INTEGER NOT NULL, place_y INTEGER NOT NULL,
        trips INTEGER NOT NULL, label TEXT NOT NULL, PRIMARY KEY (x, y))""",
    """CREATE TABLE stock (
        x INTEGER, y INTEGER, sku TEXT, quantity INTEGER NOT NULL, PRIMARY KEY (x, y, sku))""",
    """CREATE TABLE orders (
        id TEXT PRIMARY KEY, lines TEXT NOT NULL, at_start TEXT NOT NULL, remaining TEXT NOT NULL,
        at_s REAL NOT NULL, is_urgent INTEGER NOT NULL, is_submitted INTEGER NOT NULL,
        station_x INTEGER, station_y INTEGER, state TEXT NOT NULL, done_s REAL,
        was_begun_urgent INTEGER NOT NULL)""",
    """CREATE TABLE picks (
        number INTEGER PRIMARY KEY, station_x INTEGER NOT NULL, station_y INTEGER NOT NULL,
        pod_x INTEGER NOT NULL, pod_y INTEGER NOT NULL, began_s REAL NOT NULL,
        order_id TEXT NOT NULL, sku TEXT NOT NULL, quantity INTEGER NOT NULL, task TEXT NOT NULL,
        trip INTEGER NOT NULL, picked INTEGER, ended_s REAL, is_earlier INTEGER NOT NULL)""",
    "CREATE INDEX picks_of_trips ON picks (pod_x, pod_y, trip)",
    """CREATE TABLE changes (
        at_s REAL NOT NULL, pod_x INTEGER NOT NULL, pod_y INTEGER NOT NULL,
        sku TEXT, quantity INTEGER, place_x INTEGER, place_y INTEGER)""",
    "CREATE TABLE closed_stations (x INTEGER NOT NULL, y INTEGER NOT NULL)",
    """CREATE TABLE events (
        id INTEGER PRIMARY KEY, kind TEXT NOT NULL, at_s REAL NOT NULL, data TEXT NOT NULL)""",
    """CREATE TABLE told (
        subject TEXT, name TEXT, value TEXT NOT NULL, PRIMARY KEY (subject, name))""",
)
_SINCE_FORMAT_4 = (
    "CREATE TABLE journal (name TEXT, checkpoints INTEGER NOT NULL)",
    "CREATE TABLE wal (checkpoints INTEGER NOT NULL, is_needed INTEGER NOT NULL)",
    "INSERT INTO journal VALUES (NULL, 0)",
    "INSERT INTO wal VALUES (0, 0)",
    "ALTER TABLE pods ADD COLUMN is_found INTEGER NOT NULL DEFAULT 0",
    "INSERT INTO told SELECT 'clock', 's', at_s FROM events ORDER BY id DESC LIMIT 1",
    # A stray pod was named by its last place.
    """UPDATE site SET strays = (
        SELECT json_group_array(json_array(
            json(coalesce(
                (SELECT json_array(x, y) FROM pods
                    WHERE json_array(place_x, place_y) = json_extract(value, '$[0]')),
                json_extract(value, '$[0]'))),
            json_extract(value, '$[1]')))
        FROM json_each(site.strays))""",
)
_SINCE_FORMAT_5 = (
    "ALTER TABLE orders ADD COLUMN due_s REAL",
    "ALTER TABLE orders ADD COLUMN due_at REAL",
    "ALTER TABLE picks ADD COLUMN receipt TEXT NOT NULL DEFAULT ''",
    "ALTER TABLE picks ADD COLUMN slot INTEGER NOT NULL DEFAULT 0",
    "ALTER TABLE picks ADD COLUMN held_before INTEGER",
    "ALTER TABLE picks ADD COLUMN held_after INTEGER",
    """UPDATE picks SET slot = begun.slot FROM (
        SELECT id, station_x, station_y,
            row_number() OVER (PARTITION BY station_x, station_y ORDER BY rowid) AS slot
        FROM orders WHERE state = 'open' AND station_x IS NOT NULL) AS begun
        WHERE (order_id, picks.station_x, picks.station_y)
            = (begun.id, begun.station_x, begun.station_y)""",
    """CREATE TABLE receipts (
        id TEXT PRIMARY KEY, lines TEXT NOT NULL, at_start TEXT NOT NULL, remaining TEXT NOT NULL,
        at_s REAL NOT NULL, is_urgent INTEGER NOT NULL, is_submitted INTEGER NOT NULL,
        state TEXT NOT NULL, done_s REAL)""",
    "CREATE TABLE full_pods (x INTEGER, y INTEGER, PRIMARY KEY (x, y))",
    "CREATE TABLE adjustments (id TEXT PRIMARY KEY, change TEXT NOT NULL)",
)
_CHANGES = {2: _SINCE_FORMAT_2, 3: _SINCE_FORMAT_3, 4: _SINCE_FORMAT_4, 5: _SINCE_FORMAT_5}
_MOST_HOMES_TRIED = 2_000_000


def fingerprint(scenario: Scenario) -> str:
    return hashlib.sha256(json.dumps(scenario.warehouse.rows).encode()).hexdigest()


def create(sql: sqlite3.Connection, scenario: Scenario) -> None:
    for table in _TABLES:
        sql.execute(table)
    sql.execute("INSERT INTO warehouse VALUES (?)", [fingerprint(scenario)])
    sql.execute("PRAGMA user_version = 1")
    upgrade(sql)


def version_of(sql: sqlite3.Connection) -> int:
    return int(sql.execute("PRAGMA user_version").fetchone()[0])


def upgrade(sql: sqlite3.Connection) -> None:
    """Within a transaction. Format 1 needs `refingerprint` too."""
    for version in range(max(version_of(sql), 1) + 1, FORMAT + 1):
        for change in _CHANGES[version]:
            sql.execute(change)
        sql.execute(f"PRAGMA user_version = {version}")


def refingerprint(sql: sqlite3.Connection, scenario: Scenario) -> bool:
    """False, with nothing changed, unless the format 1 journal is shown to be of this grid.

    Its fingerprint also covers the AGVs' ids and homes, and it has stored only the ids.
    """
    stored = sql.execute("SELECT fingerprint FROM warehouse").fetchall()
    ids = sorted(agv for (agv,) in sql.execute("SELECT id FROM agvs"))
    grid = hashlib.sha256(f"[{json.dumps(scenario.warehouse.rows)}, ".encode())
    most = _MOST_HOMES_TRIED // max(4, len(ids))
    for fleet in islice(_earlier_fleets(scenario, ids), most):
        both = grid.copy()
        both.update(f"{json.dumps(fleet)}]".encode())
        if stored == [(both.hexdigest(),)]:
            sql.execute("UPDATE warehouse SET fingerprint = ?", [fingerprint(scenario)])
            return True
    return False


def _earlier_fleets(scenario: Scenario, ids: list[str]) -> Iterator[list[tuple[str, Cell]]]:
    """Today's; then those ids, with any homes for the ones no longer listed, or for one that is."""
    homes, warehouse = {agv.id: agv.home for agv in scenario.agvs}, scenario.warehouse
    yield sorted(homes.items())
    everywhere = product(range(warehouse.width), range(warehouse.height))
    cells = [cell for cell in everywhere if warehouse.kind(cell) != WALL]
    unlisted = [agv for agv in ids if agv not in homes]
    for doubted in (unlisted, *([*unlisted, agv] for agv in ids if agv in homes)):
        for tried in product(cells, repeat=len(doubted)):
            guessed = dict(zip(doubted, tried, strict=True))
            yield [(agv, guessed.get(agv) or homes[agv]) for agv in ids]
