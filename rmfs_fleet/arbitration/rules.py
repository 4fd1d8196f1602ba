"""The priority rules. Each writes `dispute.order` and leaves the table as it found it."""

from rmfs_fleet.arbitration.dispute import Dispute
from rmfs_fleet.arbitration.orders import (
    SAME_ENERGY_J,
    follow_order,
    group_waste,
    newcomer_last,
    newcomer_place,
    undo_order,
)
from rmfs_fleet.compiled import Array, inlined, kernel, merged
from rmfs_fleet.model.settings import RULES
from rmfs_fleet.routing.errands import EMPTY, LOADED
from rmfs_fleet.routing.traffic import Traffic

ENERGY, ARRIVAL, LOADED_FIRST = (RULES.index(name) for name in ("energy", "arrival", "loaded"))

LARGEST_EXHAUSTIVE_GROUP = 4
"""The largest group that the paper saw. Larger ones are ordered greedily."""


@kernel
def choose_order(traffic: Traffic, dispute: Dispute, rule: int) -> None:
    newcomer_last(dispute, dispute.order)
    if rule != ENERGY:
        _sort_by_claim(dispute, rule)
    elif dispute.case[0].rivals < LARGEST_EXHAUSTIVE_GROUP:
        _try_every_order(traffic, dispute)
    else:
        _try_greedily(traffic, dispute)


@inlined
def _sort_by_claim(dispute: Dispute, rule: int) -> None:
    """A stable sort, so the newcomer loses a tie."""
    order = dispute.order
    for end in range(1, dispute.case[0].rivals + 1):
        for place in range(end, 0, -1):
            if _claim(dispute, order[place], rule) > _claim(dispute, order[place - 1], rule):
                order[place - 1], order[place] = order[place], order[place - 1]


@inlined
def _claim(dispute: Dispute, member: int, rule: int) -> tuple[int, int]:
    """How much heavier and how much earlier than the newcomer a member is, where they meet."""
    if member == dispute.case[0].rivals:
        return 0, 0
    meeting = dispute.meetings[member]
    heavier = _weight(meeting.rival_load) - _weight(meeting.newcomer_load)
    return heavier * (rule == LOADED_FIRST), meeting.newcomer_arrival - meeting.rival_arrival


@inlined
def _weight(load: int) -> int:
    return (load != EMPTY) + (load == LOADED)


@merged
def _try_every_order(traffic: Traffic, dispute: Dispute) -> None:
    """Algorithm 4 of the paper."""
    size, trial = dispute.case[0].rivals + 1, dispute.trial_order
    least = group_waste(traffic, dispute, dispute.order, size)
    newcomer_last(dispute, trial)
    while _next_permutation(trial, size):
        # Those before the newcomer keep their routes, so one order of them stands for all.
        if _ascends(trial, newcomer_place(dispute, trial)):
            least = _keep_if_better(traffic, dispute, least)


@merged
def _try_greedily(traffic: Traffic, dispute: Dispute) -> None:
    """Move each rival in turn to the end of the order, and leave it there if that wastes less."""
    size, trial = dispute.case[0].rivals + 1, dispute.trial_order
    least = group_waste(traffic, dispute, dispute.order, size)
    for rival in range(size - 1):
        filled = 0
        for place in range(size):
            if dispute.order[place] != rival:
                trial[filled] = dispute.order[place]
                filled += 1
        trial[filled] = rival
        least = _keep_if_better(traffic, dispute, least)


@kernel
def _keep_if_better(
    traffic: Traffic, dispute: Dispute, least: tuple[float, int]
) -> tuple[float, int]:
    """Adopt the trial order if it wastes less energy, or as much and less time."""
    limit_j = least[0] + SAME_ENERGY_J
    energy, ticks = follow_order(traffic, dispute, dispute.trial_order, limit_j)
    undo_order(traffic, dispute, dispute.trial_order)
    if not (energy < least[0] - SAME_ENERGY_J or (energy <= limit_j and ticks < least[1])):
        return least
    for place in range(dispute.case[0].rivals + 1):
        dispute.order[place] = dispute.trial_order[place]
    return energy, ticks


@inlined
def _ascends(order: Array, count: int) -> bool:
    for place in range(1, count):  # noqa: SIM110
        if order[place] < order[place - 1]:
            return False
    return True


@inlined
def _next_permutation(order: Array, size: int) -> bool:
    """Step to the next order in dictionary order. False after the last."""
    pivot = size - 2
    while pivot >= 0 and order[pivot] > order[pivot + 1]:
        pivot -= 1
    if pivot < 0:
        return False
    larger = size - 1
    while order[larger] < order[pivot]:
        larger -= 1
    order[pivot], order[larger] = order[larger], order[pivot]
    for step in range((size - pivot - 1) // 2):
        low, high = pivot + 1 + step, size - 1 - step
        order[low], order[high] = order[high], order[low]
    return True
