"""A journal as one whole file, and a state folder from such a file. Neither replaces anything."""

import os
import sqlite3
import uuid
from contextlib import closing, suppress
from pathlib import Path
from typing import NamedTuple

from rmfs_fleet.model.errors import InputError
from rmfs_fleet.model.work import OPEN
from rmfs_fleet.storage.journal import formats, wal
from rmfs_fleet.storage.journal.database import FILE_NAME, reading, require_readable, require_whole


class Contents(NamedTuple):
    open_tasks: int
    open_orders: int
    open_receipts: int
    newest_event: int


def journal_in(state: Path) -> Path:
    if not (state / FILE_NAME).is_file():
        raise InputError(f"{state} is no state folder: it has no {FILE_NAME}")
    return state / FILE_NAME


def back_up(state: Path, file: Path, keeps_name: bool = False) -> Contents:
    """The fleet may be running, and is not held up. It needs nothing else that is in `state`.

    Only a copy that is to take the journal's place `keeps_name`.
    """
    return _copy(journal_in(state), file, "Choose another name", keeps_name=keeps_name)


def restore(file: Path, state: Path, may_be_incomplete: bool = False) -> Contents:
    """`file` is a backup, or a journal with its `-wal`, and is only read."""
    if not file.is_file():
        raise InputError(f"{file} is {'a folder, not a backup' if file.is_dir() else 'missing'}")
    advice = "Restore into a new folder, or move this one away first"
    return _copy(file, state / FILE_NAME, advice, may_be_incomplete)


def _copy(
    source: Path,
    target: Path,
    advice: str,
    may_be_incomplete: bool = False,
    keeps_name: bool = False,
) -> Contents:
    draft = target.with_name(f".{uuid.uuid4().hex}.tmp")
    try:
        _require_free(target, advice)
        with reading(source) as original:
            _require_journal(original, source, may_be_incomplete)
            target.parent.mkdir(parents=True, exist_ok=True)
            draft.touch(source.stat().st_mode & 0o777 | 0o600, exist_ok=False)
            try:
                with closing(sqlite3.connect(draft, isolation_level=None)) as copy:
                    original.backup(copy)
                    original.rollback()
                    contents = _finish(copy, source, keeps_name)
                _flush(draft, os.O_RDWR)
                _require_free(target, advice)
                draft.rename(target)
                with suppress(OSError):  # Not every file system can flush a folder.
                    _flush(target.parent, os.O_RDONLY)
            finally:
                for part in _parts_of(draft):
                    part.unlink(missing_ok=True)
    except (OSError, sqlite3.Error) as error:
        raise InputError(f"{source} cannot be copied to {target}: {error}") from None
    return contents


def _parts_of(journal: Path) -> list[Path]:
    return [Path(f"{journal}{ending}") for ending in ("", "-wal", "-shm", "-journal")]


def _require_free(target: Path, advice: str) -> None:
    """SQLite would take what another journal has left under that name for part of this one."""
    for part in filter(os.path.lexists, _parts_of(target)):
        raise InputError(f"{part} exists, and is left as it is. {advice}")


def _require_journal(sql: sqlite3.Connection, file: Path, may_be_incomplete: bool) -> None:
    if not (_has_table(sql, "warehouse") and formats.version_of(sql) > 0):
        raise InputError(f"{file} is not a journal")
    (require_readable if may_be_incomplete else require_whole)(sql, file)


def _finish(copy: sqlite3.Connection, source: Path, keeps_name: bool) -> Contents:
    copy.execute("PRAGMA journal_mode = DELETE")
    (verdict,) = copy.execute("PRAGMA integrity_check(1)").fetchone()
    if verdict != "ok":
        raise InputError(f"{source} is damaged: {verdict.splitlines()[-1]}")
    if _has_table(copy, "journal"):
        # Its events' ids will be given out a second time, so it must get a name of its own.
        copy.execute("UPDATE journal SET name = NULL WHERE NOT ?", [keeps_name])
        copy.execute("UPDATE journal SET checkpoints = (SELECT checkpoints FROM wal)")
        wal.end_checkpoint(copy)

    def number(of: str, table: str, where: str = "1") -> int:
        query = f"SELECT {of} FROM {table} WHERE {where}"
        return (copy.execute(query).fetchone()[0] or 0) if _has_table(copy, table) else 0

    tasks, orders, receipts = (
        number("count(*)", each, f"state = '{OPEN}'") for each in ("tasks", "orders", "receipts")
    )
    return Contents(tasks, orders, receipts, number("max(id)", "events"))


def _has_table(sql: sqlite3.Connection, table: str) -> bool:
    return bool(sql.execute("SELECT 1 FROM sqlite_master WHERE name = ?", [table]).fetchone())


def _flush(path: Path, mode: int) -> None:
    descriptor = os.open(path, mode)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)
