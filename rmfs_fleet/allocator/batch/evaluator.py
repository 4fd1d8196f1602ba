"""The objectives of an assignment, from its collision-free routes."""

from collections.abc import Callable, Mapping

import numpy as np

from rmfs_fleet.allocator.batch.encoding import NO_CHOICES, Queues, Solution, encode
from rmfs_fleet.compiled import Array
from rmfs_fleet.model.scenario import Scenario
from rmfs_fleet.model.settings import RULES
from rmfs_fleet.planner.core.state import PlannerState
from rmfs_fleet.planner.core.turns import FINISHED, RUNNING
from rmfs_fleet.routing.distances import UNREACHABLE, measure

_TURNS_BETWEEN_CHECKS = 128


class Evaluator:
    """Runs the planner's own kernel, with the arbiter's rule inside it."""

    def __init__(self, scenario: Scenario, rule: str, router: str = "astar") -> None:
        self.state = PlannerState(scenario, router)
        self._rule = RULES.index(rule)
        self.can_serve = self._reach()
        self._all_can_serve = bool(self.can_serve.all())
        self.last_failure = "the search was stopped before its first plan"

    def evaluate(
        self,
        queues: Queues,
        give_up: Callable[[], bool] = bool,
        stations: Mapping[int, int] = NO_CHOICES,
        holds: Mapping[int, int] = NO_CHOICES,
    ) -> Solution:
        if not self._all_can_serve:
            queues = self._within_reach(queues)
        tasks, counts = encode(queues)
        self.state.start(np.array(tasks), np.array(counts), stations, holds)
        status = self.state.take_turns(self._rule, _TURNS_BETWEEN_CHECKS)
        while status == RUNNING and not give_up():
            status = self.state.take_turns(self._rule, _TURNS_BETWEEN_CHECKS)
        if status == FINISHED:
            running_ticks = self.state.schedule.accounts["running_ticks"].tolist()
            return Solution(queues, self.state.objectives(), running_ticks, stations, holds)
        if status != RUNNING:
            self.last_failure = self.state.why_stuck()
        return Solution(queues, None, counts)

    def _reach(self) -> Array:
        """Which AGV can get to which task's pod. Walls may split the floor."""
        traffic, pods = self.state.traffic, self.state.schedule.tasks["pod"]
        floor, homes = traffic.floor, traffic.trips["home"]
        can_serve = np.zeros((len(homes), len(pods)), dtype=np.bool_)
        is_known = np.zeros(len(homes), dtype=np.bool_)
        cells = np.concatenate([homes, pods])
        for agv, home in enumerate(homes.tolist()):
            if not is_known[agv]:
                ticks = measure(floor, traffic.distances, cells, home, floor.drive_under_pods)
                is_connected, reaches_pod = np.split(ticks != UNREACHABLE, [len(homes)])
                can_serve[is_connected] = reaches_pod
                is_known |= is_connected
        return can_serve

    def _within_reach(self, queues: Queues) -> Queues:
        """Hand each task that its AGV cannot get to to the least busy AGV that can."""
        kept = [[t for t in queue if self.can_serve[agv, t]] for agv, queue in enumerate(queues)]
        for agv, queue in enumerate(queues):
            for task in queue:
                if not self.can_serve[agv, task]:
                    able = np.flatnonzero(self.can_serve[:, task]).tolist() or [agv]
                    min((kept[other] for other in able), key=len).append(task)
        return kept
