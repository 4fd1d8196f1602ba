"""One round's missions for a live fleet: tasks first, then chargers, then somewhere to wait."""

from collections.abc import Mapping
from dataclasses import replace

from rmfs_fleet.dispatch import charging
from rmfs_fleet.dispatch.charging import Charging
from rmfs_fleet.dispatch.drain import FULL, Drain
from rmfs_fleet.dispatch.handout import Handout
from rmfs_fleet.dispatch.reach import Reach
from rmfs_fleet.dispatch.round import Round
from rmfs_fleet.dispatch.work_in_hand import WorkInHand
from rmfs_fleet.execution.rounds import FleetView, Mission
from rmfs_fleet.journal.tasks import Entry
from rmfs_fleet.model.scenario import Scenario, Task
from rmfs_fleet.model.warehouse import POD
from rmfs_fleet.routing.distances import UNREACHABLE

_PARK_AFTER_S = 120.0
_REVIEWED_A_ROUND = 16
"""Of the AGVs on their way to a pod, so many in turn may have their tasks moved."""


class Shift:
    """Its memory only steadies its choices, so a restart may lose it."""

    def __init__(self, scenario: Scenario, is_greedy: bool) -> None:
        self._scenario, self._reach, self._drain = scenario, Reach(scenario), Drain(scenario)
        self._charging = Charging(self._reach)
        self._work_in_hand = WorkInHand(scenario.drive_under_pods, is_greedy)
        self.handout = Handout(self._drain, scenario.tick_s, is_greedy)
        self.missions = (Mission(),) * len(scenario.agvs)
        self._last_busy = [0] * len(scenario.agvs)

    def take_stock(self, view: FleetView, orders: Mapping[str, Entry]) -> Round:
        self._reach.avoid(view.obstacles)
        self._drain.watch(view)
        this = Round(view, orders, self._reach, [self._drain.level(agv) for agv in view.agvs])
        for number in range(len(view.agvs)):
            self._work_in_hand.keep(this, number)
        return this

    def decide(self, this: Round, is_closing: bool) -> None:
        numbers = range(len(this.view.agvs))
        last_tasks = [mission.task for mission in self.missions]
        fetching = [(n, task) for n, task in enumerate(last_tasks) if task and n not in this.tasks]
        for place, (number, task) in enumerate(fetching):
            is_reviewed = (place - this.view.tick * _REVIEWED_A_ROUND) % len(
                fetching
            ) < _REVIEWED_A_ROUND
            if self._can_afford(this, number, task):
                self._work_in_hand.keep_promise(this, number, task, is_reviewed)
        self._charging.review(this.view, this.levels)
        rows = [number for number in numbers if self._may_get_a_task(this, number)]
        if len(this.holders) < len(this.orders):
            self.handout.give_out(this, rows, last_tasks)
        taken = this.holders.keys() | this.blocked.keys()
        has_work_left = not is_closing or len(taken) < len(this.orders)
        for number in this.tasks:
            self._charging.release(number)
        if self._scenario.battery:
            self._book_chargers(this, has_work_left or bool(this.blocked))
        self.missions = tuple(self._mission(this, number, has_work_left) for number in numbers)

    def _can_afford(self, this: Round, number: int, task: Task) -> bool:
        if not self._scenario.battery:
            return True
        moves = self._reach.moves(this.view.agvs[number].end_cell, task.pod)
        needed_j = self._drain.task_j(moves, *self._reach.trip(task.pod, task.station))
        return bool(needed_j <= self._drain.spare_j[number])

    def _within_range(self, this: Round, number: int, task: Task) -> Task:
        """The planner may pass a queue for a farther station, beyond a low battery's range."""
        nearest, farthest = self._reach.nearest_and_farthest(task.pod)
        agv, refuge = this.view.agvs[number], self._reach.trip(task.pod, None).to_refuge
        approach = 0 if agv.end_load[1] else self._reach.moves(agv.end_cell, task.pod)
        is_short = self._drain.task_j(approach, farthest, refuge) > self._drain.spare_j[number]
        return replace(task, station=nearest) if is_short else task

    def _may_get_a_task(self, this: Round, number: int) -> bool:
        agv, level = this.view.agvs[number], this.levels[number]
        if agv.down or agv.is_out or number in this.hindered:
            return False
        if number in this.tasks:
            return not agv.is_stuck and level >= charging.LOW
        if self._charging.charger_of(number):
            return level >= charging.ENOUGH
        return level >= charging.LOW or not self._reach.chargers

    def _book_chargers(self, this: Round, has_work_left: bool) -> None:
        wishes = {}
        for number, agv in enumerate(this.view.agvs):
            level = this.levels[number]
            if agv.down or agv.end_load[1] or number in this.tasks or level >= FULL:
                continue
            if has_work_left:
                is_needy = level < charging.LOW or number in this.too_weak
            else:
                moves = self._reach.moves(agv.end_cell, self._scenario.agvs[number].home)
                needed_j = moves * self._drain.empty_move_j
                is_needy = 0 < moves < UNREACHABLE and self._drain.spare_j[number] < needed_j
            if is_needy or (has_work_left and level < charging.TOP_UP):
                wishes[number] = is_needy
            elif not has_work_left:
                self._charging.release(number)
        self._charging.share(this.view, this.levels, wishes, this.too_weak)
        for number, is_needy in wishes.items():
            if is_needy and not self._charging.charger_of(number):
                this.hindered.setdefault(number, "its battery is low, and no charger is free")

    def _mission(self, this: Round, number: int, has_work_left: bool) -> Mission:
        agv, home = this.view.agvs[number], self._scenario.agvs[number].home
        charger = self._charging.charger_of(number)
        if number in this.tasks or charger:
            self._last_busy[number] = this.view.tick
            task = this.tasks.get(number)
            if task and self._scenario.battery and task.station is None:
                task = self._within_range(this, number, task)
            return Mission(task, charger, charges=charger is not None)
        if agv.down or agv.end_load[1] or (number in this.hindered and self._reach.chargers):
            return Mission()
        # Under a pod it is in nobody's way, and nearer to the next task than at home.
        idle_s = (this.view.tick - self._last_busy[number]) * self._scenario.tick_s
        may_stay = has_work_left and not agv.is_out and idle_s < _PARK_AFTER_S
        is_on_its_way = self.missions[number].target == home
        if may_stay and not is_on_its_way and self._scenario.warehouse.kind(agv.end_cell) == POD:
            return Mission()
        if not self._reach.has_way(agv.end_cell, home):
            this.hindered.setdefault(number, "no way is open to its home")
            return Mission()
        return Mission(target=home)
