"""Steps by the sliding puzzle for a live fleet. They follow on from the routes in force."""

from collections.abc import Iterator, Mapping, Sequence, Set

import numpy as np

from rmfs_fleet.model.conflict import Reservations, StopKind
from rmfs_fleet.model.cycle import FleetSnapshot, Goal
from rmfs_fleet.model.scenario import Load, Scenario, Task
from rmfs_fleet.model.warehouse import Cell
from rmfs_fleet.planner.live.routes import ROUTE_STEP, Routes, routes_of
from rmfs_fleet.planner.shuffle.clock import Clock
from rmfs_fleet.planner.shuffle.layout import layout_of
from rmfs_fleet.planner.shuffle.puzzle import without_detours
from rmfs_fleet.planner.shuffle.shuffle import Shuffle
from rmfs_fleet.routing.floor import Floor

_LOAD_AFTER = {
    StopKind.LIFT: Load.LOADED,
    StopKind.PICK: Load.RETURNING,
    StopKind.RELEASE: Load.EMPTY,
}


class LastResort:
    def __init__(self, scenario: Scenario, floor: Floor) -> None:
        self._scenario, self._floor, self.layout = scenario, floor, layout_of(scenario)

    def route(
        self,
        snapshot: FleetSnapshot,
        goals: Sequence[Goal],
        wanted: Set[int],
        routes: Routes,
        reservations: Reservations,
        walls: Set[Cell],
    ) -> tuple[Routes, set[int]]:
        """The routes with more steps, and those of the `wanted` AGVs that got none for their goals.

        None of them has work left in `routes`, of which `reservations` is the timetable.
        """
        tasks, lasts = routes.open_tasks(), np.cumsum(reservations.visits) - 1
        cells = dict(enumerate(map(self._floor.cell, reservations.cells[lasts].tolist())))
        loads = dict(enumerate(_loads_at_the_end(snapshot, reservations)))
        shuffle = Shuffle(self.layout, cells, loads)
        shuffle.cells = self.layout.around(self._stops(cells[n], goals[n]) for n in wanted) - walls
        done = set()
        for number in sorted(n for n in wanted if goals[n].charges):
            if (charger := goals[number].target) and shuffle.send(number, charger):
                done.add(number)
                shuffle.cells -= {charger}
        work = {n: task for n in sorted(wanted) if (task := goals[n].task)}
        is_picking = self._scenario.picking is not None
        for number in self._carry(shuffle, goals, work) if is_picking else shuffle.serve(work):
            done.add(number)
            tasks[number] = work[number].id
        if homeward := {n for n in wanted if not (goals[n].task or goals[n].charges)}:
            done |= self._go_home(shuffle, goals, loads, homeward)
        routes = routes_of(reservations, routes.first_steps, tasks)
        return routes.followed_by(self._steps(shuffle, reservations)), set(wanted - done)

    def _stops(self, start: Cell, goal: Goal) -> list[Sequence[Cell]]:
        if goal.task and goal.target:
            return [[start], [goal.task.pod], [goal.target]]
        if task := goal.task:
            stations = [task.station] if task.station else self._scenario.warehouse.stations
            return [[start], [task.pod], stations]
        return [[start], [goal.target or start]]

    def _carry(
        self, shuffle: Shuffle, goals: Sequence[Goal], work: Mapping[int, Task]
    ) -> Iterator[int]:
        """Pods are put away first, which makes room. Yields the AGVs that get their steps."""
        for number in sorted(work, key=lambda each: goals[each].lines_up):
            task, target = work[number], goals[number].target
            if shuffle.line_up(number, task, target) if target else shuffle.store(number, task.pod):
                shuffle.cells -= {target}.intersection(self._scenario.warehouse.stations)
                yield number

    def _go_home(
        self, shuffle: Shuffle, goals: Sequence[Goal], loads: Mapping[int, Load], wanted: Set[int]
    ) -> set[int]:
        """All at once, since one that pushed another from its home would be pushed in turn."""
        cell_of = shuffle.puzzle.cell_of
        shuffle.cells -= {cell_of[n] for n, goal in enumerate(goals) if goal.charges}
        targets = {
            n: goal.target
            for n, goal in enumerate(goals)
            if goal.target and not (goal.task or goal.charges or loads.get(n))
            if goal.target in shuffle.cells and cell_of[n] in shuffle.cells
        }
        if shuffle.arrange(targets):
            return {number for number in wanted if cell_of[number] == goals[number].target}
        for number in sorted(wanted & targets.keys()):
            at_home = {n: cell for n, cell in targets.items() if cell_of[n] == cell}
            shuffle.arrange(at_home | {number: targets[number]})
        # Even one that gets home has failed, so that it does not push back once it is pushed away.
        return set()

    def _steps(self, shuffle: Shuffle, reservations: Reservations) -> np.ndarray:
        agvs = np.arange(len(reservations.visits))
        free = reservations.stops["begin"][agvs, reservations.stop_counts - 1]
        is_left = np.ones(len(reservations.cells), dtype=np.bool_)
        is_left[np.cumsum(reservations.visits) - 1] = False
        ticks, cells = reservations.arrivals[np.roll(is_left, 1)] - 1, reservations.cells[is_left]
        left = {self._floor.cell(cells[i]): int(ticks[i]) for i in np.argsort(ticks)}
        clock = Clock(self._scenario, free.tolist(), left)
        steps = [
            (action.agv, self._floor.number(action.cell), clock.start_of(action), action.kind)
            for action in without_detours(shuffle.puzzle.actions)
        ]
        return np.array(steps, dtype=ROUTE_STEP)


def _loads_at_the_end(snapshot: FleetSnapshot, reservations: Reservations) -> Iterator[Load]:
    """With picking, a route that has work left may end with the pod still lifted."""
    fleet = zip(snapshot.agvs, reservations.stops["kind"], reservations.stop_counts, strict=True)
    for agv, kinds, count in fleet:
        yield _LOAD_AFTER[kinds[count - 2]] if count > 1 else agv.end_load[0]
