"""Opening a journal: its format, its warehouse, and who may write to it."""

import shlex
import sqlite3
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager, suppress
from pathlib import Path

from filelock import FileLock, Timeout

from rmfs_fleet.model.errors import InputError, UnavailableError
from rmfs_fleet.model.scenario import Scenario
from rmfs_fleet.storage.journal import formats, wal
from rmfs_fleet.storage.journal.events import EventLog

FILE_NAME = "journal.sqlite"
_WRITING_WAIT_S = 5
# Another process may be converting it from an earlier format.
_OPENING_WAIT_S = 60
_POLL_S = 0.001
_RETRY_BYTES = 2**18
_TURN = "writing.lock"
_SQLITE_BUSY, _SQLITE_LOCKED = 5, 6


class JournalError(UnavailableError):
    """A write failed, as on a full disk. Nothing of it took effect."""


class OtherWarehouseError(InputError):
    """The scenario's grid is not the journal's."""


class Database:
    """One writer's connection. Without a folder, the journal is a temporary file.

    The writers of a folder take turns, for checkpoints too. A transaction is on disk when it ends.
    `trouble` says why the last one failed, if it did.
    """

    def __init__(self, folder: Path | None, scenario: Scenario, writer: str) -> None:
        self._file = folder / FILE_NAME if folder else None
        self._lock = FileLock(folder / f"{writer}.lock", thread_local=False) if folder else None
        self._turn = FileLock(folder / _TURN, thread_local=False) if folder else None
        self._is_whole, self._tried_at_bytes, self.trouble = False, 0, ""
        self.name = str(self._file or "the temporary journal")
        try:
            if folder and self._lock:
                folder.mkdir(parents=True, exist_ok=True)
                self._lock.acquire(timeout=0)
            with self._taking_turn(_OPENING_WAIT_S):
                self._connect()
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
            with self._taking_turn(_WRITING_WAIT_S):
                with self.sql:
                    self.sql.execute("BEGIN IMMEDIATE")
                    self.events.write_notes()
                    yield self.sql
                self.events.commit()
                self.trouble = ""
                self._checkpoint()
        except (OSError, sqlite3.Error) as error:
            self.trouble = f"{self.name} cannot be written: {error}"
            raise JournalError(self.trouble) from None

    def write_notes(self) -> None:
        if self.events.has_notes:
            with self.writing():
                pass

    def close(self) -> None:
        if self._is_whole:
            self._is_whole = False
            # A kill or a full disk may have cut a checkpoint short.
            with suppress(OSError, sqlite3.Error), self._taking_turn(_WRITING_WAIT_S):
                wal.end_checkpoint(self.sql)
        if hasattr(self, "sql"):
            self.sql.close()
        if self._lock:
            self._lock.release()

    @contextmanager
    def _taking_turn(self, wait_s: float) -> Iterator[None]:
        try:
            if self._turn:
                self._turn.acquire(timeout=wait_s, poll_interval=_POLL_S)
        except Timeout:
            raise TimeoutError(f"another process has been writing it for {wait_s} s") from None
        try:
            yield
        finally:
            if self._turn:
                self._turn.release()

    def _connect(self) -> None:
        file = self._file
        has_wal = bool(file and wal.size_of(file))
        if file and has_wal:
            # A connection that may write joins the two files as it closes, whether they fit or not.
            with reading(file) as sql:
                require_whole(sql, file)
        self.sql = sqlite3.connect(
            file or "", _WRITING_WAIT_S, isolation_level=None, check_same_thread=False
        )
        self.events = EventLog(self.sql)
        self.sql.execute(f"PRAGMA synchronous = {'FULL' if file else 'OFF'}")
        self.sql.execute("PRAGMA wal_autocheckpoint = 0")
        self.sql.execute(f"PRAGMA journal_size_limit = {wal.CHECKPOINT_BYTES}")
        if file and not has_wal:
            require_whole(self.sql, file)
        self._is_whole = bool(file)

    def _prepare(self, scenario: Scenario) -> None:
        with self.sql as sql:
            sql.execute("BEGIN IMMEDIATE")
            if not sql.execute("SELECT count(*) FROM sqlite_master").fetchone()[0]:
                formats.create(sql, scenario)
            folder = shlex.quote(str(self._file.parent)) if self._file else "STATE"
            advice = (
                "If the grid has changed, carry the journal over with "
                f"`rmfs-fleet journal migrate {folder} OLD.yaml NEW.yaml`"
            )
            if formats.version_of(sql) == 1 and not formats.refingerprint(sql, scenario):
                raise OtherWarehouseError(
                    f"{self.name} is the journal of another warehouse or fleet. It has format 1: "
                    "if only the AGVs differ, open it once with those that it was written for. "
                    + advice
                )
            stored = sql.execute("SELECT fingerprint FROM warehouse").fetchall()
            if stored != [(formats.fingerprint(scenario),)]:
                raise OtherWarehouseError(
                    f"{self.name} is the journal of another warehouse. {advice}"
                )
            formats.upgrade(sql)
            if not scenario.picking and sql.execute("SELECT 1 FROM pods").fetchone():
                raise InputError(f"{self.name} has pods' places and stock, so it needs `picking`")
            self.events.name_journal()
        self.sql.execute(f"PRAGMA journal_mode = {'WAL' if self._file else 'MEMORY'}")
        # Nothing may be acknowledged until a copy of the main file alone shows that it is one.
        if self._file and not wal.is_marked(self._file):
            wal.checkpoint(self.sql, waits_for_readers=True)
            if not wal.is_marked(self._file):
                raise InputError(
                    f"{self.name} cannot be marked as in use: another program has been reading it "
                    f"for {_WRITING_WAIT_S} s. Start again once that has ended"
                )
        else:
            self._checkpoint(at_once=True)

    def _checkpoint(self, at_once: bool = False) -> None:
        """One that fails or is held up has lost nothing, and is tried again a little later."""
        with suppress(OSError, sqlite3.Error):
            if not self._file:
                return
            size = wal.size_of(self._file)
            if size < self._tried_at_bytes:  # It has been cut back since.
                self._tried_at_bytes = 0
            if at_once or size > max(wal.CHECKPOINT_BYTES, self._tried_at_bytes + _RETRY_BYTES):
                self._tried_at_bytes = size
                wal.checkpoint(self.sql)


@contextmanager
def without_fleet(folder: Path) -> Iterator[None]:
    """No writer has the journal open, and none can open it meanwhile."""
    with ExitStack() as locks:
        try:
            locks.enter_context(FileLock(folder / _TURN, timeout=_WRITING_WAIT_S))
            for lock in set(folder.glob("*.lock")) - {folder / _TURN}:
                locks.enter_context(FileLock(lock, timeout=0))
        except Timeout:
            raise InputError(f"{folder} is in use by a running fleet. Stop it first") from None
        yield


def overwrite(file: Path, source: Path) -> None:
    """In one transaction, so a kill leaves the one journal or the other. Needs `without_fleet`."""

    def require_turn(status: int, _left: int, _pages: int) -> None:
        if status in (_SQLITE_BUSY, _SQLITE_LOCKED):  # Python would try again for ever.
            raise TimeoutError(f"another program has been writing it for {_WRITING_WAIT_S} s")

    with reading(source) as new, closing(sqlite3.connect(file, _WRITING_WAIT_S)) as sql:
        sql.execute("PRAGMA synchronous = FULL")
        if sql.execute("PRAGMA journal_mode").fetchone() != ("wal",):
            # `reading` could not undo a rollback journal, and this changes only the header.
            sql.execute("PRAGMA journal_mode = OFF")
            if sql.execute("PRAGMA journal_mode = WAL").fetchone() != ("wal",):
                raise OSError("its file system does not support SQLite's -wal")
        new.backup(sql, progress=require_turn)


@contextmanager
def reading(file: Path) -> Iterator[sqlite3.Connection]:
    """One moment of a journal, which no writer waits for. It never writes, even as it closes."""
    # SQLite would delete the `-wal`.
    if wal.size_of(file) and not (file.exists() and file.stat().st_size):
        raise InputError(
            f"{file} is missing or empty, but its latest changes are in {wal.file_of(file)}. "
            "Put it back, or remove both to begin a new journal"
        )
    with closing(sqlite3.connect(f"{file.resolve().as_uri()}?mode=ro", uri=True)) as sql:
        sql.execute("BEGIN")
        yield sql


def require_readable(sql: sqlite3.Connection, file: Path) -> None:
    if (version := formats.version_of(sql)) > formats.FORMAT:
        raise InputError(f"{file} has format {version}; this release reads up to {formats.FORMAT}")


def require_whole(sql: sqlite3.Connection, file: Path) -> None:
    require_readable(sql, file)
    if cause := wal.what_is_missing(sql, file):
        raise InputError(
            f"{file} is not a whole journal: {cause}. Copy a journal with `rmfs-fleet journal "
            "backup`. If this is all that is left, `rmfs-fleet journal restore --incomplete` "
            "takes what it has"
        )
