"""The live strategy: in each cycle, tasks first, then chargers, then somewhere to wait."""

from dataclasses import replace

from rmfs_fleet.allocator.dispatch import Dispatch
from rmfs_fleet.allocator.live.matcher import Matcher
from rmfs_fleet.allocator.live.spare_time import SpareTime
from rmfs_fleet.allocator.live.work_in_hand import WorkInHand
from rmfs_fleet.allocator.tasks import Tasks
from rmfs_fleet.model.cycle import FleetSnapshot, Goal, for_fleet
from rmfs_fleet.model.plan import Assignment
from rmfs_fleet.model.scenario import Scenario, Task
from rmfs_fleet.planner.shuffle.layout import layout_of

_REVIEWED_A_CYCLE = 16
"""Of the AGVs on their way to a pod, so many in turn may have their tasks moved."""


class LiveAllocator:
    """Its memory only steadies its choices, so a restart may lose it."""

    def __init__(self, scenario: Scenario, is_greedy: bool) -> None:
        self._scenario, self._spare_time = scenario, SpareTime(scenario)
        self._reach, self._drain = self._spare_time.reach, self._spare_time.drain
        # On a tight floor, other routes count on an AGV going into its pod's cell.
        keeps_promises = is_greedy or layout_of(scenario).is_tight
        self._work_in_hand = WorkInHand(scenario.drive_under_pods, keeps_promises)
        self._matcher = Matcher(self._drain, scenario.tick_s, is_greedy)

    def take_stock(self, snapshot: FleetSnapshot, book: Tasks) -> Dispatch:
        dispatch = self._spare_time.take_stock(snapshot, book)
        self._work_in_hand.keep(dispatch)
        return dispatch

    def follow(self, assignment: Assignment) -> None:
        self._matcher.follow([assignment.queues[agv.id] for agv in self._scenario.agvs])

    def decide(self, dispatch: Dispatch) -> set[str]:
        reviewed = for_fleet(_REVIEWED_A_CYCLE, len(dispatch.agvs))
        last_tasks = [goal.task for goal in self._spare_time.last_goals]
        fetching = [(n, t) for n, t in enumerate(last_tasks) if t and n not in dispatch.tasks]
        for place, (number, task) in enumerate(fetching):
            turn = (place - dispatch.tick * reviewed) % len(fetching)
            if self._can_afford(dispatch, number, task):
                self._work_in_hand.keep_promise(dispatch, number, task, turn < reviewed)
        self._spare_time.review(dispatch)
        if len(dispatch.holders) < len(dispatch.open_tasks):
            may_work = self._spare_time.may_work
            rows = [number for number in range(len(dispatch.agvs)) if may_work(dispatch, number)]
            self._matcher.give_out(dispatch, rows, last_tasks)
        taken = len(dispatch.holders) + len(dispatch.blocked.keys() - dispatch.holders.keys())
        has_work_left = dispatch.expects_more or taken < len(dispatch.open_tasks)
        tasks = dispatch.tasks
        if self._scenario.battery:
            tasks = {n: self._within_range(dispatch, n, task) for n, task in tasks.items()}
        at_work = {number: Goal(task) for number, task in tasks.items()}
        dispatch.goals = self._spare_time.goals(dispatch, at_work, has_work_left)
        return {
            task.id
            for number, task in dispatch.tasks.items()
            if task.id in dispatch.agvs[number].upcoming or task.id in dispatch.snapshot.permitted
        }

    def _can_afford(self, dispatch: Dispatch, number: int, task: Task) -> bool:
        if not self._scenario.battery:
            return True
        moves = self._reach.approach(dispatch.agvs[number].end_cell, task.pod)
        needed_j = self._drain.task_j(moves, *self._reach.from_pod(task.pod, task.station))
        return bool(needed_j <= self._drain.spare_j[number])

    def _within_range(self, dispatch: Dispatch, number: int, task: Task) -> Task:
        """The planner may pass a queue for a farther station, beyond a low battery's range."""
        if task.station is not None:
            return task
        nearest, farthest = self._reach.nearest_and_farthest(task.pod)
        agv, refuge = dispatch.agvs[number], self._reach.from_pod(task.pod, None).to_refuge
        approach = 0 if agv.end_load[1] else self._reach.approach(agv.end_cell, task.pod)
        is_short = self._drain.task_j(approach, farthest, refuge) > self._drain.spare_j[number]
        return replace(task, station=nearest) if is_short else task
