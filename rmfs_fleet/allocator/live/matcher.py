"""Giving the waiting tasks to free AGVs. It is done anew every tick, until a lift is near."""

import heapq
from collections.abc import Iterator, Sequence
from itertools import compress, islice

import numpy as np

from rmfs_fleet.allocator.dispatch import Dispatch
from rmfs_fleet.allocator.live.drain import Drain
from rmfs_fleet.allocator.live.matching import Options, least_total_wait, nearest_free
from rmfs_fleet.allocator.live.offers import Favours, Offers
from rmfs_fleet.compiled import Array
from rmfs_fleet.model.cycle import for_fleet
from rmfs_fleet.model.scenario import Task
from rmfs_fleet.model.work import Entry

URGENCY_S = 3600.0
"""An urgent task counts as this much older. It is finite, so urgent work starves nothing."""

# The matching grows with these, so in a large fleet the rest wait for a later cycle.
_CANDIDATES, _MOST_CANDIDATES, _WORKING_AGVS = 48, 96, 64
_STEADINESS = 6
_PLANNED_FAVOUR = 60
_SHUN_TICKS = 20
_SHUN_MOVES = 50
"""A pair that has failed again counts as so much farther apart, so that every pair gets a turn."""


def waiting_since_s(entry: Entry[Task]) -> float:
    return entry.since_s - URGENCY_S * entry.is_urgent


def _is_settled(dispatch: Dispatch, task: str, agv: int) -> bool:
    """Whether a task that was planned for an AGV will not be matched to it again."""
    holder = dispatch.holders.get(task)
    if holder == agv and (task in dispatch.begun or task in dispatch.snapshot.permitted):
        return True
    return task not in dispatch.open_tasks or holder not in (None, agv)


class Matcher:
    def __init__(self, drain: Drain, tick_s: float, is_greedy: bool) -> None:
        self._drain, self._tick_s = drain, tick_s
        self._match = nearest_free if is_greedy else least_total_wait
        # By task and AGV: how often no route was found, and when that last was.
        self._failures: dict[tuple[str, int], tuple[int, int]] = {}
        self._planned: dict[int, list[str]] = {}
        self._were_blocked: set[str] = set()

    def follow(self, queues: Sequence[Sequence[str]]) -> None:
        """Prefer the order that a search over the first batch found."""
        self._planned = {number: list(reversed(queue)) for number, queue in enumerate(queues)}

    def give_out(
        self, dispatch: Dispatch, rows: list[int], last_tasks: Sequence[Task | None]
    ) -> None:
        """Match the AGVs in `rows`, which are free or soon will be."""
        snapshot = dispatch.snapshot
        working = [number for number in rows if number in dispatch.tasks]
        working.sort(key=lambda number: snapshot.agvs[number].busy_until)
        later = set(working[for_fleet(_WORKING_AGVS, len(snapshot.agvs)) :])
        rows = [number for number in rows if number not in later]
        self._note_failures(dispatch, rows, last_tasks)
        self._drop_settled(dispatch)
        favours = self._favours(rows, last_tasks)
        fetching = [number for number in rows if last_tasks[number]]
        offers = Offers(dispatch, self._drain, rows, fetching, favours)
        entries, moves = self._possible_tasks(dispatch, rows, offers)
        self._were_blocked = set(dispatch.blocked)
        # An AGV that can do none of them need not be matched.
        able = np.flatnonzero(np.isfinite(moves).any(axis=1))
        rows, moves = [rows[row] for row in able.tolist()], moves[able]
        ends = [snapshot.agvs[number].busy_until - snapshot.tick for number in rows]
        busy = np.maximum(1, ends) * np.array([number in dispatch.tasks for number in rows])
        if busy.all():
            return
        row_of = {number: row for row, number in enumerate(rows)}
        columns = {entry.work.id: column for column, entry in enumerate(entries)}
        favour = np.zeros(moves.shape)
        for (number, task), moves_off in favours.items():
            if task in columns and number in row_of:
                favour[row_of[number], columns[task]] = moves_off
        for (task, number), (count, tick) in self._failures.items():
            if task in columns and number in row_of:
                extra = np.inf if snapshot.tick < tick + _SHUN_TICKS else _SHUN_MOVES * (count - 1)
                moves[row_of[number], columns[task]] += extra
        ages = (
            snapshot.tick - np.array([waiting_since_s(entry) for entry in entries]) / self._tick_s
        )
        for row, column in self._match(Options(moves, busy, ages, favour)).items():
            if not busy[row] and entries[column].work.pod not in dispatch.pods_in_use:
                dispatch.give(rows[row], entries[column].work)

    def _note_failures(
        self, dispatch: Dispatch, rows: list[int], tasks: Sequence[Task | None]
    ) -> None:
        for number in rows:
            if dispatch.agvs[number].is_stuck and (task := tasks[number]):
                count, _ = self._failures.get((task.id, number), (0, 0))
                self._failures[task.id, number] = (count + 1, dispatch.tick)
        self._failures = {k: v for k, v in self._failures.items() if k[0] in dispatch.open_tasks}
        dispatch.unrouted = dict(self._failures.keys())

    def _drop_settled(self, dispatch: Dispatch) -> None:
        for number, queue in list(self._planned.items()):
            while queue and _is_settled(dispatch, queue[-1], number):
                queue.pop()
            if not queue:
                del self._planned[number]

    def _favours(self, rows: list[int], last_tasks: Sequence[Task | None]) -> Favours:
        favours = {(n, task.id): _STEADINESS for n in rows if (task := last_tasks[n])}
        for number in self._planned.keys() & rows:
            pair = number, self._planned[number][-1]
            favours[pair] = favours.get(pair, 0) + _PLANNED_FAVOUR
        return favours

    def _possible_tasks(
        self, dispatch: Dispatch, rows: list[int], offers: Offers
    ) -> tuple[list[Entry[Task]], Array]:
        """The first few tasks that are not blocked, and each row's moves to them."""
        most = for_fleet(_MOST_CANDIDATES, len(dispatch.agvs))
        wanted = min(most, max(_CANDIDATES, 2 * len(rows)) + len(self._planned))
        candidates = self._candidates(dispatch, rows)
        entries: list[Entry[Task]] = []
        tables = [np.empty((len(rows), 0))]
        while batch := list(islice(candidates, wanted - len(entries))):
            moves = offers.moves_to([entry.work for entry in batch])
            is_possible = [entry.work.id not in dispatch.blocked for entry in batch]
            entries += compress(batch, is_possible)
            tables.append(moves[:, is_possible])
        return entries, np.hstack(tables)

    def _candidates(self, dispatch: Dispatch, rows: list[int]) -> Iterator[Entry[Task]]:
        """The waiting tasks, one for each free pod: those planned next, then by urgency and age."""
        free_last = sorted(
            self._planned.keys() & rows, key=lambda number: (number not in dispatch.tasks, number)
        )
        heads = [dispatch.open_tasks[self._planned[number][-1]] for number in free_last]
        ranked = [
            (waiting_since_s(entry), place, entry)
            for place, (task, entry) in enumerate(dispatch.open_tasks.items())
            if entry.is_urgent or task not in dispatch.holders
        ]
        heapq.heapify(ranked)
        pods, seen = set(dispatch.pods_in_use), set[str]()
        while heads or ranked:
            is_urgent_next = bool(ranked) and ranked[0][-1].is_urgent
            entry = heads.pop() if heads and not is_urgent_next else heapq.heappop(ranked)[-1]
            task = entry.work
            if task.id in dispatch.holders or task.pod in pods or task.id in seen:
                continue
            seen.add(task.id)  # One that is planned is ranked too.
            if reason := dispatch.obstruction(task):
                dispatch.blocked[task.id] = reason
            else:
                # One that may fail again must not keep its pod from the next.
                if task.id not in self._were_blocked and task.id not in dispatch.unrouted:
                    pods.add(task.pod)
                yield entry
