"""The book of tasks, which AGVs may serve whether or not that can be written down."""

from collections.abc import Iterable
from contextlib import suppress
from dataclasses import replace

from rmfs_fleet.allocator.book import Backlog, Book
from rmfs_fleet.model import limits
from rmfs_fleet.model.errors import FieldError
from rmfs_fleet.model.scenario import Scenario, Task
from rmfs_fleet.model.warehouse import POD, STATION
from rmfs_fleet.model.work import CANCELLED, OPEN, SERVED, SERVED_EARLIER
from rmfs_fleet.storage.journal.database import JournalError
from rmfs_fleet.storage.journal.work import WorkJournal


class Tasks(Book[Task]):
    """`picked_s` has when the pick of an open task ended. Latency is counted since the start."""

    most_open = limits.TASKS

    def __init__(
        self,
        scenario: Scenario,
        journal: WorkJournal,
        feed: Iterable[Task] | None,
        until_done: bool,
    ) -> None:
        super().__init__(scenario, journal, journal.tasks, feed)
        self._until_done = until_done
        self.picked_s: dict[str, float] = {}

    @property
    def expects_more(self) -> bool:
        return super().expects_more or not self._until_done

    def backlog(self) -> Backlog:
        return Backlog(not self._unrecorded, bool(self.open), self.expects_more)

    def progress(self) -> tuple[float, str]:
        listed = len(self._scenario.tasks) - self.served_earlier
        total = max(self.served + len(self.open), listed * self.expects_more)
        return self.served / max(total, 1), f"{self.served:,} of {total:,} tasks served"

    def update(self, tick: int, served: Iterable[str]) -> None:
        """Close the tasks that were served, take in those that arrive, and write the notes."""
        for task in filter(self.open.__contains__, served):
            entry = replace(self.open[task], state=SERVED, done_s=self.picked_s.pop(task, None))
            self._unrecorded.append(entry)
            self.keep(entry)
        with suppress(JournalError):
            self.take_in(tick)
            self._journal.write_notes()

    def changes(self) -> tuple[tuple[Task, ...], tuple[str, ...]]:
        """What a record needs beyond the scenario: the tasks submitted, and those withdrawn."""
        gone = (self.table.where("state = ?", state) for state in (CANCELLED, SERVED_EARLIER))
        submitted = tuple(entry.work for entry in self.table.where("is_submitted"))
        return submitted, tuple(entry.work.id for entries in gone for entry in entries)

    def carried_over(self) -> tuple[str, ...]:
        """The scenario's tasks that an earlier run left open, so their `at_s` is past."""
        early = {e.work.id for e in self.table.where("at_s <= 0 AND state IN (?, ?)", OPEN, SERVED)}
        return tuple(task.id for task in self._scenario.tasks if task.at_s and task.id in early)

    def _checked(self, work: Task) -> Task:
        warehouse = self._scenario.warehouse
        if not (0 < len(work.id) <= limits.ID_LENGTH and work.id.isprintable()):
            raise FieldError(
                f"a task's id must be 1 to {limits.ID_LENGTH} printable characters", "id"
            )
        if warehouse.kind(work.pod) != POD:
            raise FieldError(f"task {work.id} is on no pod: {list(work.pod)}", "pod")
        if work.station is not None and warehouse.kind(work.station) != STATION:
            raise FieldError(f"task {work.id} names no station: {list(work.station)}", "station")
        return work
