"""What every allocator works with: evaluations, counted against a budget and kept in a front."""

import math
from collections.abc import Callable, Iterable
from functools import cached_property

import numpy as np

from rmfs_fleet.allocator.batch.aisles import task_aisles
from rmfs_fleet.allocator.batch.budget import Budget, Progress
from rmfs_fleet.allocator.batch.encoding import Queues, Solution, random_queues
from rmfs_fleet.allocator.batch.evaluator import Evaluator
from rmfs_fleet.allocator.batch.front import Front, choose
from rmfs_fleet.model.scenario import Scenario
from rmfs_fleet.model.settings import Settings

_REPORT_EVERY_S = 0.1
_FEW_ASSIGNMENTS = 5_000


class SearchOver(BaseException):
    """Raised by `Search` to end an allocator wherever it is, even within `except Exception`."""


class Search:
    def __init__(
        self,
        scenario: Scenario,
        settings: Settings,
        budget: Budget,
        on_progress: Callable[[Progress], None] | None = None,
    ) -> None:
        self.scenario = scenario
        self.rng = np.random.default_rng(settings.seed)
        self.evaluator = Evaluator(scenario, settings.rule, settings.router)
        self.front = Front()
        self.evaluations = 0
        self.settings, self._budget, self._on_progress = settings, budget, on_progress
        self._tasks, self._agvs = len(scenario.tasks), len(scenario.agvs)
        self._reported_s = -math.inf
        # A tiny problem need not use up its budget once every assignment has been tried.
        self._assignments = math.perm(self._tasks + self._agvs - 1, self._tasks)
        self._tried: set[tuple[tuple[int, ...], ...]] = set()

    @cached_property
    def aisles(self) -> list[int]:
        return task_aisles(self.scenario)

    def random_solution(self) -> Solution:
        return self.evaluate(random_queues(self._tasks, self._agvs, self.rng))

    def evaluate(self, queues: Queues) -> Solution:
        solution = self.evaluator.evaluate(queues, self.should_drop_evaluation)
        self.record([solution])
        return solution

    def record(self, solutions: Iterable[Solution]) -> None:
        """Count evaluations, and end the search if there are to be no more."""
        for solution in solutions:
            self.evaluations += 1
            self.front.offer(solution)
            if self._assignments <= _FEW_ASSIGNMENTS:
                self._tried.add(tuple(map(tuple, solution.queues)))
            if self.evaluations == self.settings.evaluations:
                break
        if self._is_spent() or len(self._tried) == self._assignments:
            raise SearchOver
        if self._budget.elapsed_s() >= self._reported_s + _REPORT_EVERY_S:
            self.report(self.fraction())

    def report(self, fraction: float) -> None:
        self._reported_s = self._budget.elapsed_s()
        if self._on_progress is not None:
            front = self.front.objectives()
            best = choose(front, self.settings.prefer) if front else None
            self._on_progress(Progress(fraction, self.evaluations, best))

    def fraction(self) -> float:
        return self._budget.fraction(self.evaluations)

    def _is_spent(self) -> bool:
        return self.fraction() >= 1 or self._budget.is_cancelled()

    def should_drop_evaluation(self) -> bool:
        """The first plan is worth overrunning the budget for."""
        return self._is_spent() if self.front.solutions else self._budget.is_cancelled()
