"""The live strategy: in each cycle, tasks first, then chargers, then somewhere to wait."""

from dataclasses import replace

from rmfs_fleet.allocator.dispatch import Dispatch
from rmfs_fleet.allocator.live.charging import Charging
from rmfs_fleet.allocator.live.drain import Drain
from rmfs_fleet.allocator.live.matcher import Matcher
from rmfs_fleet.allocator.live.work_in_hand import WorkInHand
from rmfs_fleet.allocator.reach import Reach
from rmfs_fleet.allocator.task_book import TaskBook
from rmfs_fleet.model.charge_levels import ENOUGH, FULL, LOW, TOP_UP
from rmfs_fleet.model.cycle import FleetSnapshot, Goal
from rmfs_fleet.model.plan import Assignment
from rmfs_fleet.model.scenario import Scenario, Task
from rmfs_fleet.model.warehouse import POD
from rmfs_fleet.planner.shuffle.layout import layout_of
from rmfs_fleet.routing.distances import UNREACHABLE

_PARK_AFTER_S = 120.0
_REVIEWED_A_CYCLE = 16
"""Of the AGVs on their way to a pod, so many in turn may have their tasks moved."""


class LiveAllocator:
    """Its memory only steadies its choices, so a restart may lose it."""

    def __init__(self, scenario: Scenario, is_greedy: bool) -> None:
        self._scenario, self._reach, self._drain = scenario, Reach(scenario), Drain(scenario)
        self._charging = Charging(self._reach)
        # On a tight floor, other routes count on an AGV going into its pod's cell.
        keeps_promises = is_greedy or layout_of(scenario).is_tight
        self._work_in_hand = WorkInHand(scenario.drive_under_pods, keeps_promises)
        self._matcher = Matcher(self._drain, scenario.tick_s, is_greedy)
        self._goals = (Goal(),) * len(scenario.agvs)
        self._last_busy = [0] * len(scenario.agvs)

    def take_stock(self, snapshot: FleetSnapshot, book: TaskBook) -> Dispatch:
        self._reach.avoid(snapshot.obstacles)
        self._drain.watch(snapshot)
        levels = [self._drain.level(agv) for agv in snapshot.agvs]
        dispatch = Dispatch(snapshot, book.open, book.expects_more, self._reach, levels)
        for number in range(len(snapshot.agvs)):
            self._work_in_hand.keep(dispatch, number)
        return dispatch

    def follow(self, assignment: Assignment) -> None:
        self._matcher.follow([assignment.queues[agv.id] for agv in self._scenario.agvs])

    def decide(self, dispatch: Dispatch) -> set[str]:
        numbers = range(len(dispatch.agvs))
        last_tasks = [goal.task for goal in self._goals]
        fetching = [(n, t) for n, t in enumerate(last_tasks) if t and n not in dispatch.tasks]
        for place, (number, task) in enumerate(fetching):
            turn = (place - dispatch.tick * _REVIEWED_A_CYCLE) % len(fetching)
            if self._can_afford(dispatch, number, task):
                self._work_in_hand.keep_promise(dispatch, number, task, turn < _REVIEWED_A_CYCLE)
        self._charging.review(dispatch.snapshot, dispatch.levels)
        rows = [number for number in numbers if self._may_get_a_task(dispatch, number)]
        if len(dispatch.holders) < len(dispatch.open_tasks):
            self._matcher.give_out(dispatch, rows, last_tasks)
        taken = dispatch.holders.keys() | dispatch.blocked.keys()
        has_work_left = dispatch.expects_more or len(taken) < len(dispatch.open_tasks)
        for number in dispatch.tasks:
            self._charging.release(number)
        if self._scenario.battery:
            self._share_chargers(dispatch, has_work_left or bool(dispatch.blocked))
        dispatch.goals = tuple(self._goal(dispatch, number, has_work_left) for number in numbers)
        self._goals = dispatch.goals
        return {
            task.id
            for number, task in dispatch.tasks.items()
            if task.id in dispatch.agvs[number].upcoming or task.id in dispatch.snapshot.permitted
        }

    def _can_afford(self, dispatch: Dispatch, number: int, task: Task) -> bool:
        if not self._scenario.battery:
            return True
        moves = self._reach.moves(dispatch.agvs[number].end_cell, task.pod)
        needed_j = self._drain.task_j(moves, *self._reach.from_pod(task.pod, task.station))
        return bool(needed_j <= self._drain.spare_j[number])

    def _within_range(self, dispatch: Dispatch, number: int, task: Task) -> Task:
        """The planner may pass a queue for a farther station, beyond a low battery's range."""
        nearest, farthest = self._reach.nearest_and_farthest(task.pod)
        agv, refuge = dispatch.agvs[number], self._reach.from_pod(task.pod, None).to_refuge
        approach = 0 if agv.end_load[1] else self._reach.moves(agv.end_cell, task.pod)
        is_short = self._drain.task_j(approach, farthest, refuge) > self._drain.spare_j[number]
        return replace(task, station=nearest) if is_short else task

    def _may_get_a_task(self, dispatch: Dispatch, number: int) -> bool:
        agv, level = dispatch.agvs[number], dispatch.levels[number]
        if agv.down or agv.is_out or number in dispatch.hindered:
            return False
        if number in dispatch.tasks:
            return not agv.is_stuck and level >= LOW
        if self._charging.charger_of(number):
            return level >= ENOUGH
        return level >= LOW or not self._reach.chargers

    def _share_chargers(self, dispatch: Dispatch, has_work_left: bool) -> None:
        wishes = {}
        for number, agv in enumerate(dispatch.agvs):
            level = dispatch.levels[number]
            if agv.down or agv.end_load[1] or number in dispatch.tasks or level >= FULL:
                continue
            if has_work_left:
                is_needy = level < LOW or number in dispatch.too_weak
            else:
                moves = self._reach.moves(agv.end_cell, self._scenario.agvs[number].home)
                needed_j = moves * self._drain.empty_move_j
                is_needy = 0 < moves < UNREACHABLE and self._drain.spare_j[number] < needed_j
            if is_needy or (has_work_left and level < TOP_UP):
                wishes[number] = is_needy
            elif not has_work_left:
                self._charging.release(number)
        self._charging.share(dispatch.snapshot, dispatch.levels, wishes, dispatch.too_weak)
        for number, is_needy in wishes.items():
            if is_needy and not self._charging.charger_of(number):
                dispatch.hindered.setdefault(number, "its battery is low, and no charger is free")

    def _goal(self, dispatch: Dispatch, number: int, has_work_left: bool) -> Goal:
        agv, home = dispatch.agvs[number], self._scenario.agvs[number].home
        charger = self._charging.charger_of(number)
        if number in dispatch.tasks or charger:
            self._last_busy[number] = dispatch.tick
            task = dispatch.tasks.get(number)
            if task and self._scenario.battery and task.station is None:
                task = self._within_range(dispatch, number, task)
            return Goal(task, charger, charges=charger is not None)
        if agv.down or agv.end_load[1] or (number in dispatch.hindered and self._reach.chargers):
            return Goal()
        # Under a pod it is in nobody's way, and nearer to the next task than at home.
        idle_s = (dispatch.tick - self._last_busy[number]) * self._scenario.tick_s
        may_stay = has_work_left and not agv.is_out and idle_s < _PARK_AFTER_S
        is_on_its_way = self._goals[number].target == home
        if may_stay and not is_on_its_way and self._scenario.warehouse.kind(agv.end_cell) == POD:
            return Goal()
        if not self._reach.has_way(agv.end_cell, home):
            dispatch.hindered.setdefault(number, "no way is open to its home")
            return Goal()
        return Goal(target=home)
