"""The allocator's part of the journal: every task that was ever accepted, and what became of it."""

from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any, NamedTuple

from rmfs_fleet.model.errors import InputError
from rmfs_fleet.model.scenario import Scenario, Task
from rmfs_fleet.storage.journal.database import Database

OPEN, SERVED, CANCELLED, SERVED_EARLIER = "open", "served", "cancelled", "served earlier"
WEIGHED = "weighed"
_CLOCK, _CLOCK_EVERY_S = ("clock", "s"), 10.0


class Entry(NamedTuple):
    """`task.at_s` is when it was accepted, or 0 if it has `waited_s` in earlier runs.

    It `is_submitted` unless the scenario lists it.
    """

    task: Task
    is_urgent: bool = False
    is_submitted: bool = False
    state: str = OPEN
    waited_s: float = 0.0

    @property
    def since_s(self) -> float:
        return self.task.at_s - self.waited_s


class TaskJournal(Database):
    def __init__(self, folder: Path | None, scenario: Scenario) -> None:
        super().__init__(folder, scenario, "allocator")
        self._noted_s = 0.0
        listed = {task.id: (task.pod, task.station) for task in scenario.tasks}
        rows = self.sql.execute("SELECT * FROM tasks")
        for task, *_ in map(_entry, rows):
            if listed.get(task.id, (task.pod, task.station)) != (task.pod, task.station):
                rows.close()
                self.close()
                raise InputError(f"{self.name} has another task with the scenario's id {task.id}")

    def find(self, task: str) -> Entry | None:
        row = self.sql.execute("SELECT * FROM tasks WHERE id = ?", [task]).fetchone()
        return _entry(row) if row else None

    def in_state(self, state: str) -> list[Entry]:
        rows = self.sql.execute("SELECT * FROM tasks WHERE state = ? ORDER BY rowid", [state])
        return list(map(_entry, rows))

    def following(self, row: int, states: tuple[str, ...]) -> Iterator[tuple[int, Entry]]:
        return ((each[0], _entry(each[1:])) for each in rows_following(self, "tasks", row, states))

    def count(self, state: str) -> int:
        rows = self.sql.execute("SELECT count(*) FROM tasks WHERE state = ?", [state])
        return int(rows.fetchone()[0])

    def submitted(self) -> list[Task]:
        rows = self.sql.execute("SELECT * FROM tasks WHERE is_submitted ORDER BY rowid")
        return [_entry(row).task for row in rows]

    def known_from_the_start(self) -> set[str]:
        query = "SELECT id FROM tasks WHERE at_s <= 0 AND state IN (?, ?)"
        return {task for (task,) in self.sql.execute(query, [OPEN, SERVED])}

    def write(self, entries: Iterable[Entry]) -> None:
        with self.writing() as sql:
            for task, is_urgent, is_submitted, state, _ in entries:
                place = *task.pod, *(task.station or (None, None))
                row = task.id, *place, task.at_s, is_urgent, is_submitted, OPEN
                query = "INSERT OR IGNORE INTO tasks VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?)"
                if sql.execute(query, row).rowcount:
                    where = {"pod": task.pod, "station": task.station}
                    self.events.tell("task_accepted", task=task.id, **where, urgent=is_urgent)
                else:
                    sql.execute("UPDATE tasks SET is_urgent = ? WHERE id = ?", [is_urgent, task.id])
                if state != OPEN:
                    close_task(self, task.id, state)

    def note_time(self, now_s: float) -> None:
        """From it the next run knows how long work has waited."""
        self.events.now_s = now_s
        if abs(now_s - self._noted_s) >= _CLOCK_EVERY_S:
            self._noted_s = now_s
            self.events.mark(*_CLOCK, repr(now_s))

    def begin_new_run(self) -> None:
        """The fleet's clock has started again, and its record will not hold what is past.

        What is open, orders too, has then arrived before 0 s.
        """
        with self.writing() as sql:
            sql.execute("UPDATE tasks SET state = ? WHERE state = ?", [SERVED_EARLIER, SERVED])
            ended_s = float(self.events.marks(_CLOCK[0]).get(_CLOCK[1], 0))
            sql.execute("DELETE FROM told WHERE subject = ? AND name = ?", _CLOCK)
            shift = "UPDATE {0} SET {1} = min(0, {1} - ?) WHERE {2} = ?".format
            sql.execute(shift("tasks", "at_s", "state"), [ended_s, OPEN])
            sql.execute(shift("orders", "at_s", "state"), [ended_s, OPEN])
            sql.execute(shift("told", "value", "subject"), [ended_s, WEIGHED])


def close_task(database: Database, task: str, state: str) -> None:
    """Within a transaction. Only an open task changes, so none is told of twice."""
    query = "SELECT pod_x, pod_y FROM tasks WHERE id = ? AND state = ?"
    if pod := database.sql.execute(query, [task, OPEN]).fetchone():
        database.sql.execute("UPDATE tasks SET state = ? WHERE id = ?", [state, task])
        kind = "task_cancelled" if state == CANCELLED else "task_served"
        database.events.tell(kind, task=task, pod=pod)


def rows_following(
    database: Database, table: str, row: int, states: tuple[str, ...]
) -> Iterator[Any]:
    """Each begins with its number. No cursor is left open, for it would pin the journal."""
    marks = ", ".join("?" * len(states))
    query = f"SELECT rowid, * FROM {table} WHERE rowid > ? AND state IN ({marks}) ORDER BY rowid"
    while rows := database.sql.execute(f"{query} LIMIT 200", [row, *states]).fetchall():
        yield from rows
        row = rows[-1][0]


def _entry(row: Any) -> Entry:
    name, pod_x, pod_y, station_x, station_y, at_s, is_urgent, is_submitted, state = row
    station = None if station_x is None else (station_x, station_y)
    task = Task(name, (pod_x, pod_y), station, max(0.0, at_s))
    return Entry(task, bool(is_urgent), bool(is_submitted), state, max(0.0, -at_s))
