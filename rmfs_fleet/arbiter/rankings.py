"""What a ranking does to the routes, and what it wastes.

The table starts with the newcomer giving way to all. In any other ranking, the rivals before the
newcomer keep their routes; then it and those after it are routed anew, one by one.
"""

import math

from rmfs_fleet.arbiter.bounds import LOST, Waste, deadline
from rmfs_fleet.arbiter.open_conflict import OpenConflict
from rmfs_fleet.compiled import Array, inlined, kernel
from rmfs_fleet.routing.reserve import NO_DEADLINE, reserve_route
from rmfs_fleet.routing.traffic import Traffic
from rmfs_fleet.routing.trips import restore, shelve, unreserve, waste_of

_ANY_WASTE = (math.inf, 0)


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
def open_case(traffic: Traffic, conflict: OpenConflict) -> None:
    """Note that the newcomer gives way to all, and what that wastes."""
    case = conflict.case[0]
    newcomer_last(conflict, conflict.ranking)
    for place in range(case.rivals + 1):
        _take_place(traffic, conflict, place, place)
    case.first_shelved = case.first_unrouted = case.rivals + 1
    case.wasted_j = waste_so_far(conflict)[0]


@inlined
def waste_so_far(conflict: OpenConflict) -> Waste:
    place = conflict.places[conflict.case[0].first_unrouted]
    return place.waste_j, place.waste_ticks


@kernel
def _take_place(traffic: Traffic, conflict: OpenConflict, place: int, member: int) -> None:
    here, after = conflict.places[place], conflict.places[place + 1]
    energy, ticks = waste_of(traffic, _agv_of(conflict, member))
    here.member, conflict.case[0].first_unrouted = member, place + 1
    after.waste_j, after.waste_ticks = here.waste_j + energy, here.waste_ticks + ticks


@kernel
def follow_ranking(
    traffic: Traffic, conflict: OpenConflict, ranking: Array, to_beat: Waste
) -> bool:
    """Route the group in a ranking. Not if one finds no route, or it cannot beat that waste."""
    case = conflict.case[0]
    _go_back_to_fork(traffic, conflict, ranking)
    for place in range(case.first_unrouted, case.rivals + 1):
        unrouted, give_up_at = conflict.bounds[place : case.rivals + 1], NO_DEADLINE
        if to_beat[0] < math.inf:
            give_up_at = deadline(traffic, unrouted, waste_so_far(conflict), to_beat)
        if give_up_at == LOST or not reserve_route(traffic, unrouted[0].agv, give_up_at):
            return False
        _take_place(traffic, conflict, place, ranking[place])
    return True


@inlined
def _go_back_to_fork(traffic: Traffic, conflict: OpenConflict, ranking: Array) -> None:
    """As far as a ranking begins like the last one, its routes are the same."""
    case, places, shared = conflict.case[0], conflict.places, 0
    while shared < case.first_unrouted and places[shared].member == ranking[shared]:
        shared += 1
    if shared > case.first_shelved:
        for place in range(shared, case.first_unrouted):
            unreserve(traffic, _agv_of(conflict, places[place].member))
        case.first_unrouted = shared
    else:
        undo_ranking(traffic, conflict)
        case.first_shelved, case.first_unrouted = newcomer_place(conflict, ranking), 0
        for place in range(case.first_shelved):
            _take_place(traffic, conflict, place, ranking[place])
        for place in range(case.first_shelved, case.rivals + 1):
            shelve(traffic, _agv_of(conflict, ranking[place]), case.tick)
    for place in range(case.first_unrouted, case.rivals + 1):
        places[place].member = ranking[place]
        conflict.bounds[place].agv = _agv_of(conflict, ranking[place])


@kernel
def undo_ranking(traffic: Traffic, conflict: OpenConflict) -> None:
    """Put back the routes with which the case was opened."""
    case = conflict.case[0]
    for place in range(case.first_shelved, case.rivals + 1):
        restore(traffic, _agv_of(conflict, conflict.places[place].member))
    case.first_shelved = case.rivals + 1


@inlined
def newcomer_last(conflict: OpenConflict, ranking: Array) -> None:
    for member in range(conflict.case[0].rivals + 1):
        ranking[member] = member


@kernel
def apply_ranking(traffic: Traffic, conflict: OpenConflict) -> None:
    """Route the group in `conflict.ranking`. If that would trap an AGV, the newcomer gives way."""
    case, ranking = conflict.case[0], conflict.ranking
    case.saved_j = 0.0
    is_changed = ranking[case.rivals] != case.rivals
    if is_changed and follow_ranking(traffic, conflict, ranking, _ANY_WASTE):
        energy = waste_so_far(conflict)[0]
        case.wasted_j, case.saved_j = energy, case.wasted_j - energy
    else:
        undo_ranking(traffic, conflict)
        newcomer_last(conflict, ranking)
    # With `motion`, a detour may end facing the next leg, and so beat the traffic-free trip.
    if traffic.floor.has_motion:
        case.wasted_j = max(0.0, case.wasted_j)
