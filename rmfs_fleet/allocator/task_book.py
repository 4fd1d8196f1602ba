"""The tasks that the fleet knows of. Every change is in the journal before it is acknowledged."""

from collections import deque
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import replace
from functools import cached_property

from rmfs_fleet.model import limits
from rmfs_fleet.model.errors import (
    ConflictError,
    FieldError,
    NotFoundError,
)
from rmfs_fleet.model.scenario import Scenario, Task
from rmfs_fleet.model.warehouse import POD, STATION
from rmfs_fleet.storage.journal import tasks
from rmfs_fleet.storage.journal.database import JournalError
from rmfs_fleet.storage.journal.tasks import Entry, TaskJournal

MOST_OPEN_TASKS = limits.TASKS
NOT_STARTED = "the fleet has not started"


def why_not_open(at_s: float, now_s: float, trouble: str) -> str:
    """Of a task or order that the scenario lists."""
    return f"it does not arrive until {at_s:g} s" if at_s > now_s else trouble or NOT_STARTED


class TaskBook:
    """Only open tasks are held in memory. Requests raise one of the kinds of `InputError`.

    `picked_s` has when the pick of an open task ended. The latency is of those since the start.
    """

    def __init__(
        self, scenario: Scenario, journal: TaskJournal, feed: Iterable[Task], until_done: bool
    ) -> None:
        """`feed` has the scenario's tasks in order of `at_s`. Each stays unread until it is due."""
        self._scenario, self._journal, self._until_done = scenario, journal, until_done
        self.open = {entry.task.id: entry for entry in journal.in_state(tasks.OPEN)}
        self.served = journal.count(tasks.SERVED)
        self.served_earlier = journal.count(tasks.SERVED_EARLIER)
        self.is_as_planned = not (self.open or self.served or self.served_earlier)
        self.is_as_planned &= not journal.count(tasks.CANCELLED)
        self.trouble, self.version = "", 0
        self.picked_s: dict[str, float] = {}
        self.latency_sum_s, self.latency_count = 0.0, 0
        self._feed = iter(feed)
        self._next = next(self._feed, None)
        self._due: deque[Task] = deque()
        self._unrecorded: list[Entry] = []

    @cached_property
    def listed(self) -> dict[str, Task]:
        return {task.id: task for task in self._scenario.tasks}

    @property
    def expects_more(self) -> bool:
        return self._next is not None or bool(self._due) or not self._until_done

    @property
    def is_recorded(self) -> bool:
        """Whether the journal knows of every task that was served."""
        return not self._unrecorded

    def begin_new_run(self) -> None:
        self._journal.begin_new_run()
        self.open = {entry.task.id: entry for entry in self._journal.in_state(tasks.OPEN)}
        self.served, self.version = 0, self.version + 1
        self.served_earlier = self._journal.count(tasks.SERVED_EARLIER)

    def update(self, tick: int, served: Iterable[str]) -> None:
        """Close the tasks that were served, take in those that are due, and write the notes."""
        for task in filter(self.open.__contains__, served):
            entry = self.open.pop(task)
            self._unrecorded.append(entry._replace(state=tasks.SERVED))
            self.served, self.version = self.served + 1, self.version + 1
            if (picked_s := self.picked_s.pop(task, None)) is not None:
                self.latency_sum_s += max(0.0, picked_s - entry.task.at_s)
                self.latency_count += 1
        while self._next and self._scenario.ticks(self._next.at_s) <= tick:
            self._due.append(self._next)
            self._next = next(self._feed, None)
        if self._due or self._unrecorded:
            with suppress(JournalError):
                new = [Entry(task) for task in self._due if not self._journal.find(task.id)]
                self._write(new)
                self._due.clear()
        elif self._journal.events.has_notes:
            with suppress(JournalError):
                self._record([])

    def entry(self, task: str) -> Entry:
        """One of the scenario's that is not due yet counts as open."""
        unrecorded = (each for each in self._unrecorded if each.task.id == task)
        if entry := self.open.get(task) or next(unrecorded, None) or self._journal.find(task):
            return entry
        if task in self.listed:
            return Entry(self.listed[task])
        raise NotFoundError(f"there is no task {task[: limits.ID_LENGTH]!r}", "id")

    def why_not_open(self, task: Task) -> str:
        return why_not_open(task.at_s, self._journal.events.now_s, self.trouble)

    def submit(self, task: Task, is_urgent: bool, now_s: float) -> bool:
        """False if the same task was accepted before, which changes nothing."""
        self._check(task)
        entry = self._journal.find(task.id)
        if known := entry.task if entry else self.listed.get(task.id):
            if (known.pod, known.station) != (task.pod, task.station):
                raise ConflictError(
                    f"the id {task.id} is taken by a task at {list(known.pod)}", "id"
                )
            return False
        if len(self.open) >= MOST_OPEN_TASKS:
            raise ConflictError(f"{MOST_OPEN_TASKS:,} tasks are open, which is the limit")
        self._write([Entry(replace(task, at_s=now_s), is_urgent, is_submitted=True)])
        self.is_as_planned = False
        return True

    def cancel(self, task: str) -> None:
        if self.entry(task).state != tasks.CANCELLED:
            self._write([self._open_entry(task)._replace(state=tasks.CANCELLED)])
            self.is_as_planned = False

    def set_urgent(self, task: str, is_urgent: bool) -> None:
        self._write([self._open_entry(task)._replace(is_urgent=is_urgent)])
        self.is_as_planned = False

    def changes(self) -> tuple[tuple[Task, ...], tuple[str, ...]]:
        """What a record needs beyond the scenario: the tasks submitted, and those withdrawn."""
        gone = self._journal.in_state(tasks.CANCELLED) + self._journal.in_state(
            tasks.SERVED_EARLIER
        )
        return tuple(self._journal.submitted()), tuple(entry.task.id for entry in gone)

    def carried_over(self) -> tuple[str, ...]:
        """The scenario's tasks that an earlier run left open, so their `at_s` is past."""
        early = self._journal.known_from_the_start()
        return tuple(task.id for task in self._scenario.tasks if task.at_s and task.id in early)

    def _open_entry(self, task: str) -> Entry:
        if task in self.open:
            return self.open[task]
        entry = self.entry(task)
        if entry.state == tasks.OPEN:
            raise ConflictError(f"task {task} is not open: {self.why_not_open(entry.task)}", "id")
        fate = entry.state if entry.state == tasks.CANCELLED else tasks.SERVED
        raise ConflictError(f"task {task} is already {fate}", "id")

    def _record(self, entries: list[Entry]) -> None:
        try:
            self._journal.write(self._unrecorded + entries)
        except JournalError as error:
            self.trouble = str(error)
            raise
        self.trouble, self._unrecorded = "", []

    def _write(self, entries: list[Entry]) -> None:
        self._record(entries)
        self.version += 1
        for entry in entries:
            if entry.state == tasks.OPEN:
                self.open[entry.task.id] = entry
            else:
                del self.open[entry.task.id]

    def _check(self, task: Task) -> None:
        warehouse = self._scenario.warehouse
        if not (0 < len(task.id) <= limits.ID_LENGTH and task.id.isprintable()):
            raise FieldError(
                f"a task's id must be 1 to {limits.ID_LENGTH} printable characters", "id"
            )
        if warehouse.kind(task.pod) != POD:
            raise FieldError(f"task {task.id} is on no pod: {list(task.pod)}", "pod")
        if task.station is not None and warehouse.kind(task.station) != STATION:
            raise FieldError(f"task {task.id} names no station: {list(task.station)}", "station")
