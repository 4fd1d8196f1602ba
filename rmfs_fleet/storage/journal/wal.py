"""Keeping track of the `-wal` file, in which SQLite holds a journal's latest changes.

A checkpoint moves them into the main file. It is counted in two tables, and so in two pages, of
which only `wal` is written again afterwards. Hence:

- The main file says `is_needed` for as long as it is in use, and only its `-wal` says otherwise.
  Whoever closes the journal last, be it any program, joins the two and so leaves it whole.
- With a `-wal` from before or after another checkpoint, the two counts differ.
"""

import sqlite3
from contextlib import closing, suppress
from pathlib import Path

CHECKPOINT_BYTES = 4 * 2**20


def file_of(journal: Path) -> Path:
    real = journal.resolve()
    return real.with_name(f"{real.name}-wal")


def size_of(journal: Path) -> int:
    try:
        return file_of(journal).stat().st_size
    except FileNotFoundError:
        return 0


def is_marked(journal: Path) -> bool:
    """Whether the main file, read as a lone copy would be, says `is_needed`."""
    uri = f"{journal.resolve().as_uri()}?mode=ro&immutable=1"
    with suppress(sqlite3.DatabaseError), closing(sqlite3.connect(uri, uri=True)) as sql:
        # After a checkpoint that was held up, it may be shorter than its header says.
        sql.execute("PRAGMA writable_schema = ON")
        return sql.execute("SELECT is_needed FROM wal").fetchall() == [(1,)]
    return False


def checkpoint(sql: sqlite3.Connection, waits_for_readers: bool = False) -> None:
    """It moves what no reader still needs. No other connection may write meanwhile.

    Before 3.51.3, SQLite can lose a transaction that is written as a checkpoint begins:
    https://sqlite.org/wal.html#walresetbug
    """
    with sql:
        sql.execute("BEGIN IMMEDIATE")
        sql.execute("UPDATE journal SET checkpoints = checkpoints + 1")
        sql.execute("UPDATE wal SET checkpoints = checkpoints + 1, is_needed = 1")
    try:
        sql.execute(
            f"PRAGMA wal_checkpoint({'FULL' if waits_for_readers else 'PASSIVE'})"
        ).fetchone()
    finally:
        end_checkpoint(sql)


def end_checkpoint(sql: sqlite3.Connection) -> None:
    sql.execute("UPDATE wal SET is_needed = 0 WHERE is_needed")


def what_is_missing(sql: sqlite3.Connection, journal: Path) -> str:
    """Why it is not whole, or nothing. `sql` may be read-only."""
    (version,) = sql.execute("PRAGMA user_version").fetchone()
    name, is_alone = file_of(journal).name, not size_of(journal)
    lacking = f"it was copied while in use, and its latest changes are in {name}, which is missing"
    if version >= 4:
        query = "SELECT journal.checkpoints = wal.checkpoints, is_needed FROM journal, wal"
        is_pair, is_needed = sql.execute(query).fetchone()
        if not is_pair:
            return f"it and {name} were copied at different moments, and do not fit together"
        # Beside a `-wal`, that is left by a writer that was killed in a checkpoint.
        return lacking if is_needed and is_alone else ""
    if version and is_alone and _is_untouched(sql):
        return f"it holds nothing. Either {lacking}; or no fleet has run on it, and it can go"
    return ""


def _is_untouched(sql: sqlite3.Connection) -> bool:
    """Earlier formats left no mark, so a copy shows only until their first checkpoint."""
    query = "SELECT name FROM sqlite_master WHERE type = 'table' AND name != 'warehouse'"
    tables = [table.replace('"', '""') for (table,) in sql.execute(query)]
    is_empty = not any(sql.execute(f'SELECT 1 FROM "{table}"').fetchone() for table in tables)
    return is_empty and sql.execute("PRAGMA journal_mode").fetchone() == ("wal",)
