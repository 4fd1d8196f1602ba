"""A front's figures under a rule written in Python, which the search's kernels cannot call."""

from collections.abc import Callable, Sequence

from rmfs_fleet.allocator.batch.front import choose, dominates
from rmfs_fleet.model.errors import NoPlanError
from rmfs_fleet.model.plan import Candidate
from rmfs_fleet.model.scenario import Scenario
from rmfs_fleet.model.settings import PREFERENCES, Settings
from rmfs_fleet.planner.batch.router import route

_SPREAD = 12
"""A front may have hundreds of plans, and these are routed after the budget is spent."""


def routed_again(
    scenario: Scenario,
    settings: Settings,
    front: Sequence[Candidate],
    is_cancelled: Callable[[], bool],
) -> list[Candidate]:
    """Of the best plan by each preference and some spread over the front, those that stay best."""
    points = [plan.objectives for plan in front]
    rows = [points.index(choose(points, prefer)) for prefer in (settings.prefer, *PREFERENCES)]
    rows += [step * (len(front) - 1) // (_SPREAD - 1) for step in range(_SPREAD)]
    routed, failure = {}, ""
    for assignment in (front[row].assignment for row in dict.fromkeys(rows)):
        try:
            objectives = route(scenario, assignment, settings.rule, settings.router).objectives
        except NoPlanError as error:
            failure = str(error)
            continue
        routed[objectives] = Candidate(assignment, objectives)
        if is_cancelled():
            break
    if not routed:
        raise NoPlanError(f"no plan was found with the rule {settings.rule}: {failure}")
    return [routed[each] for each in routed if not any(dominates(other, each) for other in routed)]
