"""The allocator's part in each cycle, and the requests that it takes."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from itertools import chain
from typing import Protocol

from rmfs_fleet.allocator.batch.strategy import BatchAllocator
from rmfs_fleet.allocator.dispatch import Dispatch
from rmfs_fleet.allocator.live.strategy import LiveAllocator
from rmfs_fleet.allocator.lookups import NO_PICKING, Lookups, Present
from rmfs_fleet.allocator.picking.office import NO_CONFIRMING, PickingOffice
from rmfs_fleet.allocator.picking.status import with_picking
from rmfs_fleet.allocator.picking.strategy import PickingAllocator
from rmfs_fleet.allocator.roster_status import with_roster
from rmfs_fleet.allocator.status import status_of
from rmfs_fleet.allocator.task_book import TaskBook
from rmfs_fleet.allocator.witness import Witness
from rmfs_fleet.model.cycle import NO_PLAN, FleetSnapshot, Goals, Mode, Permit
from rmfs_fleet.model.errors import (
    ConflictError,
    NoPlanError,
    UnavailableError,
)
from rmfs_fleet.model.events import EventPage
from rmfs_fleet.model.places import as_routed
from rmfs_fleet.model.plan import Assignment
from rmfs_fleet.model.roster import Fleets
from rmfs_fleet.model.scenario import Scenario, Task
from rmfs_fleet.model.status import Status
from rmfs_fleet.model.warehouse import Cell
from rmfs_fleet.model.weak import weakly
from rmfs_fleet.storage.journal.tasks import TaskJournal


class AllocatorStrategy(Protocol):
    def follow(self, assignment: Assignment) -> None:
        """Take the result of the search over the first batch."""

    def decide(self, dispatch: Dispatch) -> set[str]:
        """Fill in the dispatch's goals or batch. Returns the tasks that are about to be lifted."""


class Allocator:
    """Call `first_batch` with the first snapshot, `follow` with a search's result, then `answer`.

    Requests raise one of the kinds of `InputError`.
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
        self.book = TaskBook(scenario, journal, feed, until_done)
        self._fleet = as_routed(scenario)
        self._fleets = Fleets(self._fleet)
        self.failed_policies: dict[str, str] = {}
        self.picking = (
            PickingOffice(scenario, self._fleet, journal, self.book) if scenario.picking else None
        )
        self._journal, self._events = journal, journal.events
        self._events.refresh()
        self._witness = Witness(scenario, journal.events, self.book)
        self.lookups = Lookups(scenario, journal, self.book, self.picking, weakly(self._present))
        # A simulator is told where a person has put a pod.
        self.on_pod_moved: Callable[[Cell, Cell], None] = lambda _pod, _cell: None
        self._live = self._live_strategy()
        self._strategies: dict[Mode, AllocatorStrategy] = {
            Mode.BATCH: BatchAllocator(),
            Mode.LIVE: self._live,
        }
        self._first_mode, self._has_assignment = Mode.BATCH, False
        self._dispatch: Dispatch | None = None
        self._permit = Permit()
        # After a restart, neither the time nor what has begun is known until the first cycle.
        has_picked = self.picking and self.picking.ledger.journal.has_begun()
        self._is_catching_up = bool(has_picked or not self.book.is_as_planned)

    @property
    def newest_event(self) -> int:
        """Any thread may read it."""
        return self._events.newest

    def events(self, after: int) -> EventPage:
        return self._events.page(after)

    def first_batch(self, snapshot: FleetSnapshot) -> Scenario | None:
        """The tasks known at the start, if a search over them is called for."""
        if snapshot.tick > 0 or snapshot.plan != NO_PLAN:
            self.book.is_as_planned = False
            return None
        self._follow_fleet(snapshot)
        self.book.update(-1, self._served_tasks(member.served for member in snapshot.roster))
        self._witness.see_run_begin(snapshot)
        self.book.begin_new_run()
        self._first_mode, self._is_catching_up = snapshot.mode, False
        self.book.update(snapshot.tick, ())
        if self.picking:
            self.picking.begin_new_run()
            return None
        if not self._one_plan_will_do() and (
            self._is_greedy or not (self.book.open and snapshot.agvs)
        ):
            return None
        tasks = tuple(entry.task for entry in self.book.open.values())
        return replace(self._fleet, tasks=tasks, battery=None)

    @contextmanager
    def excusing_no_plan(self) -> Iterator[None]:
        """For the first search. Only a fleet that is to drive one plan needs one."""
        try:
            yield
        except NoPlanError:
            if self._one_plan_will_do():
                raise

    def follow(self, assignment: Assignment) -> None:
        self._has_assignment = True
        for strategy in self._strategies.values():
            strategy.follow(assignment)

    def answer(self, snapshot: FleetSnapshot) -> Goals:
        book, self._is_catching_up = self.book, False
        self._follow_fleet(snapshot)
        self._journal.note_time(snapshot.tick * self._scenario.tick_s)
        self._events.refresh()
        self._witness.see(snapshot)
        served = [agv.state.served for agv in snapshot.agvs] + [m.served for m in snapshot.roster]
        book.update(snapshot.tick, self._served_tasks(served))
        dispatch = self._dispatch = self._live.take_stock(snapshot, book)
        near = self._strategies[snapshot.mode].decide(dispatch) if snapshot.agvs else set()
        is_home = all(
            agv.state.cell == own.home and not (agv.granted or agv.waiting)
            for agv, own in zip(snapshot.agvs, self._fleet.agvs, strict=True)
        )
        office, is_recorded = self.picking, book.is_recorded
        expects_more, has_work = book.expects_more, bool(book.open)
        if office:
            is_recorded &= office.ledger.is_recorded
            # A pod that is being picked may stand for any time, and that is no stall.
            expects_more |= office.expects_more or bool(office.ledger.picks or office.trouble)
            has_work |= bool(office.ledger.orders or office.carriers)
            # Nor is work that may be waiting for a station to be opened.
            expects_more |= has_work and bool(office.ledger.closed)
        self._permit = Permit(
            # AGVs report only their last few tasks, so none begins while one is unrecorded.
            tasks=frozenset(dispatch.begun | (near if is_recorded else set())),
            is_off_plan=not (
                self._one_plan_will_do() and self._has_assignment and book.is_recorded
            ),
            is_closing=not expects_more,
            is_finished=is_home and is_recorded and not (has_work or expects_more),
            found=frozenset(office.ledger.found if office else ()),
        )
        batch = None if self._permit.is_off_plan else dispatch.batch
        return Goals(snapshot, self._permit, dispatch.goals, batch)

    def submit(self, task: Task, is_urgent: bool = False) -> bool:
        """False if the same task was accepted before."""
        if self._permit.is_finished:
            raise ConflictError("the run has ended")
        self._require_caught_up()
        return self.book.submit(task, is_urgent, self._now_s())

    def cancel(self, task: str) -> None:
        self._require_caught_up()
        known = self._dispatch.snapshot.permitted if self._dispatch else ()
        if (task in self._permit.tasks or task in known) and task in self.book.open:
            raise ConflictError(f"task {task} has begun: its pod is being lifted or carried", "id")
        if self.picking and any(pick.task == task for pick in self.picking.open_picks()):
            raise ConflictError(f"task {task} has begun: its pod is being picked", "id")
        self.book.cancel(task)

    def set_urgent(self, task: str, is_urgent: bool = True) -> None:
        self.book.set_urgent(task, is_urgent)

    def confirm_task(self, task: str) -> bool:
        """End its pick. False if it was served before."""
        if not self.picking:
            self.book.entry(task)
            raise ConflictError(NO_CONFIRMING)
        self._require_caught_up()
        return self.picking.confirm_task(task)

    def require_picking(self) -> PickingOffice:
        """For a request about orders, stock, picks, stations or pods."""
        if not self.picking:
            raise ConflictError(NO_PICKING)
        if self._permit.is_finished:
            raise ConflictError("the run has ended")
        self._require_caught_up()
        return self.picking

    def progress(self) -> tuple[float, str]:
        if self.picking and (orders := self.picking.orders_known()):
            done = self.picking.desks.orders_done
            return done / orders, f"{done:,} of {orders:,} orders picked"
        served, known = self.book.served, self.book.served + len(self.book.open)
        listed = len(self._scenario.tasks) - self.book.served_earlier
        total = max(known, listed * self.book.expects_more)
        return served / max(total, 1), f"{served:,} of {total:,} tasks served"

    def status(self) -> Status:
        status = status_of(self.book, self._dispatch, self._now_s())
        status = replace(status, newest_event=self.newest_event)
        if self.picking and isinstance(self._live, PickingAllocator):
            status = with_picking(status, self.picking, self._live.board, self._dispatch)
        status = with_roster(status, self._scenario, self._dispatch)
        notices = filter(None, (status.notice, *self.failed_policies.values()))
        return replace(status, notice="; ".join(notices))

    def _present(self) -> Present:
        board = self._live.board if isinstance(self._live, PickingAllocator) else None
        return Present(self._dispatch, board)

    def _follow_fleet(self, snapshot: FleetSnapshot) -> None:
        """With other AGVs, the live strategy begins anew, as after a restart."""
        if (fleet := self._fleets.of(snapshot.ids, snapshot.roster)) is not self._fleet:
            self._fleet = fleet
            self._strategies[Mode.LIVE] = self._live = self._live_strategy()

    def _live_strategy(self) -> LiveAllocator | PickingAllocator:
        if self.picking:
            return PickingAllocator(self._fleet, self.picking, self.book)
        return LiveAllocator(self._fleet, self._is_greedy)

    def _served_tasks(self, reports: Iterable[Iterable[str]]) -> Iterable[str]:
        """With picking, AGVs report trips, and the stations tell of tasks."""
        return () if self.picking else chain.from_iterable(reports)

    def _one_plan_will_do(self) -> bool:
        has_surprises = self._scenario.battery or self.picking or self.book.expects_more
        return self._first_mode is Mode.BATCH and self.book.is_as_planned and not has_surprises

    def _require_caught_up(self) -> None:
        if self._is_catching_up:
            raise UnavailableError("the allocator has just restarted; try again in a moment")

    def _now_s(self) -> float:
        return self._dispatch.tick * self._scenario.tick_s if self._dispatch else 0.0
