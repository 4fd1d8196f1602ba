"""The allocator's part in each round, and the requests that it takes."""

import heapq
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import replace

from rmfs_fleet.dispatch.handout import ranking_s
from rmfs_fleet.dispatch.orders import OrderBook
from rmfs_fleet.dispatch.round import Round
from rmfs_fleet.dispatch.shift import Shift
from rmfs_fleet.dispatch.status import TASKS_LISTED, Status, TaskStatus, agv_status
from rmfs_fleet.execution.rounds import NO_PLAN, Clearance, FleetView, Missions
from rmfs_fleet.journal.tasks import Entry, TaskJournal
from rmfs_fleet.model.errors import InputError, NoPlanError
from rmfs_fleet.model.plan import Assignment
from rmfs_fleet.model.scenario import Scenario, Task


class Dispatcher:
    """Call `first_batch` with the first view, `follow` with a search's result, then `answer`.

    Requests raise `InputError`, or `JournalError` if they could not be written down.
    """

    def __init__(
        self,
        scenario: Scenario,
        journal: TaskJournal,
        is_greedy: bool = False,
        feed: Iterable[Task] | None = None,
        until_done: bool = True,
    ) -> None:
        self._scenario, self._is_greedy = scenario, is_greedy
        feed = sorted(scenario.tasks, key=lambda task: task.at_s) if feed is None else feed
        self.book = OrderBook(scenario, journal, feed, until_done)
        self._shift = Shift(scenario, is_greedy)
        self._batch: Assignment | None = None
        self._round: Round | None = None
        self._clearance = Clearance()
        # After a restart, neither the time nor what has begun is known until the first round.
        self._is_catching_up = not self.book.is_as_planned

    def needs_live(self) -> bool:
        """Whether one plan, made at the start, will not do."""
        book = self.book
        return self._scenario.battery is not None or book.expects_more or not book.is_as_planned

    def first_batch(self, view: FleetView) -> Scenario | None:
        """The tasks known at the start, if a search over them is called for."""
        if view.tick > 0 or view.plan != NO_PLAN:
            self.book.is_as_planned = False
            return None
        self.book.begin_new_run()
        self._is_catching_up = False
        self.book.update(view.tick, ())
        if (view.is_live or self.needs_live()) and (self._is_greedy or not self.book.open):
            return None
        tasks = tuple(entry.task for entry in self.book.open.values())
        return replace(self._scenario, tasks=tasks, battery=None)

    @contextmanager
    def excusing_no_plan(self, is_live: bool) -> Iterator[None]:
        """For the first search. A live fleet needs no plan to start from."""
        try:
            yield
        except NoPlanError:
            if not (is_live or self.needs_live()):
                raise

    def follow(self, assignment: Assignment) -> None:
        self._batch = assignment
        self._shift.handout.follow([assignment.queues[agv.id] for agv in self._scenario.agvs])

    def answer(self, view: FleetView) -> Missions:
        book, self._is_catching_up = self.book, False
        book.update(view.tick, (task for agv in view.agvs for task in agv.state.served))
        this = self._round = self._shift.take_stock(view, book.open)
        if view.is_live:
            self._shift.decide(this, is_closing=not book.expects_more)
            near = {
                task.id
                for number, task in this.tasks.items()
                if task.id in view.agvs[number].upcoming or task.id in view.cleared
            }
        elif view.plan == NO_PLAN and self._batch:
            # The executor has no routes to look ahead in yet, and a pod may be next to a home.
            near = {queue[0] for queue in self._batch.queues.values() if queue}
        else:
            near = {task for agv in view.agvs for task in agv.upcoming}
        is_home = all(
            agv.state.cell == own.home and not (agv.granted or agv.waiting)
            for agv, own in zip(view.agvs, self._scenario.agvs, strict=True)
        )
        self._clearance = Clearance(
            # AGVs report only their last few tasks, so none begins while one is unrecorded.
            tasks=frozenset(this.begun | (near if book.is_recorded else set())),
            needs_live=self.needs_live() or self._batch is None or not book.is_recorded,
            is_closing=not book.expects_more,
            is_finished=is_home and book.is_recorded and not (book.open or book.expects_more),
        )
        if view.is_live:
            return Missions(view, self._clearance, self._shift.missions)
        wants_plan = view.plan == NO_PLAN and not self._clearance.needs_live
        return Missions(view, self._clearance, batch=self._batch if wants_plan else None)

    def submit(self, task: Task, is_urgent: bool = False) -> bool:
        """False if the same task was accepted before."""
        if self._clearance.is_finished:
            raise InputError("the run has ended")
        self._require_caught_up()
        return self.book.submit(task, is_urgent, self._now_s())

    def cancel(self, task: str) -> None:
        self._require_caught_up()
        cleared = self._clearance.tasks | (self._round.view.cleared if self._round else set())
        if task in cleared and task in self.book.open:
            raise InputError(f"task {task} has begun: its pod is being lifted or carried")
        self.book.cancel(task)

    def set_urgent(self, task: str, is_urgent: bool = True) -> None:
        self.book.set_urgent(task, is_urgent)

    def progress(self) -> tuple[float, str]:
        served, known = self.book.served, self.book.served + len(self.book.open)
        total = max(known, len(self._scenario.tasks) * self.book.expects_more)
        return served / max(total, 1), f"{served:,} of {total:,} tasks served"

    def status(self) -> Status:
        book, this = self.book, self._round
        status = Status(self._now_s(), book.served, len(book.open))
        if this is None:
            return replace(status, notice=book.trouble or "the fleet has not started")
        listed = heapq.nsmallest(
            TASKS_LISTED,
            book.open.values(),
            key=lambda entry: (entry.task.id not in this.blocked, ranking_s(entry)),
        )
        agvs = tuple(
            agv_status(
                this.view,
                agv,
                self._shift.missions[number],
                None if agv.state.battery_j is None else this.levels[number],
                this.hindered.get(number, ""),
            )
            for number, agv in enumerate(this.view.agvs)
        )
        return replace(
            status,
            agvs=agvs,
            tasks=tuple(self._task_status(this, entry) for entry in listed),
            closed=tuple(sorted(this.view.closed)),
            notice=book.trouble or this.view.hold,
        )

    def _task_status(self, this: Round, entry: Entry) -> TaskStatus:
        task = entry.task
        holder = this.view.agvs[this.holders[task.id]].id if task.id in this.holders else ""
        blocked = this.blocked.get(task.id) or ("" if holder else this.obstruction(task))
        waits = "its pod is in use" if task.pod in this.pods_in_use else "no AGV is free for it"
        reason = blocked or ("" if holder else waits)
        age_s = max(0.0, self._now_s() - task.at_s)
        return TaskStatus(task.id, task.pod, age_s, entry.is_urgent, holder, reason, bool(blocked))

    def _require_caught_up(self) -> None:
        if self._is_catching_up:
            raise InputError("the allocator has just restarted; try again in a moment")

    def _now_s(self) -> float:
        return self._round.view.tick * self._scenario.tick_s if self._round else 0.0
