"""The journal's events. Each is written in the transaction of the change that it tells of."""

import json
import secrets
import sqlite3

from rmfs_fleet.model.events import EVENTS_A_PAGE, EVENTS_KEPT, Event, EventPage


class EventLog:
    """Events are stamped with `now_s`. Any thread may read `newest`, the id of the last.

    What only the AGVs report has no transaction of its own. It is noted, and written with the
    next, together with the marks that keep a restarted allocator from telling it again.
    """

    def __init__(self, sql: sqlite3.Connection) -> None:
        self._sql, self.now_s, self.newest = sql, 0.0, 0
        self._journal, self._last_written = "", 0
        self._noted: list[tuple[str, float, str]] = []
        self._marked: dict[tuple[str, str], str] = {}

    @property
    def has_notes(self) -> bool:
        return bool(self._noted or self._marked)

    def name_journal(self) -> None:
        """Within a transaction. One that is new, converted or restored has no name yet."""
        self._sql.execute("UPDATE journal SET name = ? WHERE name IS NULL", [secrets.token_hex(8)])
        (self._journal,) = self._sql.execute("SELECT name FROM journal").fetchone()

    def refresh(self) -> None:
        """Outside a transaction. An executor that starts may add events of its own."""
        self.newest = self._sql.execute("SELECT max(id) FROM events").fetchone()[0] or 0

    def page(self, after: int) -> EventPage:
        """From the oldest that is kept, if those that follow `after` are gone."""
        self.refresh()
        (oldest,) = self._sql.execute("SELECT min(id) FROM events").fetchone()
        query = "SELECT * FROM events WHERE id > ? ORDER BY id LIMIT ?"
        rows = self._sql.execute(query, [max(0, min(after, self.newest)), EVENTS_A_PAGE])
        events = (Event(number, kind, at_s, json.loads(data)) for number, kind, at_s, data in rows)
        return EventPage(tuple(events), oldest or 1, self.newest, self._journal)

    def tell(self, kind: str, /, **data: object) -> None:
        """Within a transaction."""
        self._append([(kind, self.now_s, json.dumps(data))])

    def note(self, kind: str, /, **data: object) -> None:
        self._noted.append((kind, self.now_s, json.dumps(data)))

    def mark(self, subject: str, name: str, value: str) -> None:
        """An empty value takes the mark away."""
        self._marked[subject, name] = value

    def marks(self, subject: str) -> dict[str, str]:
        return dict(self._sql.execute("SELECT name, value FROM told WHERE subject = ?", [subject]))

    def write_notes(self) -> None:
        """Within a transaction. Once that is committed, call `commit`."""
        self._last_written = 0
        if self._noted:
            self._append(self._noted)
        for key, value in self._marked.items():
            if value:
                self._sql.execute("REPLACE INTO told VALUES (?, ?, ?)", [*key, value])
            else:
                self._sql.execute("DELETE FROM told WHERE subject = ? AND name = ?", key)

    def commit(self) -> None:
        self.newest = max(self.newest, self._last_written)
        self._noted.clear()
        self._marked.clear()

    def _append(self, rows: list[tuple[str, float, str]]) -> None:
        # SQLite gives each row the highest id plus one, and the highest is never deleted.
        for row in rows:
            added = self._sql.execute("INSERT INTO events VALUES (NULL, ?, ?, ?)", row)
        self._last_written = added.lastrowid or 0
        if (last_dropped := self._last_written - EVENTS_KEPT) > 0:
            self._sql.execute("DELETE FROM events WHERE id <= ?", [last_dropped])
