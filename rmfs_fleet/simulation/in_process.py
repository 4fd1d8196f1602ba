"""The managers and the simulator joined by plain calls, in place of ROS."""

from collections.abc import Callable, Iterable
from contextlib import ExitStack, closing
from dataclasses import replace
from pathlib import Path
from typing import Protocol

from rmfs_fleet.dispatch.dispatcher import Dispatcher
from rmfs_fleet.execution.controller import Controller
from rmfs_fleet.execution.executor import CELLS_AHEAD
from rmfs_fleet.execution.rounds import FleetView, Missions, Revision
from rmfs_fleet.execution.site import Site
from rmfs_fleet.execution.steps import FleetCommand, FleetReport, Steps
from rmfs_fleet.journal.floor import FloorJournal
from rmfs_fleet.journal.tasks import TaskJournal
from rmfs_fleet.model.conflict import Resolution
from rmfs_fleet.model.errors import InputError
from rmfs_fleet.model.plan import Assignment, Run
from rmfs_fleet.model.scenario import Disturbances, Scenario, Task
from rmfs_fleet.model.settings import Settings
from rmfs_fleet.replanning.replanner import Replanner

Search = Callable[[Scenario], Assignment]


class Fleet(Protocol):
    """Simulated AGVs. `advance` takes them to their next report."""

    def report(self) -> FleetReport: ...
    def obey(self, command: FleetCommand) -> None: ...
    def is_over(self, command: FleetCommand) -> bool: ...
    def advance(self) -> None: ...
    def run(self) -> Run: ...


class Managers(ExitStack):
    """Allocator, planner and executor; the planner applies the arbiter's rule itself.

    `search` allocates the first batch."""

    def __init__(
        self,
        scenario: Scenario,
        settings: Settings,
        search: Search,
        state: Path | None = None,
        feed: Iterable[Task] | None = None,
        cells_ahead: int = CELLS_AHEAD,
    ) -> None:
        super().__init__()
        scenario = replace(scenario, disturbances=Disturbances())
        tasks = self.task_journal = self.enter_context(closing(TaskJournal(state, scenario)))
        floor = self.enter_context(closing(FloorJournal(state, scenario))) if state else None
        self.dispatcher = Dispatcher(scenario, tasks, settings.allocator == "greedy", feed)
        self.planner = Replanner(scenario, settings.router, settings.rule)
        self.controller = Controller(scenario, cells_ahead, floor)
        self.settled: list[Resolution] = []
        self.routes: tuple[Steps, ...] = ()
        self._search: Search | None = search

    def answer(self, report: FleetReport) -> FleetCommand:
        self.controller.take_report(report)
        while view := self.controller.view():
            revision = self._revise(self._dispatch(view))
            self.settled += revision.resolutions
            command = self.controller.take_revision(revision)
            if self.controller.plan == revision.view:
                self.routes = revision.routes
            if command:
                return command
        return self.controller.command()

    def _dispatch(self, view: FleetView) -> Missions:
        search, self._search = self._search, None
        if search and (batch := self.dispatcher.first_batch(view)):
            with self.dispatcher.excusing_no_plan(view.is_live):
                self.dispatcher.follow(search(batch))
        return self.dispatcher.answer(view)

    def _revise(self, missions: Missions) -> Revision:
        try:
            conflict = next(self.planner.answer(missions))
        except StopIteration as answer:
            revision: Revision = answer.value
            return revision
        raise AssertionError(f"a planner with a rule has asked about {conflict.newcomer}")


def simulate(
    fleet: Fleet, managers: Managers, after_tick: Callable[[], None] = lambda: None
) -> Run:
    """Run until all is done or nothing more can be, and return what happened."""
    if managers.controller.site != Site():
        raise InputError(
            "the journal holds a pause, a closure or an AGV taken out, and only `rmfs-fleet site` "
            "on a fleet that runs on ROS can lift those"
        )
    while not fleet.is_over(command := managers.answer(fleet.report())):
        fleet.obey(command)
        fleet.advance()
        after_tick()
    submitted, withdrawn = managers.dispatcher.book.changes()
    conflicts = tuple(managers.settled)
    return replace(fleet.run(), conflicts=conflicts, submitted=submitted, withdrawn=withdrawn)
