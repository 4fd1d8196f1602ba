"""The priority rules. Each writes `conflict.ranking`, and may leave the table in a trial."""

from rmfs_fleet.arbiter import rankings
from rmfs_fleet.arbiter.bounds import Waste, is_less
from rmfs_fleet.arbiter.open_conflict import OpenConflict
from rmfs_fleet.compiled import Array, inlined, kernel
from rmfs_fleet.model.settings import RULES
from rmfs_fleet.routing.traffic import Traffic
from rmfs_fleet.routing.trips import EMPTY, LOADED

ENERGY, ARRIVAL, LOADED_FIRST = (RULES.index(name) for name in ("energy", "arrival", "loaded"))

LARGEST_EXHAUSTIVE_GROUP = 4
"""The largest group that the paper saw. Larger ones are ranked greedily."""


@kernel
def choose_ranking(traffic: Traffic, conflict: OpenConflict, rule: int) -> None:
    if rule != ENERGY:
        _sort_by_claim(conflict, rule)
    elif conflict.case[0].rivals < LARGEST_EXHAUSTIVE_GROUP:
        _try_every_ranking(traffic, conflict)
    else:
        _try_greedily(traffic, conflict)


@inlined
def _sort_by_claim(conflict: OpenConflict, rule: int) -> None:
    """A stable sort, so the newcomer loses a tie."""
    ranking = conflict.ranking
    for end in range(1, conflict.case[0].rivals + 1):
        for place in range(end, 0, -1):
            if _claim(conflict, ranking[place], rule) > _claim(conflict, ranking[place - 1], rule):
                ranking[place - 1], ranking[place] = ranking[place], ranking[place - 1]


@inlined
def _claim(conflict: OpenConflict, member: int, rule: int) -> tuple[int, int]:
    """How much heavier and how much earlier than the newcomer a member is, where they meet."""
    if member == conflict.case[0].rivals:
        return 0, 0
    meeting = conflict.meetings[member]
    heavier = _weight(meeting.rival_load) - _weight(meeting.newcomer_load)
    return heavier * (rule == LOADED_FIRST), meeting.newcomer_arrival - meeting.rival_arrival


@inlined
def _weight(load: int) -> int:
    return (load != EMPTY) + (load == LOADED)


@kernel
def _try_every_ranking(traffic: Traffic, conflict: OpenConflict) -> None:
    """Algorithm 4 of the paper: the ranking that wastes least energy."""
    size, trial = conflict.case[0].rivals + 1, conflict.trial_ranking
    least = rankings.waste_so_far(conflict)
    rankings.newcomer_last(conflict, trial)
    while _next_permutation(trial, size):
        # Those before the newcomer keep their routes, so one ranking of them stands for all.
        if _ascends(trial, rankings.newcomer_place(conflict, trial)):
            least = _keep_if_better(traffic, conflict, least)


@kernel
def _try_greedily(traffic: Traffic, conflict: OpenConflict) -> None:
    """Move each rival in turn to the end of the ranking, and leave it there if that wastes less."""
    size, trial = conflict.case[0].rivals + 1, conflict.trial_ranking
    least = rankings.waste_so_far(conflict)
    for rival in range(size - 1):
        filled = 0
        for place in range(size):
            if conflict.ranking[place] != rival:
                trial[filled] = conflict.ranking[place]
                filled += 1
        trial[filled] = rival
        least = _keep_if_better(traffic, conflict, least)


@kernel
def _keep_if_better(traffic: Traffic, conflict: OpenConflict, least: Waste) -> Waste:
    """Adopt the trial ranking if it wastes less."""
    is_routed = rankings.follow_ranking(traffic, conflict, conflict.trial_ranking, least)
    waste = rankings.waste_so_far(conflict)
    if not (is_routed and is_less(waste, least)):
        return least
    for place in range(conflict.case[0].rivals + 1):
        conflict.ranking[place] = conflict.trial_ranking[place]
    return waste


@inlined
def _ascends(ranking: Array, count: int) -> bool:
    for place in range(1, count):  # noqa: SIM110
        if ranking[place] < ranking[place - 1]:
            return False
    return True


@inlined
def _next_permutation(ranking: Array, size: int) -> bool:
    """Step to the next ranking in dictionary order. False after the last."""
    pivot = size - 2
    while pivot >= 0 and ranking[pivot] > ranking[pivot + 1]:
        pivot -= 1
    if pivot < 0:
        return False
    larger = size - 1
    while ranking[larger] < ranking[pivot]:
        larger -= 1
    ranking[pivot], ranking[larger] = ranking[larger], ranking[pivot]
    for step in range((size - pivot - 1) // 2):
        low, high = pivot + 1 + step, size - 1 - step
        ranking[low], ranking[high] = ranking[high], ranking[low]
    return True
