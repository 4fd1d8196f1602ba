"""Opening a journal: its format, its warehouse, and who may write to it."""

import sqlite3
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from pathlib import Path

from filelock import FileLock, Timeout

from rmfs_fleet.model.errors import InputError, UnavailableError
from rmfs_fleet.model.scenario import Scenario
from rmfs_fleet.storage.journal import formats
from rmfs_fleet.storage.journal.events import EventLog

FILE_NAME = "journal.sqlite"


class JournalError(UnavailableError):
    """A write failed, as on a full disk. Nothing of it took effect."""


class Database:
    """One writer's connection. Without a folder, the journal is a temporary file."""

    def __init__(self, folder: Path | None, scenario: Scenario, writer: str) -> None:
        self._lock = FileLock(folder / f"{writer}.lock", thread_local=False) if folder else None
        self.name = str(folder / FILE_NAME) if folder else "the temporary journal"
        try:
            if folder and self._lock:
                folder.mkdir(parents=True, exist_ok=True)
                self._lock.acquire(timeout=0)
            self.sql = sqlite3.connect(
                folder / FILE_NAME if folder else "", isolation_level=None, check_same_thread=False
            )
            self.events = EventLog(self.sql)
            # The allocator and the executor may both find the journal new.
            with FileLock(folder / "opening.lock") if folder else nullcontext():
                self._prepare(scenario)
        except Timeout:
            raise InputError(f"{self.name} is in use by another fleet") from None
        except (OSError, sqlite3.Error, JournalError) as error:
            self.close()
            raise InputError(f"{self.name} cannot be opened as a journal: {error}") from None
        except InputError:
            self.close()
            raise

    @contextmanager
    def writing(self) -> Iterator[sqlite3.Connection]:
        """One transaction, which begins with the events that were noted. Raises `JournalError`."""
        try:
            with self.sql:
                self.sql.execute("BEGIN IMMEDIATE")
                self.events.write_notes()
                yield self.sql
            self.events.commit()
        except sqlite3.Error as error:
            raise JournalError(f"{self.name} cannot be written: {error}") from None

    def close(self) -> None:
        if hasattr(self, "sql"):
            self.sql.close()
        if self._lock:
            self._lock.release()

    def _prepare(self, scenario: Scenario) -> None:
        with self.writing() as sql:
            if not sql.execute("SELECT count(*) FROM sqlite_master").fetchone()[0]:
                formats.create(sql, scenario)
            (version,) = sql.execute("PRAGMA user_version").fetchone()
            if version > formats.FORMAT:
                newest = f"this release reads up to {formats.FORMAT}"
                raise InputError(f"{self.name} has format {version}; {newest}")
            if version == 2 and self._is_of(scenario):
                formats.to_format_3(sql)
            if version == 1 and not formats.migrate(sql, scenario):
                raise InputError(
                    f"{self.name} is the journal of another warehouse or fleet. It has format 1: "
                    "if only the AGVs differ, open it once with those that it was written for"
                )
        if not self._is_of(scenario):
            raise InputError(f"{self.name} is the journal of another warehouse")
        if not scenario.picking and self.sql.execute("SELECT 1 FROM pods").fetchone():
            raise InputError(f"{self.name} has pods' places and stock, so it needs `picking`")
        self.sql.execute("PRAGMA journal_mode = WAL")

    def _is_of(self, scenario: Scenario) -> bool:
        stored = self.sql.execute("SELECT fingerprint FROM warehouse").fetchall()
        return stored == [(formats.fingerprint(scenario),)]
