"""The work that the fleet knows of. Every change is in the journal before it is acknowledged."""

import math
from abc import ABC, abstractmethod
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence, Set
from dataclasses import replace
from typing import Generic, NamedTuple

from rmfs_fleet.allocator.paging import numbered
from rmfs_fleet.model import limits
from rmfs_fleet.model.errors import ConflictError, FieldError, NotFoundError
from rmfs_fleet.model.scenario import Scenario
from rmfs_fleet.model.warehouse import Cell
from rmfs_fleet.model.work import CANCELLED, OPEN, SERVED, SERVED_EARLIER, Entry, Work, new_entry
from rmfs_fleet.storage.journal.work import WorkJournal, WorkTable

NOT_STARTED = "the fleet has not started"
_STORED_AS = {
    "": (OPEN, SERVED, SERVED_EARLIER, CANCELLED),
    OPEN: (OPEN,),
    SERVED: (SERVED, SERVED_EARLIER),
    CANCELLED: (CANCELLED,),
}


class Backlog(NamedTuple):
    """It `is_recorded` if the journal knows of all that AGVs have done. Stray pods are `found`."""

    is_recorded: bool
    has_work: bool
    expects_more: bool
    found: Set[Cell] = frozenset()


class Book(ABC, Generic[Work]):
    """One kind of work. Only what is `open` is held in memory, the oldest first.

    Requests raise one of the kinds of `InputError`. `version` rises with each change. It
    `is_as_planned` while it has only what the scenario lists. So many were `served` in this run,
    and `served_earlier`, and so many of the scenario's are `to_come`.
    """

    most_open: int

    def __init__(
        self,
        scenario: Scenario,
        journal: WorkJournal,
        table: WorkTable[Work],
        feed: Iterable[Work] | None = None,
    ) -> None:
        """`feed` has the scenario's work in order of `at_s`. Each stays unread until it arrives."""
        self._scenario, self._journal, self.table, self.kind = scenario, journal, table, table.kind
        self._feed = iter(sorted(table.in_scenario, key=_at_s) if feed is None else feed)
        self._next = next(self._feed, None)
        self._arrived: deque[Work] = deque()
        self._unrecorded: list[Entry[Work]] = []
        self.version = self.latency_count = 0
        self.latency_sum_s = 0.0
        self.load()
        has_past = self.served_in_all or table.count(CANCELLED)
        self.is_as_planned = not (self.open or has_past)
        is_new = self.is_as_planned
        self.to_come = sum(is_new or not table.find(each.id) for each in table.in_scenario)

    @abstractmethod
    def _checked(self, work: Work) -> Work:
        """As it is kept, unless it is refused."""

    @property
    def expects_more(self) -> bool:
        return self._next is not None or bool(self._arrived)

    @property
    def next_arrival_s(self) -> float:
        """What has arrived and could not be written down is tried again at once."""
        is_behind = self._arrived or self._unrecorded
        return 0.0 if is_behind else self._next.at_s if self._next else math.inf

    @property
    def served_in_all(self) -> int:
        return self.served + self.served_earlier

    def load(self) -> None:
        self.served_earlier = self.table.count(SERVED_EARLIER)
        self.open = {entry.work.id: entry for entry in self.table.where("state = ?", OPEN)}
        self.served, self.version = self.table.count(SERVED), self.version + 1

    def take_in(self, tick: int) -> None:
        """What the scenario has arrive by then. Raises `JournalError`, and then loses nothing."""
        while self._next and self._scenario.ticks(self._next.at_s) <= tick:
            self._arrived.append(self._next)
            self._next = next(self._feed, None)
        if self._arrived or self._unrecorded:
            new = [each for each in self._arrived if not self.table.find(each.id)]
            self._write([new_entry(self._on_arrival(each)) for each in new])
            self.to_come = max(0, self.to_come - len(new))
            self._arrived.clear()

    def entry(self, name: str) -> Entry[Work]:
        """One of the scenario's that has not arrived yet counts as open."""
        unrecorded = (each for each in self._unrecorded if each.work.id == name)
        if entry := self.open.get(name) or next(unrecorded, None) or self.table.find(name):
            return entry
        if listed := self.table.listed.get(name):
            return new_entry(listed)
        raise NotFoundError(f"there is no {self.kind} {name[: limits.ID_LENGTH]!r}", "id")

    def following(
        self, after: int, states: Sequence[str], wants: Callable[[Work], bool]
    ) -> Iterator[tuple[int, Entry[Work] | None]]:
        """The scenario's and then the others as they came, so that each keeps its place.

        One that is in another state, or not wanted, is None.
        """
        listed = self.table.in_scenario
        for place, work in numbered(listed, after):
            found = self.entry(work.id) if wants(work) else None
            yield place, found if found and found.state in states else None
        for row, entry in self.table.following(after - len(listed), states):
            is_wanted = entry.work.id not in self.table.listed and wants(entry.work)
            yield len(listed) + row, entry if is_wanted else None

    def why_not_open(self, entry: Entry[Work]) -> str:
        """Of one that is not among the `open`, unless it has ended."""
        if entry.state != OPEN:
            return ""
        if entry.work.at_s > self._journal.now_s:
            return f"it does not arrive until {entry.work.at_s:g} s"
        return self._journal.trouble or NOT_STARTED

    def submit(self, work: Work, is_urgent: bool = False) -> bool:
        """False if the same was accepted before, which changes nothing."""
        work = self._checked(work)
        entry = self.table.find(work.id)
        if known := entry.work if entry else self.table.listed.get(work.id):
            if other := self.table.conflict(known, work):
                raise ConflictError(f"the id {work.id} is taken by {other}", "id")
            return False
        if len(self.open) >= self.most_open:
            raise ConflictError(f"{self.most_open:,} {self.kind}s are open, which is the limit")
        work = self._on_arrival(replace(work, at_s=self._journal.now_s))
        self._change(new_entry(work, is_urgent, is_submitted=True))
        return True

    def cancel(self, name: str) -> None:
        if self.entry(name).state != CANCELLED:
            self._change(replace(self._open_entry(name), state=CANCELLED))

    def set_urgent(self, name: str, is_urgent: bool = True) -> None:
        self._change(replace(self._open_entry(name), is_urgent=is_urgent))

    def keep(self, entry: Entry[Work]) -> None:
        """Once the journal has it."""
        self.version += 1
        if entry.state == OPEN:
            self.open[entry.work.id] = entry
        elif self.open.pop(entry.work.id, None) and entry.state == SERVED:
            self.served += 1
            if entry.done_s is not None:
                self.latency_sum_s += max(0.0, entry.done_s - entry.work.at_s)
                self.latency_count += 1

    def _on_arrival(self, work: Work) -> Work:
        return work

    def _open_entry(self, name: str) -> Entry[Work]:
        if name in self.open:
            return self.open[name]
        entry = self.entry(name)
        if cause := self.why_not_open(entry):
            raise ConflictError(f"{self.kind} {name} is not open: {cause}", "id")
        raise ConflictError(f"{self.kind} {name} is already {entry.shown_state}", "id")

    def _change(self, entry: Entry[Work]) -> None:
        self._write([entry])
        self.is_as_planned = False

    def _write(self, entries: list[Entry[Work]]) -> None:
        self._journal.write(self.table, self._unrecorded + entries)
        self._unrecorded, self.version = [], self.version + 1
        for entry in entries:
            self.keep(entry)


def states_named(state: str) -> Sequence[str]:
    """Those in the journal. An empty name is any."""
    if state not in _STORED_AS:
        given = state[: limits.ID_LENGTH]
        raise FieldError(f"a state is {OPEN}, {SERVED} or {CANCELLED}, not {given!r}", "state")
    return _STORED_AS[state]


def _at_s(work: Work) -> float:
    return work.at_s
