"""Running the allocator that the settings name."""

from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import dataclass, replace

from rmfs_fleet.allocator.batch.allocators import run_allocator
from rmfs_fleet.allocator.batch.budget import Budget, Progress
from rmfs_fleet.allocator.batch.encoding import Solution
from rmfs_fleet.allocator.batch.front import choose
from rmfs_fleet.allocator.batch.own_rule import routed_again
from rmfs_fleet.allocator.batch.search import Search, SearchOver
from rmfs_fleet.allocator.batch.warmup import load_allocator
from rmfs_fleet.model.errors import NoPlanError
from rmfs_fleet.model.plan import Assignment, Candidate, Objectives
from rmfs_fleet.model.policies import PolicyError, is_forgiving
from rmfs_fleet.model.scenario import Scenario
from rmfs_fleet.model.settings import ALLOCATORS, RULES, Settings
from rmfs_fleet.planner.batch.last_resort import shuffled_plan
from rmfs_fleet.planner.batch.objectives import candidate_of
from rmfs_fleet.planner.batch.router import require_no_picking

_MOST_SOLO_ATTEMPTS = 16
_SHUFFLED = "The floor is so tight that the AGVs must shuffle past each other, one task at a time."


@dataclass(frozen=True)
class Allocation:
    """The Pareto front in order of makespan, the plan chosen from it, and what the search took.

    Only the exact allocator can prove its front, and it says in `remark` what it did. Any other
    says there if it took longer than its seconds, or needed the last resort. `trouble` names a
    policy that failed, where the default has taken over.
    """

    front: tuple[Candidate, ...]
    chosen: Candidate
    evaluations: int
    seconds: float
    is_proven: bool = False
    remark: str = ""
    trouble: str = ""

    def chosen_first(self) -> tuple[Objectives, ...]:
        """The front's objectives, as a run record has them."""
        others = (plan.objectives for plan in self.front if plan is not self.chosen)
        return (self.chosen.objectives, *others)


def allocate(
    scenario: Scenario,
    settings: Settings,
    on_progress: Callable[[Progress], None] | None = None,
    should_stop: Callable[[], bool] | None = None,
) -> Allocation:
    """Search until the budget is spent or `should_stop` says so. Raises `NoPlanError`."""
    require_suitable(scenario, settings)
    load_allocator(settings.allocator)
    budget = Budget(settings, should_stop)
    judging = settings if settings.rule in RULES else replace(settings, rule=RULES[0])
    try:
        found = _search(scenario, judging, budget, on_progress)
    except PolicyError as error:
        if not is_forgiving():
            raise
        usual = replace(settings, allocator=ALLOCATORS[0])
        found = allocate(scenario, usual, on_progress, should_stop)
        return replace(found, trouble=f"{error}; {usual.allocator} has taken over")
    return found if judging is settings else _by_own_rule(scenario, settings, found, budget)


def _by_own_rule(
    scenario: Scenario, settings: Settings, found: Allocation, budget: Budget
) -> Allocation:
    if found.chosen.assignment.plan is not None:
        told = f"These plans bring their own routes, so the rule {settings.rule} is not asked."
        return replace(found, remark=f"{found.remark} {told}".strip())
    try:
        front = routed_again(scenario, settings, found.front, budget.is_cancelled)
    except PolicyError:
        if not is_forgiving():
            raise
        return found  # The arbiter's default takes over, and says so, when the rule fails there.
    told = (
        f"The search judged by the rule {RULES[0]}. Its best plans were then routed by "
        f"{settings.rule}, and the figures are of those routes."
    )
    allocation = _choose(front, found.evaluations, settings, budget)
    return replace(allocation, remark=f"{found.remark} {told}".strip())


def _search(
    scenario: Scenario,
    settings: Settings,
    budget: Budget,
    on_progress: Callable[[Progress], None] | None,
) -> Allocation:
    if settings.allocator == "exact":
        from rmfs_fleet.allocator.batch.exact import exact_front

        found = exact_front(scenario, settings, budget, on_progress)
        if not found.front:
            raise NoPlanError(f"no plan was found. {found.summary}")
        allocation = _choose(found.front, found.evaluations, settings, budget)
        return replace(allocation, is_proven=found.is_proven, remark=found.summary)
    search = Search(scenario, settings, budget, on_progress)
    if scenario.tasks:
        run_allocator(search)
    _try_agvs_alone(search, scenario, budget)
    if not search.front.solutions:
        if run := shuffled_plan(scenario, None, budget.is_cancelled):
            allocation = _choose([candidate_of(run)], search.evaluations, settings, budget)
            return replace(allocation, remark=_SHUFFLED)
        tried = f"{search.evaluations} assignments tried"
        raise NoPlanError(f"no plan was found ({tried}): {search.evaluator.last_failure}")
    search.report(1.0)
    pairs = zip(search.front.solutions, search.front.objectives(), strict=True)
    front = [_candidate(scenario, *pair) for pair in pairs]
    allocation = _choose(front, search.evaluations, settings, budget)
    return replace(allocation, remark=budget.why_overrun(search.evaluations))


def require_suitable(scenario: Scenario, settings: Settings) -> None:
    """Refuse a scenario that is too large for the allocator, before anything is compiled."""
    require_no_picking(scenario)
    if settings.allocator == "exact":
        from rmfs_fleet.allocator.batch.exact import require_small

        require_small(scenario)


def _choose(
    front: Iterable[Candidate], evaluations: int, settings: Settings, budget: Budget
) -> Allocation:
    ordered = sorted(front, key=lambda each: (each.objectives.max_time_s, each.objectives))
    points = [candidate.objectives for candidate in ordered]
    chosen = ordered[points.index(choose(points, settings.prefer))]
    return Allocation(tuple(ordered), chosen, evaluations, budget.elapsed_s())


def _try_agvs_alone(search: Search, scenario: Scenario, budget: Budget) -> None:
    """On a floor too tight for any assignment tried, one AGV may still manage all the tasks."""
    agvs, tasks = range(len(scenario.agvs)), list(range(len(scenario.tasks)))
    for worker in agvs[:_MOST_SOLO_ATTEMPTS]:
        if search.front.solutions or budget.is_cancelled():
            return
        with suppress(SearchOver):
            search.evaluate([tasks if agv == worker else [] for agv in agvs])


def _candidate(scenario: Scenario, solution: Solution, objectives: Objectives) -> Candidate:
    queues = {
        agv.id: tuple(scenario.tasks[task].id for task in queue)
        for agv, queue in zip(scenario.agvs, solution.queues, strict=True)
    }
    width = scenario.warehouse.width
    stations = {
        scenario.tasks[task].id: (cell % width, cell // width)
        for task, cell in solution.stations.items()
    }
    holds = {scenario.tasks[task].id: tick for task, tick in solution.holds.items()}
    return Candidate(Assignment(queues, stations, holds=holds), objectives)
