"""The live strategy: each cycle, new routes for the goals that have none."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple

import numpy as np

from rmfs_fleet.compiled import Array
from rmfs_fleet.model.charge_levels import TOP_UP
from rmfs_fleet.model.conflict import Resolution
from rmfs_fleet.model.cycle import AgvSnapshot, FleetSnapshot, Goal, Goals, RouteUpdate, for_fleet
from rmfs_fleet.model.graphs import is_joined_round
from rmfs_fleet.model.scenario import Load, Scenario
from rmfs_fleet.model.steps import StepKind
from rmfs_fleet.model.warehouse import CHARGER, POD, WALL, Cell
from rmfs_fleet.model.weak import weakly
from rmfs_fleet.planner.core.conflicts import Asking
from rmfs_fleet.planner.live.attempts import Attempts
from rmfs_fleet.planner.live.last_resort import LastResort
from rmfs_fleet.planner.live.router import LiveRouter
from rmfs_fleet.planner.live.routes import CHARGE, ROUTE_STEP, Routes, no_routes, routes_of
from rmfs_fleet.planner.live.sending import StepMaker
from rmfs_fleet.planner.live.timetable import Targets, Timetable
from rmfs_fleet.routing.floor import FOREVER

NEW_TRIPS_A_CYCLE = 16
"""More wait for the next cycle, so that no burst of tasks holds the whole fleet up."""
_CELLS_A_TRIP = 200
"""A longer trip counts as several."""
STEPS_SENT, TICKS_SENT = 4000, 8
"""The executor gets all routes up to one tick: about so many steps, and at least so many ticks."""


class _Cycle(NamedTuple):
    """`ends` has the cells in which the granted steps end, and no route may use the `walls`."""

    snapshot: FleetSnapshot
    goals: Sequence[Goal]
    ends: Array
    walls: frozenset[Cell]
    resolutions: list[Resolution]


@dataclass(frozen=True)
class _Plan:
    """The executor has the steps of these routes that start before the tick `sent_until`."""

    routes: Routes
    sent_until: int = FOREVER

    def runs_out(self, tick: int) -> bool:
        return tick + TICKS_SENT > self.sent_until


class LivePlanner:
    """It remembers only the routes in force. Without them it routes everyone anew."""

    def __init__(self, scenario: Scenario, router: str, rule: str | None) -> None:
        clearance_s = max(scenario.timing.clearance_s, scenario.tick_s)
        live = replace(scenario, timing=replace(scenario.timing, clearance_s=clearance_s))
        self._router = LiveRouter(live, router, rule)
        self._floor, self._timetable = self._router.floor, Timetable(live, self._router.floor)
        columns, rows = list(range(self._floor.width)), range(self._floor.height)
        self._cells = np.fromiter(((x, y) for y in rows for x in columns), dtype=object)
        self._step_maker = StepMaker(self._cells)
        self._has_picking = scenario.picking is not None
        self._stations = frozenset(scenario.warehouse.stations)
        self._homes = [agv.home for agv in scenario.agvs]
        self._plans: dict[int, _Plan] = {}  # By their snapshot's id.
        self._last_resort, self._attempts = LastResort(live, self._floor), Attempts()
        warehouse, battery = scenario.warehouse, scenario.battery
        self._holds_below_j = TOP_UP * battery.capacity_j if battery else 0.0
        self._in_doorways = {
            cell
            for cell in warehouse.cells_of(CHARGER)
            if not is_joined_round(cell, lambda near: warehouse.kind(near) not in WALL + POD)
        }

    def answer(self, question: Goals) -> Asking[RouteUpdate]:
        snapshot, goals = question.snapshot, question.by_agv
        self._plans = {plan: each for plan, each in self._plans.items() if plan == snapshot.plan}
        if self._all_goes_to_plan(snapshot, goals):
            return RouteUpdate(snapshot.id, question.permit)
        ends = self._floor.numbers([agv.end_cell for agv in snapshot.agvs])
        routes, is_changed, runs_out = self._routes_in_force(snapshot, ends)
        cycle = _Cycle(snapshot, goals, ends, self._walls(snapshot, goals, routes, ends), [])
        with_docked = partial(weakly(self._with_docked), cycle, routes)
        self._attempts.begin_cycle(snapshot, goals, with_docked)
        in_force, layout = routes, self._last_resort.layout
        if layout.is_tight or not self._router.has_room_for(snapshot, routes):
            routes, hard = self._leave_to_last_resort(cycle, routes)
        else:
            routes, hard = yield from self._route(cycle, routes, runs_out)
        if hard:
            reservations = self._timetable.reservations(snapshot, routes, self._targets(goals))
            routes, failed = self._last_resort.route(
                snapshot,
                goals,
                hard,
                routes,
                reservations,
                self._with_docked(cycle, routes),
            )
            for number in hard:
                self._attempts.note_last_resort(number, goals[number], number in failed)
        charging = [
            (number, ends[number], snapshot.tick, CHARGE)
            for number, goal in enumerate(goals)
            if goal.charges and not routes.counts[number]
            if _should_charge(snapshot.agvs[number], goal)
        ]
        if charging:
            routes = routes.followed_by(np.array(charging, dtype=ROUTE_STEP))
        stuck = frozenset(snapshot.agvs[number].id for number in self._attempts.stuck)
        update = RouteUpdate(snapshot.id, question.permit, (), stuck, tuple(cycle.resolutions))
        is_changed = is_changed or runs_out or routes is not in_force
        return self._with_routes(update, snapshot, routes) if is_changed else update

    def _all_goes_to_plan(self, snapshot: FleetSnapshot, goals: Sequence[Goal]) -> bool:
        """A quick yes, for the many cycles in which AGVs have only followed their routes."""
        plan = self._plans.get(snapshot.plan)
        if not plan or plan.runs_out(snapshot.tick) or snapshot.obstacles or self._attempts:
            return False
        routes, cells = plan.routes, self._cells
        columns = routes.first_steps.tolist(), routes.tasks, routes.outlines.tolist()
        for agv, goal, first, task, outline in zip(snapshot.agvs, goals, *columns, strict=True):
            count, after_work, _, last_cell = outline
            left = agv.waiting
            if agv.state.steps_done + len(agv.granted) + left != first + count:
                return False
            end = cells[last_cell] if left else agv.end_cell
            if not _is_met(goal, agv, task if left > after_work else "", end):
                return False
            if goal.charges and not left and _should_charge(agv, goal):
                return False
        return True

    def _route(
        self, cycle: _Cycle, routes: Routes, runs_out: bool
    ) -> Asking[tuple[Routes, set[int]]]:
        """By the ordinary means. Also returns the AGVs that those have let down too often."""
        snapshot, tried = cycle.snapshot, set[int]()
        while (wanted := self._wanted(cycle, routes)) or runs_out:
            targets, walls = self._targets(cycle.goals), cycle.walls | self._pockets(cycle.ends)
            reservations = self._timetable.reservations(snapshot, routes, targets)
            routed = yield from self._router.route(
                snapshot, reservations, targets.cells, wanted, walls
            )
            cycle.resolutions.extend(routed.resolutions)
            tasks = routes.open_tasks()
            # An AGV that is left with a task that is no longer its own must drop it, and try again.
            astray = {n for n in routed.failed if tasks[n] not in ("", _task_of(wanted[n]))}
            for number in wanted.keys() - astray:
                goal, has_failed = wanted[number], number in routed.failed
                self._attempts.note_attempt(number, goal, has_failed)
                tasks[number] = tasks[number] if has_failed else _task_of(goal)
                tried.add(number)
            routes = routes_of(routed.reservations, routes.first_steps, tasks)
            if not astray:
                break
            routes, runs_out = self._unblocked(snapshot, routes.without(astray), cycle.ends), False
        tasks = routes.open_tasks() if tried else []
        return routes, self._attempts.need_last_resort(n for n in tried if not tasks[n])

    def _leave_to_last_resort(self, cycle: _Cycle, routes: Routes) -> tuple[Routes, set[int]]:
        """Tasks come before homeward ways, since the next task would undo those."""
        tasks = routes.open_tasks()
        if astray := [number for number in self._wanted(cycle, routes) if tasks[number]]:
            routes = self._unblocked(cycle.snapshot, routes.without(astray), cycle.ends)
        wanted = self._wanted(cycle, routes) if self._last_resort.layout.is_tight else {}
        pressing = {number for number, goal in wanted.items() if goal.task or goal.charges}
        return routes, pressing if pressing or any(routes.open_tasks()) else set(wanted)

    def _walls(
        self, snapshot: FleetSnapshot, goals: Sequence[Goal], routes: Routes, ends: Array
    ) -> frozenset[Cell]:
        """Once an AGV that is low has a way to its charger, it is not sent aside for others."""
        if not self._in_doorways:
            return snapshot.obstacles
        last_cells = map(self._floor.cell, routes.last_cells(ends).tolist())
        return snapshot.obstacles | {
            cell
            for agv, goal, cell in zip(snapshot.agvs, goals, last_cells, strict=True)
            if goal.charges and goal.target == cell and cell in self._in_doorways
            if (agv.state.battery_j or 0.0) < self._holds_below_j
        }

    def _with_docked(self, cycle: _Cycle, routes: Routes) -> frozenset[Cell]:
        """The walls of the last resort, which may not push a pod out of its station."""
        if not self._has_picking:
            return cycle.walls
        cells = map(self._floor.cell, routes.last_cells(cycle.ends).tolist())
        fleet = zip(cycle.snapshot.agvs, routes.open_tasks(), cycle.goals, cells, strict=True)
        in_line = (
            cell
            for agv, task, goal, cell in fleet
            if goal.lines_up and goal.target == cell and (task or agv.end_load[1])
        )
        return cycle.walls | self._stations.intersection(in_line)

    def _pockets(self, ends: Array) -> frozenset[Cell]:
        """They are closed, unless an AGV was put down in one."""
        pockets = self._last_resort.layout.pockets
        is_used = pockets and not pockets.isdisjoint(map(self._floor.cell, ends.tolist()))
        return frozenset() if is_used else pockets

    def _targets(self, goals: Sequence[Goal]) -> Targets:
        cells = [goal.target or home for goal, home in zip(goals, self._homes, strict=True)]
        are_in_line = [goal.lines_up for goal in goals] if self._has_picking else False
        return Targets(self._floor.numbers(cells), np.array(are_in_line))

    def _routes_in_force(self, snapshot: FleetSnapshot, ends: Array) -> tuple[Routes, bool, bool]:
        """The steps that still hold, whether the executor has others, and whether it needs more."""
        next_steps = np.array([agv.state.steps_done + len(agv.granted) for agv in snapshot.agvs])
        waiting = np.array([agv.waiting for agv in snapshot.agvs])
        plan = self._plans.get(snapshot.plan) or _Plan(no_routes(next_steps))
        # The executor drops the waiting steps of an AGV that it recalls.
        routes = plan.routes.from_steps(next_steps)
        recalled = (routes.counts > waiting).nonzero()[0].tolist()
        routes = self._unblocked(snapshot, routes.without(recalled), ends)
        return routes, bool((routes.counts != waiting).any()), plan.runs_out(snapshot.tick)

    def _unblocked(self, snapshot: FleetSnapshot, routes: Routes, ends: Array) -> Routes:
        is_obstacle = np.zeros(len(self._floor.is_pod), dtype=np.bool_)
        is_obstacle[list(map(self._floor.number, snapshot.obstacles))] = True
        return routes.without_blocked(ends, is_obstacle)

    def _wanted(self, cycle: _Cycle, routes: Routes) -> dict[int, Goal]:
        """The goals that the AGVs' routes do not carry out."""
        snapshot, goals, stuck = cycle.snapshot, cycle.goals, self._attempts.stuck
        wanted, new, most = {}, [], for_fleet(NEW_TRIPS_A_CYCLE, len(goals))
        last_cells = self._cells[routes.last_cells(cycle.ends)].tolist()
        fleet = zip(snapshot.agvs, goals, routes.open_tasks(), last_cells, strict=True)
        for number, (agv, goal, has, end) in enumerate(fleet):
            if _is_met(goal, agv, has, end):
                if number in stuck:
                    del stuck[number]
                continue
            is_held = agv.down or (not has and self._attempts.must_wait(number, goal))
            if is_held or (not goal.task and agv.end_load[0] is not Load.EMPTY):
                continue
            if has:
                wanted[number] = goal
            else:
                # First attempts come first, then lifted pods, then tasks. Equals take turns.
                turn = (number - snapshot.tick * most) % len(goals)
                task = _work_in(goal, agv)
                new.append((number in stuck, not agv.end_load[1], not task, turn, number))
        for *_, number in sorted(new):
            wanted[number] = goals[number]
            most -= max(1, _cells_to_go(goals[number], snapshot.agvs[number]) // _CELLS_A_TRIP)
            if most <= 0:
                break
        return wanted

    def _with_routes(
        self, update: RouteUpdate, snapshot: FleetSnapshot, routes: Routes
    ) -> RouteUpdate:
        starts, sent_until = routes.steps["start"], FOREVER
        if len(starts) > STEPS_SENT:
            first_unsent = int(np.partition(starts, STEPS_SENT)[STEPS_SENT])
            sent_until = max(snapshot.tick + TICKS_SENT, first_unsent)
        self._plans[snapshot.id] = _Plan(routes, sent_until)
        sent = routes if sent_until == FOREVER else routes.only(starts < sent_until)
        last_work_at = routes.last_work_at
        return replace(
            update,
            routes=self._step_maker.steps_of(sent, snapshot.ids, last_work_at),
            unsent=tuple((routes.counts - sent.counts).tolist()),
            busy_until=tuple(np.maximum(0, last_work_at).tolist()),
        )


def _task_of(goal: Goal) -> str:
    return goal.task.id if goal.task else ""


def _work_in(goal: Goal, agv: AgvSnapshot) -> str:
    """An AGV that has the pod for its place in line has no work to do on the way."""
    return goal.task.id if goal.task and not (goal.target and agv.end_load[1]) else ""


def _cells_to_go(goal: Goal, agv: AgvSnapshot) -> int:
    """At least."""
    pod = goal.task.pod if goal.task and _work_in(goal, agv) else agv.end_cell
    legs = (agv.end_cell, pod), (pod, goal.target or pod)
    return sum(abs(x - to_x) + abs(y - to_y) for (x, y), (to_x, to_y) in legs)


def _is_met(goal: Goal, agv: AgvSnapshot, task: str, end: Cell) -> bool:
    """By a route that has work left for this task, and ends in this cell."""
    return task == _work_in(goal, agv) and (goal.target is None or goal.target == end)


def _should_charge(agv: AgvSnapshot, goal: Goal) -> bool:
    """One step of charging is kept in hand, so that there is no gap between two."""
    if agv.end_cell != goal.target or agv.down:
        return False
    return sum(step.kind is StepKind.CHARGE for step in agv.granted) < 2
