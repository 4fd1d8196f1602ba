"""The planner's part in each round: routes for the missions that have none."""

from collections.abc import Generator, Sequence
from dataclasses import replace

from rmfs_fleet.execution.rounds import AgvView, FleetView, Mission, Missions, Revision
from rmfs_fleet.execution.steps import Step, StepKind, Steps, steps_of
from rmfs_fleet.model.conflict import Conflict, Priority, Resolution
from rmfs_fleet.model.plan import Assignment, Run
from rmfs_fleet.model.scenario import Load, Scenario
from rmfs_fleet.planning.planner import Planner
from rmfs_fleet.replanning.live_router import LiveRouter
from rmfs_fleet.replanning.timetable import Timetable, Waiting, drop_blocked, waiting_steps

_RETRY_AFTER_TICKS = 5


class Replanner:
    """It remembers only the routes in force. Without them it routes everyone anew."""

    def __init__(self, scenario: Scenario, router: str = "astar") -> None:
        self._scenario, self._router_name = scenario, router
        clearance_s = max(scenario.timing.clearance_s, scenario.tick_s)
        live = replace(scenario, timing=replace(scenario.timing, clearance_s=clearance_s))
        self._timetable, self._router = Timetable(live), LiveRouter(live, router)
        self._plans: dict[int, tuple[Steps, ...]] = {}
        self._failed: dict[int, tuple[Mission, int]] = {}

    def answer(self, missions: Missions) -> Generator[Conflict, Priority, Revision]:
        """Yields each conflict, to be sent the arbiter's priority. Raises `NoPlanError`."""
        view = missions.view
        routes: tuple[Steps, ...] = ()
        resolutions: Sequence[Resolution] = ()
        if view.is_live:
            routes, resolutions = yield from self._revise(view, missions.missions)
            self._plans = {view.plan: self.routes_for(view.plan), view.id: routes}
        elif missions.batch is not None:
            run = yield from self._plan_batch(missions.batch)
            routes, resolutions = tuple(map(steps_of, run.routes)), run.conflicts
        stuck = frozenset(view.agvs[number].id for number in self._failed)
        return Revision(view.id, missions.clearance, routes, stuck, tuple(resolutions))

    def routes_for(self, plan: int) -> tuple[Steps, ...]:
        """The routes that were made for the view with this id, if they may still be in force."""
        return self._plans.get(plan, ())

    def _plan_batch(self, assignment: Assignment) -> Generator[Conflict, Priority, Run]:
        if assignment.plan is not None:
            return assignment.plan
        planner = Planner(self._scenario, self._router_name)
        planner.start(assignment)
        while conflict := planner.advance():
            planner.apply((yield conflict))
        return planner.run()

    def _revise(
        self, view: FleetView, missions: Sequence[Mission]
    ) -> Generator[Conflict, Priority, tuple[tuple[Steps, ...], list[Resolution]]]:
        waiting, is_changed = self._routes_in_force(view)
        self._failed = {n: each for n, each in self._failed.items() if each[0] == missions[n]}
        targets = [
            m.target or agv.home for m, agv in zip(missions, self._scenario.agvs, strict=True)
        ]
        resolutions: list[Resolution] = []
        while wanted := self._wanted(view, missions, waiting):
            bookings = self._timetable.bookings(view, waiting, targets)
            outcome = yield from self._router.route(view, bookings, targets, wanted)
            resolutions += outcome.resolutions
            tasks = [_task_of(steps) for steps in waiting]
            for number, mission in wanted.items():
                self._failed.pop(number, None)
                if number not in outcome.failed:
                    tasks[number] = mission.task.id if mission.task else ""
                elif not tasks[number]:
                    self._failed[number] = (mission, view.tick + _RETRY_AFTER_TICKS)
            waiting = [waiting_steps(*each) for each in zip(outcome.bookings, tasks, strict=True)]
            is_changed = True
            # An AGV that is left with a task that is no longer its own must drop it, and try again.
            if not (astray := {number for number in outcome.failed if tasks[number]}):
                break
            waiting = drop_blocked(view, [() if n in astray else s for n, s in enumerate(waiting)])
        for number, (agv, mission) in enumerate(zip(view.agvs, missions, strict=True)):
            if _should_charge(agv, mission) and not waiting[number]:
                waiting[number], is_changed = [Step(StepKind.CHARGE, agv.end_cell, view.tick)], True
        pairs = zip(view.agvs, waiting, strict=True) if is_changed else ()
        return tuple(Steps(agv.id, agv.next_step, tuple(s)) for agv, s in pairs), resolutions

    def _routes_in_force(self, view: FleetView) -> tuple[Waiting, bool]:
        """The waiting steps that still hold, and whether the executor has others."""
        plan = self.routes_for(view.plan) or [Steps(agv.id, 0, ()) for agv in view.agvs]
        planned: Waiting = [
            route.steps[agv.next_step - route.first_step :]
            for agv, route in zip(view.agvs, plan, strict=True)
        ]
        # The executor drops the waiting steps of an AGV that it recalls.
        kept = [s if agv.waiting else () for agv, s in zip(view.agvs, planned, strict=True)]
        kept = drop_blocked(view, kept)
        return kept, list(map(len, kept)) != [agv.waiting for agv in view.agvs]

    def _wanted(
        self, view: FleetView, missions: Sequence[Mission], waiting: Waiting
    ) -> dict[int, Mission]:
        """The missions that the AGVs' routes do not carry out."""
        wanted = {}
        for number, (agv, mission) in enumerate(zip(view.agvs, missions, strict=True)):
            if agv.down or view.tick < self._failed.get(number, (mission, 0))[1]:
                continue
            steps, task = waiting[number], mission.task.id if mission.task else ""
            if not task and agv.end_load[0] is not Load.EMPTY:
                continue
            end = steps[-1].cell if steps else agv.end_cell
            if _task_of(steps) != task or mission.target not in (None, end):
                wanted[number] = mission
        return wanted


def _task_of(steps: Sequence[Step]) -> str:
    """A route's work comes first, so its first step names the task."""
    return steps[0].task if steps else ""


def _should_charge(agv: AgvView, mission: Mission) -> bool:
    """One step of charging is kept in hand, so that there is no gap between two."""
    in_hand = sum(step.kind is StepKind.CHARGE for step in agv.granted)
    return mission.charges and agv.end_cell == mission.target and not agv.down and in_hand < 2
