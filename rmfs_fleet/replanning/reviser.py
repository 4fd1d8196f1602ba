"""A live fleet's routes from round to round: new ones for the missions that have none."""

from collections.abc import Generator, Sequence
from dataclasses import replace

import numpy as np

from rmfs_fleet.compiled import Array
from rmfs_fleet.execution.rounds import AgvView, FleetView, Mission, Missions, Revision
from rmfs_fleet.execution.steps import StepKind
from rmfs_fleet.model.conflict import Conflict, Priority, Resolution
from rmfs_fleet.model.scenario import Load, Scenario
from rmfs_fleet.replanning.live_router import LiveRouter
from rmfs_fleet.replanning.routes import CHARGE, ROUTE_STEP, Routes, no_routes, routes_of
from rmfs_fleet.replanning.timetable import Timetable
from rmfs_fleet.routing.floor import FOREVER

NEW_ERRANDS_A_ROUND = 16
"""More wait for the next round, so that no burst of orders holds the whole fleet up."""
STEPS_SENT, TICKS_SENT = 4000, 8
"""The executor gets all routes up to one tick: about so many steps, and at least so many ticks."""
_RETRY_AFTER_TICKS = 5


class Reviser:
    """It remembers only the routes in force. Without them it routes everyone anew."""

    def __init__(self, scenario: Scenario, router: str, rule: str | None) -> None:
        clearance_s = max(scenario.timing.clearance_s, scenario.tick_s)
        live = replace(scenario, timing=replace(scenario.timing, clearance_s=clearance_s))
        self._router = LiveRouter(live, router, rule)
        self._floor, self._timetable = self._router.floor, Timetable(live, self._router.floor)
        self._homes = [agv.home for agv in scenario.agvs]
        # By the id of their view: routes, and the tick before which the executor has their steps.
        self._plans: dict[int, tuple[Routes, int]] = {}
        self._failed: dict[int, tuple[Mission, int]] = {}

    def revise(self, question: Missions) -> Generator[Conflict, Priority, Revision]:
        view, missions = question.view, question.missions
        self._plans = {plan: each for plan, each in self._plans.items() if plan == view.plan}
        self._failed = {n: each for n, each in self._failed.items() if each[0] == missions[n]}
        ends = np.array([self._floor.number(agv.end_cell) for agv in view.agvs])
        routes, is_changed, runs_out = self._routes_in_force(view, ends)
        resolutions: list[Resolution] = []
        while (wanted := self._wanted(view, missions, routes, ends)) or runs_out:
            cells = (m.target or home for m, home in zip(missions, self._homes, strict=True))
            targets = np.array(list(map(self._floor.number, cells)))
            bookings = self._timetable.bookings(view, routes, targets)
            outcome = yield from self._router.route(view, bookings, targets, wanted)
            resolutions += outcome.resolutions
            tasks = routes.open_tasks()
            for number, mission in wanted.items():
                self._failed.pop(number, None)
                if number not in outcome.failed:
                    tasks[number] = mission.task.id if mission.task else ""
                elif not tasks[number]:
                    self._failed[number] = (mission, view.tick + _RETRY_AFTER_TICKS)
            routes, is_changed = routes_of(outcome.bookings, routes.first_steps, tasks), True
            # An AGV that is left with a task that is no longer its own must drop it, and try again.
            if not (astray := {number for number in outcome.failed if tasks[number]}):
                break
            routes, runs_out = self._unblocked(view, routes.without(astray), ends), False
        charging = [
            (number, ends[number], view.tick, CHARGE)
            for number in np.flatnonzero(routes.counts() == 0).tolist()
            if _should_charge(view.agvs[number], missions[number])
        ]
        stuck = frozenset(view.agvs[number].id for number in self._failed)
        revision = Revision(view.id, question.clearance, (), stuck, tuple(resolutions))
        if charging:
            routes = routes.with_steps(np.array(charging, dtype=ROUTE_STEP))
        return self._with_routes(revision, view, routes) if is_changed or charging else revision

    def _routes_in_force(self, view: FleetView, ends: Array) -> tuple[Routes, bool, bool]:
        """The steps that still hold, whether the executor has others, and whether it needs more."""
        next_steps = np.array([agv.next_step for agv in view.agvs])
        waiting = np.array([agv.waiting for agv in view.agvs])
        routes, sent_until = self._plans.get(view.plan, (no_routes(next_steps), FOREVER))
        # The executor drops the waiting steps of an AGV that it recalls.
        routes = routes.from_steps(next_steps)
        routes = self._unblocked(
            view, routes.without(np.flatnonzero(routes.counts() > waiting).tolist()), ends
        )
        return (
            routes,
            not np.array_equal(routes.counts(), waiting),
            view.tick + TICKS_SENT > sent_until,
        )

    def _unblocked(self, view: FleetView, routes: Routes, ends: Array) -> Routes:
        is_obstacle = np.zeros(len(self._floor.is_pod), dtype=np.bool_)
        is_obstacle[list(map(self._floor.number, view.obstacles))] = True
        return routes.without_blocked(ends, is_obstacle)

    def _wanted(
        self, view: FleetView, missions: Sequence[Mission], routes: Routes, ends: Array
    ) -> dict[int, Mission]:
        """The missions that the AGVs' routes do not carry out."""
        wanted, new = {}, []
        routed = zip(routes.open_tasks(), routes.last_cells(ends).tolist(), strict=True)
        for number, (agv, mission, (has, end)) in enumerate(
            zip(view.agvs, missions, routed, strict=True)
        ):
            task = mission.task.id if mission.task else ""
            if has == task and (
                mission.target is None or self._floor.number(mission.target) == end
            ):
                continue
            is_held = agv.down or view.tick < self._failed.get(number, (mission, 0))[1]
            if is_held or (not task and agv.end_load[0] is not Load.EMPTY):
                continue
            if has:
                wanted[number] = mission
            else:
                # First attempts come first, then lifted pods, then tasks. Equals take turns.
                turn = (number - view.tick * NEW_ERRANDS_A_ROUND) % len(missions)
                new.append((number in self._failed, not agv.end_load[1], not task, turn, number))
        return wanted | {
            number: missions[number] for *_, number in sorted(new)[:NEW_ERRANDS_A_ROUND]
        }

    def _with_routes(self, revision: Revision, view: FleetView, routes: Routes) -> Revision:
        starts, sent_until = routes.steps["start"], FOREVER
        if len(starts) > STEPS_SENT:
            sent_until = max(
                view.tick + TICKS_SENT, int(np.partition(starts, STEPS_SENT)[STEPS_SENT])
            )
        self._plans[view.id] = (routes, sent_until)
        sent, released_at = routes.only(starts < sent_until), routes.released_at()
        return replace(
            revision,
            routes=sent.as_steps([agv.id for agv in view.agvs], self._floor.width, released_at),
            unsent=tuple((routes.counts() - sent.counts()).tolist()),
            busy_until=tuple(np.maximum(0, released_at).tolist()),
        )


def _should_charge(agv: AgvView, mission: Mission) -> bool:
    """One step of charging is kept in hand, so that there is no gap between two."""
    if not mission.charges or agv.end_cell != mission.target or agv.down:
        return False
    return sum(step.kind is StepKind.CHARGE for step in agv.granted) < 2
