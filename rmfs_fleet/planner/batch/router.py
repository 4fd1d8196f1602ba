"""Collision-free routes for an assignment, with each conflict put to an arbiter."""

from collections import Counter
from itertools import pairwise

import numpy as np

from rmfs_fleet.compiled import Array
from rmfs_fleet.model.conflict import Conflict, Priority, Resolution
from rmfs_fleet.model.errors import InputError, NoPlanError
from rmfs_fleet.model.plan import Assignment, Job, Route, Run
from rmfs_fleet.model.scenario import Scenario
from rmfs_fleet.model.settings import ROUTERS, require_one_of, require_policy
from rmfs_fleet.model.warehouse import STATION, Cell
from rmfs_fleet.planner.batch.last_resort import shuffled_plan
from rmfs_fleet.planner.core.conflicts import Asking, conflict_of, obey, settle, unasked
from rmfs_fleet.planner.core.state import PlannerState
from rmfs_fleet.planner.core.turns import ASK, FINISHED, IN_CONFLICT, RUNNING, STUCK
from rmfs_fleet.routing.reserve import NO_DEADLINE


def route(
    scenario: Scenario, assignment: Assignment, rule: str = "energy", router: str = "astar"
) -> Run:
    """Routes for an assignment, with conflicts settled by `rule`. Raises `NoPlanError`."""
    require_policy("rule", rule)
    require_one_of("router", router, ROUTERS)
    require_no_picking(scenario)
    return unasked(plan_for(scenario, assignment, router, rule))


def require_no_picking(scenario: Scenario) -> None:
    if scenario.picking:
        raise InputError(
            "picking, stock and orders are decided as the fleet runs; use `sim --in-process`"
        )


def plan_for(
    scenario: Scenario, assignment: Assignment, router: str, rule: str | None
) -> Asking[Run]:
    if assignment.plan is not None:
        return assignment.plan
    planner = BatchRouter(scenario, router)
    planner.start(assignment)
    try:
        return (yield from planner.plan_the_rest(rule))
    except NoPlanError:
        if run := shuffled_plan(scenario, assignment):
            return run
        raise


class BatchRouter:
    """Call `start`; then `advance` and `apply` in turn until no conflict is left; then `run`."""

    def __init__(self, scenario: Scenario, router: str = "astar") -> None:
        self._scenario = scenario
        self._state = PlannerState(scenario, router)
        self._names = [agv.id for agv in scenario.agvs]
        self._status = FINISHED
        self._queues: list[list[int]] = []
        self._history: list[Array] = []
        self._resolutions: list[Resolution] = []

    def start(self, assignment: Assignment) -> None:
        require_whole(self._scenario, assignment)
        numbers = {task.id: number for number, task in enumerate(self._scenario.tasks)}
        self._queues = [
            [numbers[task] for task in assignment.queues.get(name, ())] for name in self._names
        ]
        number = self._state.traffic.floor.number
        stations = {numbers[task]: number(cell) for task, cell in assignment.stations.items()}
        queue = np.array([task for tasks in self._queues for task in tasks])
        holds = {numbers[task]: tick for task, tick in assignment.holds.items()}
        self._state.start(queue, np.array([len(tasks) for tasks in self._queues]), stations, holds)
        self._history, self._resolutions = [], []
        self._take_turn()

    def advance(self) -> Conflict | None:
        """Plan up to the next conflict. None once every AGV is home."""
        while self._status not in (IN_CONFLICT, FINISHED):
            self._take_turn()
        return None if self._status == FINISHED else conflict_of(self._state)

    def apply(self, priority: Priority) -> None:
        if self._status != IN_CONFLICT:
            raise InputError("there is no conflict to settle")
        self._resolutions.append(obey(self._state, priority))
        self._status = RUNNING

    def finish(self, rule: str) -> Run:
        return unasked(self.plan_the_rest(rule))

    def plan_the_rest(self, rule: str | None) -> Asking[Run]:
        while self._status != FINISHED:
            if self._status == IN_CONFLICT:
                self._resolutions.append((yield from settle(self._state, rule, frozenset())))
            self._take_turn()
        return self.run()

    def run(self) -> Run:
        """The finished plan."""
        history = np.concatenate(self._history)
        history = history[np.argsort(history["agv"], kind="stable")]
        starts = np.searchsorted(history["agv"], np.arange(len(self._names) + 1))
        routes = tuple(
            self._route(agv, history[start:end])
            for agv, (start, end) in enumerate(pairwise(starts))
        )
        return Run(self._state.objectives(), routes, tuple(self._resolutions))

    def _take_turn(self) -> None:
        self._status = self._state.take_turns(ASK, 1)
        if self._status == STUCK:
            raise NoPlanError(self._state.why_stuck())
        schedule = self._state.schedule
        self._history.append(schedule.history[: schedule.progress["history"][0]].copy())

    def _route(self, agv: int, past: Array) -> Route:
        traffic, schedule = self._state.traffic, self._state.schedule
        present = traffic.table.visits[traffic.table.first[agv] : traffic.table.last[agv] + 1]
        cells = map(traffic.floor.cell, [*past["cell"].tolist(), *present["cell"].tolist()])
        end = int(schedule.accounts["running_ticks"][agv])
        arrivals = [*past["enter"].tolist(), *present["enter"].tolist(), end + 1]
        path: list[Cell] = []
        for cell, (enter, next_enter) in zip(cells, pairwise(arrivals), strict=True):
            path += [cell] * (next_enter - enter)
        jobs = tuple(
            Job(
                self._scenario.tasks[task].id,
                *schedule.tasks[["lift", "pick", "release"]][task].item(),
            )
            for task in self._queues[agv]
        )
        return Route(self._names[agv], tuple(path), jobs)


def require_whole(scenario: Scenario, assignment: Assignment) -> None:
    tasks = {task.id: task for task in scenario.tasks}
    for name in assignment.queues.keys() - {agv.id for agv in scenario.agvs}:
        raise InputError(f"the assignment names the unknown AGV {name}")
    given = Counter(task for queue in assignment.queues.values() for task in queue)
    for name in {*given, *assignment.stations, *assignment.holds} - tasks.keys():
        raise InputError(f"the assignment names the unknown task {name}")
    for name in tasks:
        if given[name] != 1:
            raise InputError(f"the assignment has task {name} {given[name]} times, not once")
    for name, tick in assignment.holds.items():
        if not 0 <= tick < NO_DEADLINE:
            raise InputError(f"the assignment holds task {name} until {tick}, which is no tick")
    for name, cell in assignment.stations.items():
        if scenario.warehouse.kind(cell) != STATION or tasks[name].station not in (None, cell):
            raise InputError(f"the assignment sends task {name} to {list(cell)}, no station of its")
