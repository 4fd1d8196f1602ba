"""The allocator's part in each cycle, and the requests that it takes."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from itertools import chain
from typing import Protocol

from rmfs_fleet.allocator.batch.strategy import BatchAllocator
from rmfs_fleet.allocator.dispatch import Dispatch
from rmfs_fleet.allocator.live.strategy import LiveAllocator
from rmfs_fleet.allocator.picking.policies.deciders import Deciders
from rmfs_fleet.allocator.picking.stations import NO_CONFIRMING
from rmfs_fleet.allocator.picking.status import overdue_picks, with_picking
from rmfs_fleet.allocator.picking.store import Store
from rmfs_fleet.allocator.picking.strategy import PickingAllocator
from rmfs_fleet.allocator.picking.workload import Workload
from rmfs_fleet.allocator.recent import Recent
from rmfs_fleet.allocator.standstill import Standstill
from rmfs_fleet.allocator.status import status_of, with_roster
from rmfs_fleet.allocator.tasks import Tasks
from rmfs_fleet.allocator.witness import Witness
from rmfs_fleet.model.cycle import NO_PLAN, FleetSnapshot, Goals, Mode, Permit
from rmfs_fleet.model.errors import ConflictError, NoPlanError, UnavailableError
from rmfs_fleet.model.events import EventPage
from rmfs_fleet.model.picking_status import Desk, OpenPick
from rmfs_fleet.model.places import as_routed
from rmfs_fleet.model.plan import Assignment
from rmfs_fleet.model.roster import Fleets
from rmfs_fleet.model.scenario import Scenario, Task
from rmfs_fleet.model.status import Status
from rmfs_fleet.model.warehouse import Cell
from rmfs_fleet.storage.journal.work import WorkJournal

NO_PICKING = "the scenario has no `picking`, and so no orders, stock or picks"


class AllocatorStrategy(Protocol):
    def follow(self, assignment: Assignment) -> None:
        """Take the result of the search over the first batch."""

    def decide(self, dispatch: Dispatch) -> set[str]:
        """Fill in the dispatch's goals or batch. Returns the tasks that are about to be lifted."""


class Allocator:
    """Call `first_batch` with the first snapshot, `follow` with a search's result, then `answer`.

    Requests raise one of the kinds of `InputError`. `dispatch` is what the last cycle found.
    With picking there is a `store` and a `workload`.
    """

    def __init__(
        self,
        scenario: Scenario,
        journal: WorkJournal,
        is_greedy: bool = False,
        feed: Iterable[Task] | None = None,
        until_done: bool = True,
    ) -> None:
        self._scenario, self._is_greedy, self._journal = scenario, is_greedy, journal
        self._fleet = as_routed(scenario)
        self._fleets = Fleets(self._fleet)
        self._deciders = Deciders(scenario.picking) if scenario.picking else None
        self.failed_policies: dict[str, str] = {}
        self.tasks = Tasks(scenario, journal, feed, until_done)
        self.store = Store(scenario, journal, self.tasks) if scenario.picking else None
        self._work = self.store or self.tasks
        self._recent = Recent(scenario, self.tasks, self.store)
        self._standstill = Standstill(self.tasks, self.store)
        journal.events.refresh()
        self._witness = Witness(scenario, journal.events, self.tasks)
        # A simulator is told where a person has put a pod.
        self.on_pod_moved: Callable[[Cell, Cell], None] = lambda _pod, _cell: None
        self.workload: Workload | None = None
        self._live = self._live_strategy()
        self._strategies: dict[Mode, AllocatorStrategy] = {
            Mode.BATCH: BatchAllocator(),
            Mode.LIVE: self._live,
        }
        self._first_mode, self._has_assignment = Mode.BATCH, False
        self.dispatch: Dispatch | None = None
        self._permit = Permit()
        # After a restart, neither the time nor what has begun is known until the first cycle.
        self._is_catching_up = not self._work.is_as_planned

    @property
    def newest_event(self) -> int:
        """Any thread may read it."""
        return self._journal.events.newest

    @property
    def is_closing(self) -> bool:
        return self._permit.is_closing

    def events(self, after: int) -> EventPage:
        return self._journal.events.page(after)

    def first_batch(self, snapshot: FleetSnapshot) -> Scenario | None:
        """The tasks known at the start, if a search over them is called for."""
        if snapshot.tick > 0 or snapshot.plan != NO_PLAN:
            self.tasks.is_as_planned = False
            return None
        self._follow_fleet(snapshot)
        self.tasks.update(-1, self._served_tasks(member.served for member in snapshot.roster))
        self._witness.see_run_begin(snapshot)
        self._journal.begin_new_run()
        self.tasks.load()
        self._first_mode, self._is_catching_up = snapshot.mode, False
        self.tasks.update(snapshot.tick, ())
        if self.store:
            self.store.begin_new_run()
            return None
        if not self._one_plan_will_do() and (
            self._is_greedy or not (self.tasks.open and snapshot.agvs)
        ):
            return None
        tasks = tuple(entry.work for entry in self.tasks.open.values())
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
        self._is_catching_up = False
        self._follow_fleet(snapshot)
        self._journal.note_time(snapshot.tick * self._scenario.tick_s)
        if not self.dispatch or self.dispatch.snapshot.executor != snapshot.executor:
            self._journal.events.refresh()
        self._witness.see(snapshot)
        served = [agv.state.served for agv in snapshot.agvs] + [m.served for m in snapshot.roster]
        self.tasks.update(snapshot.tick, self._served_tasks(served))
        dispatch = self.dispatch = self._live.take_stock(snapshot, self.tasks)
        near = self._strategies[snapshot.mode].decide(dispatch) if snapshot.agvs else set()
        self._recent.follow(self._journal.now_s)
        self._standstill.follow(snapshot, self._journal.now_s)
        is_home = all(
            agv.state.cell == own.home and not (agv.granted or agv.waiting)
            for agv, own in zip(snapshot.agvs, self._fleet.agvs, strict=True)
        )
        is_recorded, has_work, expects_more, found = self._work.backlog()
        self._permit = Permit(
            # AGVs report only their last few tasks, so none begins while one is unrecorded.
            tasks=frozenset(dispatch.begun | (near if is_recorded else set())),
            is_off_plan=not (self._one_plan_will_do() and self._has_assignment and is_recorded),
            is_closing=not expects_more,
            is_finished=is_home and is_recorded and not (has_work or expects_more),
            found=frozenset(found),
        )
        batch = None if self._permit.is_off_plan else dispatch.batch
        return Goals(snapshot, self._permit, dispatch.goals, batch)

    def submit(self, task: Task, is_urgent: bool = False) -> bool:
        """False if the same task was accepted before."""
        self._require_running()
        return self.tasks.submit(task, is_urgent)

    def cancel(self, task: str) -> None:
        self._require_caught_up()
        known = self.dispatch.snapshot.permitted if self.dispatch else ()
        if (task in self._permit.tasks or task in known) and task in self.tasks.open:
            raise ConflictError(f"task {task} has begun: its pod is being lifted or carried", "id")
        if self.store and self.store.stations.pick_of(task):
            raise ConflictError(f"task {task} has begun: its pod is being picked", "id")
        self.tasks.cancel(task)

    def confirm_task(self, task: str) -> bool:
        """End its pick. False if it was served before."""
        if not self.store:
            self.tasks.entry(task)
            raise ConflictError(NO_CONFIRMING)
        self._require_caught_up()
        return self.store.stations.confirm_task(task)

    def require_picking(self) -> Store:
        """For a request that changes orders, stock, picks, stations or pods."""
        if not self.store:
            raise ConflictError(NO_PICKING)
        self._require_running()
        return self.store

    def open_picks(self) -> list[OpenPick]:
        return self.store.stations.open_picks() if self.store else []

    def desks(self) -> tuple[Desk, ...]:
        return self.store.desks() if self.store else ()

    def progress(self) -> tuple[float, str]:
        return self._work.progress()

    def status(self) -> Status:
        status = self._recent.added_to(status_of(self.tasks, self.dispatch, self._journal))
        if self.workload:
            status = with_picking(status, self.workload, self.dispatch)
        status = self._standstill.added_to(with_roster(status, self._scenario, self.dispatch))
        troubles = self._deciders.troubles if self._deciders else ()
        hours = self.store.notices() if self.store else ()
        overdue = overdue_picks(self.store.stations) if self.store else ()
        untold = (each for each in overdue if each not in status.notice)
        notices = (status.notice, *untold, *hours, *troubles, *self.failed_policies.values())
        return replace(status, notice="; ".join(filter(None, notices)))

    def _follow_fleet(self, snapshot: FleetSnapshot) -> None:
        """With other AGVs, the live strategy begins anew, as after a restart."""
        if (fleet := self._fleets.of(snapshot.ids, snapshot.roster)) is not self._fleet:
            self._fleet = fleet
            self._strategies[Mode.LIVE] = self._live = self._live_strategy()

    def _live_strategy(self) -> LiveAllocator | PickingAllocator:
        if self.store and self._deciders:
            strategy = PickingAllocator(self._fleet, self.store, self._deciders)
            self.workload = strategy.workload
            return strategy
        return LiveAllocator(self._fleet, self._is_greedy)

    def _served_tasks(self, reports: Iterable[Iterable[str]]) -> Iterable[str]:
        """With picking, AGVs report trips, and the stations tell of tasks."""
        return () if self.store else chain.from_iterable(reports)

    def _one_plan_will_do(self) -> bool:
        has_surprises = self._scenario.battery or self.store or self.tasks.expects_more
        return self._first_mode is Mode.BATCH and self.tasks.is_as_planned and not has_surprises

    def _require_caught_up(self) -> None:
        if self._is_catching_up:
            raise UnavailableError("the allocator has just restarted; try again in a moment")

    def _require_running(self) -> None:
        if self._permit.is_finished:
            raise ConflictError("the run has ended")
        self._require_caught_up()
