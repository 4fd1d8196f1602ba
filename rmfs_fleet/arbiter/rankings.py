"""What a ranking does to the routes, and what it wastes.

The table starts with the newcomer giving way to all. In any other ranking, the rivals before the
newcomer keep their routes; then it and those after it are routed anew, one by one.
"""

import math

from rmfs_fleet.arbiter.open_conflict import OpenConflict
from rmfs_fleet.compiled import Array, inlined, kernel, merged
from rmfs_fleet.routing.reserve import NO_DEADLINE, reserve_route
from rmfs_fleet.routing.traffic import Traffic
from rmfs_fleet.routing.trips import restore, shelve, traffic_free_cost, waste_of

SAME_ENERGY_J = 1e-6


@inlined
def _agv_of(conflict: OpenConflict, member: int) -> int:
    case = conflict.case[0]
    agv: int = case.newcomer if member == case.rivals else conflict.meetings[member].rival
    return agv


@inlined
def newcomer_place(conflict: OpenConflict, ranking: Array) -> int:
    place = 0
    while ranking[place] != conflict.case[0].rivals:
        place += 1
    return place


@kernel
def group_waste(
    traffic: Traffic, conflict: OpenConflict, ranking: Array, count: int
) -> tuple[float, int]:
    """The waste of the first `count` members of a ranking, as they are routed now."""
    energy, ticks = 0.0, 0
    for place in range(count):
        more_energy, more_ticks = waste_of(traffic, _agv_of(conflict, ranking[place]))
        energy, ticks = energy + more_energy, ticks + more_ticks
    return energy, ticks


@kernel
def follow_ranking(
    traffic: Traffic, conflict: OpenConflict, ranking: Array, limit_j: float
) -> tuple[float, int]:
    """Route the group in a ranking, and return its waste.

    That is infinite if some AGV is left without a route, or if it would exceed `limit_j`.
    `undo_ranking` puts the routes back.
    """
    size, first = conflict.case[0].rivals + 1, newcomer_place(conflict, ranking)
    energy, ticks = group_waste(traffic, conflict, ranking, first)
    for place in range(first, size):
        shelve(traffic, _agv_of(conflict, ranking[place]), conflict.case[0].tick)
    for place in range(first, size):
        agv = _agv_of(conflict, ranking[place])
        if energy > limit_j or not reserve_route(
            traffic, agv, _deadline(traffic, agv, limit_j - energy)
        ):
            return math.inf, 0
        more_energy, more_ticks = waste_of(traffic, agv)
        energy, ticks = energy + more_energy, ticks + more_ticks
    return energy, ticks


@inlined
def _deadline(traffic: Traffic, agv: int, spare_j: float) -> int:
    """A trip that ends after this tick wastes more than `spare_j`."""
    cheapest_tick_j = min(min(traffic.floor.move_j), min(traffic.floor.stand_j))  # noqa: PLW3301
    if not spare_j < cheapest_tick_j * NO_DEADLINE:
        return NO_DEADLINE
    return min(NO_DEADLINE, traffic_free_cost(traffic, agv)[1] + int(spare_j / cheapest_tick_j))


@kernel
def undo_ranking(traffic: Traffic, conflict: OpenConflict, ranking: Array) -> None:
    for place in range(newcomer_place(conflict, ranking), conflict.case[0].rivals + 1):
        restore(traffic, _agv_of(conflict, ranking[place]))


@inlined
def newcomer_last(conflict: OpenConflict, ranking: Array) -> None:
    for member in range(conflict.case[0].rivals + 1):
        ranking[member] = member


@merged
def apply_ranking(traffic: Traffic, conflict: OpenConflict) -> None:
    """Route the group in `conflict.ranking`. If that would trap an AGV, the newcomer gives way."""
    case, ranking = conflict.case[0], conflict.ranking
    before_j = group_waste(traffic, conflict, ranking, case.rivals + 1)[0]
    # With `motion`, a detour may end facing the next leg, and so beat the traffic-free trip.
    least_j = 0.0 if traffic.floor.has_motion else -math.inf
    case.wasted_j, case.saved_j = max(least_j, before_j), 0.0
    if ranking[case.rivals] == case.rivals:
        return
    energy = follow_ranking(traffic, conflict, ranking, math.inf)[0]
    if energy == math.inf:
        undo_ranking(traffic, conflict, ranking)
        newcomer_last(conflict, ranking)
    else:
        case.wasted_j, case.saved_j = max(least_j, energy), before_j - energy
