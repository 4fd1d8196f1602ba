"""Running one trial."""

import threading
import time
from collections.abc import Callable
from contextlib import nullcontext

import numpy as np
import pymoo.operators.survival.rank_and_crowding  # noqa: F401  # Or the first trial pays for it.

from rmfs_fleet.allocator.batch.allocators import run_allocator
from rmfs_fleet.allocator.batch.budget import Budget
from rmfs_fleet.allocator.batch.encoding import random_queues
from rmfs_fleet.allocator.batch.evaluator import Evaluator
from rmfs_fleet.allocator.batch.search import Search
from rmfs_fleet.allocator.batch.warmup import load_allocator
from rmfs_fleet.analysis.study.design import COMPARED_RULES, RULE_TRIAL, Design, Trial
from rmfs_fleet.analysis.study.trial_result import TrialResult
from rmfs_fleet.model.plan import Objectives
from rmfs_fleet.model.scenario import Scenario
from rmfs_fleet.model.settings import Settings
from rmfs_fleet.storage.layout.generate import generate

# The clock counts every thread of the process, so timed trials must not overlap in one.
_CPU_CLOCK = threading.Lock()


class CpuBudget(Budget):
    """Counts CPU time: other programs take nothing from it, and more threads add nothing."""

    def __init__(self, settings: Settings, should_stop: Callable[[], bool] | None = None) -> None:
        super().__init__(settings, should_stop)
        self._cpu_started = time.process_time()

    def elapsed_s(self) -> float:
        return time.process_time() - self._cpu_started


def run_trial(design: Design, trial: Trial, should_stop: Callable[[], bool] = bool) -> TrialResult:
    seeds = np.random.SeedSequence([design.seed, *trial.size, trial.instance])
    tasks_seed, search_seed = seeds.generate_state(2).tolist()
    scenario = generate(agvs=trial.size.agvs, tasks=trial.size.tasks, seed=tasks_seed)
    with _CPU_CLOCK if design.seconds else nullcontext():
        load_allocator(trial.method)
        if trial.method == RULE_TRIAL:
            return _compare_rules(design, scenario, search_seed, should_stop)
        return _search(scenario, design.settings(trial.method, search_seed), should_stop)


def _search(scenario: Scenario, settings: Settings, should_stop: Callable[[], bool]) -> TrialResult:
    budget = CpuBudget(settings, should_stop)
    search = Search(scenario, settings, budget)
    run_allocator(search)
    front = sorted(search.front.objectives())
    return TrialResult({settings.allocator: front}, search.evaluations, budget.elapsed_s())


def _compare_rules(
    design: Design, scenario: Scenario, seed: int, should_stop: Callable[[], bool]
) -> TrialResult:
    """An assignment that either rule cannot route is left out for both."""
    started, rng = time.process_time(), np.random.default_rng(seed)
    evaluators = [Evaluator(scenario, rule, design.router) for rule in COMPARED_RULES]
    plans: dict[str, list[Objectives]] = {rule: [] for rule in COMPARED_RULES}
    for _ in range(design.combinations):
        if should_stop():
            break
        queues = random_queues(len(scenario.tasks), len(scenario.agvs), rng)
        routed = [plan for each in evaluators if (plan := each.evaluate(queues).objectives)]
        if len(routed) == len(COMPARED_RULES):
            for rule, plan in zip(COMPARED_RULES, routed, strict=True):
                plans[rule].append(plan)
    evaluations = len(COMPARED_RULES) * design.combinations
    return TrialResult(plans, evaluations, time.process_time() - started)
