"""A run's record on disk while it grows, with what its driver needs to go on after a crash.

It lasts for one run and is no format: only the program that wrote it reads it.
"""

import pickle
import sqlite3
from collections.abc import Callable, Iterator, Sequence
from itertools import chain, islice
from pathlib import Path
from typing import Any, TypeVar, cast

from rmfs_fleet.model.errors import InputError

_Item = TypeVar("_Item")
_SCHEMA = """
PRAGMA journal_mode = WAL;
PRAGMA synchronous = OFF;
CREATE TABLE IF NOT EXISTS items (list TEXT, owner TEXT, key TEXT, item BLOB);
CREATE INDEX IF NOT EXISTS in_order ON items (list, owner);
CREATE UNIQUE INDEX IF NOT EXISTS by_key ON items (list, key) WHERE key IS NOT NULL;
CREATE TABLE IF NOT EXISTS notes (name TEXT PRIMARY KEY, note BLOB);
"""


class Spooled(Sequence[_Item]):
    """Items that are read anew each time that they are gone through."""

    def __init__(self, read: Callable[[], Iterator[_Item]]) -> None:
        self._read = read

    def __iter__(self) -> Iterator[_Item]:
        return self._read()

    def __bool__(self) -> bool:
        return any(True for _ in self)

    def __len__(self) -> int:
        return sum(1 for _ in self)

    def __getitem__(self, index: Any) -> Any:
        return next(islice(self, range(len(self))[index], None))


def derived(items: Sequence[Any], derive: Callable[[Any], Iterator[_Item]]) -> tuple[_Item, ...]:
    """What is made of spooled items stays on disk too, and stands in for the tuple."""
    if isinstance(items, Spooled):
        return cast(tuple[_Item, ...], Spooled(lambda: derive(items)))
    return tuple(derive(items))


class Spool:
    """Lists that grow, and notes that are replaced. Without a folder it is a temporary file."""

    def __init__(self, folder: Path | None = None) -> None:
        self._items: list[tuple[str, str, str | None, bytes]] = []
        self._notes: dict[str, bytes] = {}
        try:
            if folder:
                folder.mkdir(mode=0o700, parents=True, exist_ok=True)
            self._sql = sqlite3.connect(folder / "spool.sqlite" if folder else "")
            self._sql.executescript(_SCHEMA)
        except (OSError, sqlite3.Error) as error:
            raise InputError(f"{folder} cannot hold a spool: {error}") from None

    def add(self, name: str, item: object, owner: str = "", key: str | None = None) -> None:
        """An item with the `key` of an earlier one replaces that, and None removes it."""
        self._items.append((name, owner, key, pickle.dumps(item)))

    def items(self, name: str, owner: str = "") -> Spooled[Any]:
        def read() -> Iterator[Any]:
            self.save()
            query = "SELECT item FROM items WHERE list = ? AND owner = ? ORDER BY rowid"
            saved = (item for (item,) in self._sql.execute(query, [name, owner]))
            unsaved = (each[3] for each in self._items if each[:2] == (name, owner))
            yield from (x for x in map(pickle.loads, chain(saved, unsaved)) if x is not None)

        return Spooled(read)

    def keep(self, name: str, note: object) -> None:
        self._notes[name] = pickle.dumps(note)

    def note(self, name: str, default: Any = None) -> Any:
        if name in self._notes:
            return pickle.loads(self._notes[name])
        row = self._sql.execute("SELECT note FROM notes WHERE name = ?", [name]).fetchone()
        return pickle.loads(row[0]) if row else default

    def save(self) -> str:
        """Write all changes at once. If that fails, it says why, and they wait in memory."""
        if not (self._items or self._notes):
            return ""
        try:
            with self._sql as sql:
                sql.executemany(
                    "INSERT INTO items VALUES (?, ?, ?, ?) ON CONFLICT (list, key) "
                    "WHERE key IS NOT NULL DO UPDATE SET item = excluded.item",
                    self._items,
                )
                sql.executemany("REPLACE INTO notes VALUES (?, ?)", self._notes.items())
        except sqlite3.Error as error:
            return f"it cannot be written, and grows in memory: {error}"
        self._items, self._notes = [], {}
        return ""

    def close(self) -> None:
        self._sql.close()
