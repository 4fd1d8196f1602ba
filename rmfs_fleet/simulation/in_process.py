"""The managers and the simulator joined by plain calls, in place of ROS."""

from collections.abc import Callable, Iterable
from contextlib import ExitStack, closing, suppress
from dataclasses import replace
from pathlib import Path
from typing import Protocol

from rmfs_fleet.allocator.allocator import Allocator
from rmfs_fleet.allocator.batch import Allocation, allocate
from rmfs_fleet.allocator.picking.store import Store
from rmfs_fleet.executor.executor import Executor
from rmfs_fleet.executor.grants import CELLS_AHEAD
from rmfs_fleet.model.conflict import Resolution
from rmfs_fleet.model.cycle import NO_PLAN, FleetSnapshot, Goals
from rmfs_fleet.model.errors import InputError
from rmfs_fleet.model.plan import Objectives, Run
from rmfs_fleet.model.pose import Pose
from rmfs_fleet.model.scenario import Disturbances, Scenario, Task
from rmfs_fleet.model.settings import Settings
from rmfs_fleet.model.steps import FleetCommand, FleetReport, Steps
from rmfs_fleet.planner.core.conflicts import unasked
from rmfs_fleet.planner.planner import Planner
from rmfs_fleet.simulation.pickers import Pickers
from rmfs_fleet.simulation.standing_pods import StandingPods
from rmfs_fleet.storage.journal.database import JournalError
from rmfs_fleet.storage.journal.floor import FloorJournal
from rmfs_fleet.storage.journal.work import WorkJournal
from rmfs_fleet.storage.outcome import assemble


class Simulator(Protocol):
    """Simulated AGVs. `advance` takes them to their next report."""

    pods: StandingPods

    def report(self) -> FleetReport: ...
    def obey(self, command: FleetCommand) -> None: ...
    def is_over(self, command: FleetCommand) -> bool: ...
    def advance(self) -> None: ...
    def poses(self, fraction: float = 1.0) -> list[Pose]: ...
    def run(self) -> Run: ...


class Managers(ExitStack):
    """Allocator, planner and executor; the planner applies the arbiter's rule itself.

    `search` allocates the first batch. A fleet that `is_attended` takes requests, so it may start
    held, and its picks are the client's to confirm unless the scenario has `pick_delay_s`.
    """

    def __init__(
        self,
        scenario: Scenario,
        settings: Settings,
        search: Callable[[Scenario, Settings], Allocation] = allocate,
        state: Path | None = None,
        feed: Iterable[Task] | None = None,
        cells_ahead: int = CELLS_AHEAD,
        *,
        wait_for_all: bool = True,
        simulate_pickers: bool = True,
        until_done: bool = True,
        is_attended: bool = False,
    ) -> None:
        super().__init__()
        self.is_attended = is_attended
        simulate_pickers &= not is_attended or scenario.disturbances.pick_delay_s is not None
        confirms = bool(scenario.picking and scenario.picking.confirm)
        self.awaits_confirmations = confirms and not simulate_pickers
        self._pickers = Pickers(scenario, settings.seed) if confirms and simulate_pickers else None
        self._scenario, self._state = replace(scenario, disturbances=Disturbances()), state
        self._search, self._settings, self._tick_s = search, settings, scenario.tick_s
        self._feed, self._until_done = feed, until_done
        self._cells_ahead, self._wait_for_all = cells_ahead, wait_for_all
        self._tasks, self._floor = self.enter_context(ExitStack()), self.enter_context(ExitStack())
        self.settled: list[Resolution] = []
        self.routes: tuple[Steps, ...] = ()
        self.snapshot: FleetSnapshot | None = None
        self.front: tuple[Objectives, ...] = ()
        try:
            self.start_executor()  # First, since it may close tasks in the journal.
            self.start_allocator()
        except InputError:
            self.close()
            raise
        self.start_planner()

    def start_executor(self) -> None:
        """Each of these replaces a manager by one that knows only the journal."""
        self._floor.close()
        journal = FloorJournal(self._state, self._scenario) if self._state else None
        self.floor_journal = journal and self._floor.enter_context(closing(journal))
        first = (self.snapshot.id if self.snapshot else NO_PLAN) + 1
        self.executor = Executor(
            self._scenario, self._cells_ahead, journal, first, wait_for_all=self._wait_for_all
        )

    def start_allocator(self) -> None:
        self._tasks.close()
        journal = self._tasks.enter_context(closing(WorkJournal(self._state, self._scenario)))
        self.work_journal, self._has_begun = journal, False
        is_greedy = self._settings.allocator == "greedy"
        self.allocator = Allocator(self._scenario, journal, is_greedy, self._feed, self._until_done)

    def start_planner(self) -> None:
        self.planner = Planner(self._scenario, self._settings.router, self._settings.rule)

    def steps_done(self) -> int:
        return sum(agv.state.steps_done for agv in self.snapshot.agvs) if self.snapshot else 0

    def answer(self, report: FleetReport) -> FleetCommand:
        self.executor.take_report(report)
        if self._pickers and self.allocator.store and self._has_begun:
            self.work_journal.note_time(report.tick * self._tick_s)
            _confirm(self._pickers, self.allocator.store)
        while snapshot := self.executor.snapshot():
            self.snapshot = snapshot
            update = unasked(self.planner.answer(self._dispatch(snapshot)))
            self.settled += update.resolutions
            command = self.executor.take_update(update)
            if self.executor.plan == update.snapshot:
                self.routes = update.routes
            if command:
                return command
        return self.executor.command()

    def record(self, run: Run) -> Run:
        """The AGVs' record, with what only the managers know."""
        book, store = self.allocator.tasks, self.allocator.store
        submitted, withdrawn = book.changes()
        return assemble(
            run,
            conflicts=tuple(self.settled),
            front=self.front,
            submitted=submitted,
            withdrawn=withdrawn,
            carried_over=book.carried_over(),
            picking=store.record() if store else None,
        )

    def _dispatch(self, snapshot: FleetSnapshot) -> Goals:
        is_first, self._has_begun = not self._has_begun, True
        if is_first and (batch := self.allocator.first_batch(snapshot)):
            with self.allocator.excusing_no_plan():
                found = self._search(batch, self._settings)
                self.front = found.chosen_first()
                self.allocator.follow(found.chosen.assignment)
        return self.allocator.answer(snapshot)


def simulate(
    fleet: Simulator,
    managers: Managers,
    after_tick: Callable[[], None] = lambda: None,
    should_stop: Callable[[], bool] = bool,
) -> Run:
    """Run until all is done or nothing more can be, and return what happened."""
    executor, store = managers.executor, managers.allocator.store
    is_held = executor.site.awaits_the_operator or (store and store.stations.closed_by_hand)
    if (is_held or not executor.has_agvs) and not managers.is_attended:
        raise InputError(
            "the journal holds a pause, a closure, a stray pod or an AGV taken out, or has every "
            "AGV off the floor. Lift those with --http, or with `rmfs-fleet site` on ROS"
        )
    while not (fleet.is_over(command := managers.answer(fleet.report())) or should_stop()):
        fleet.obey(command)
        fleet.advance()
        after_tick()
    fleet.obey(command)  # It may tell of an AGV that has left the floor.
    return managers.record(fleet.run())


def _confirm(pickers: Pickers, store: Store) -> None:
    for pick in pickers.due(store.stations.open_picks(), store.now_s):
        with suppress(JournalError):
            stations = store.stations
            (stations.confirm_stow if pick.receipt else stations.confirm)(pick.number)
