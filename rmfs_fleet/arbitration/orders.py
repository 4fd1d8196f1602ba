"""What an order of priority does to the routes, and what it wastes.

The table starts with the newcomer giving way to all. In any other order, the rivals before the
newcomer keep their routes; then it and those after it are routed anew, one by one.
"""

import math

from rmfs_fleet.arbitration.dispute import Dispute
from rmfs_fleet.compiled import Array, inlined, kernel, merged
from rmfs_fleet.routing.booking import NO_DEADLINE, book_route
from rmfs_fleet.routing.errands import restore, shelve, traffic_free_cost, waste_of
from rmfs_fleet.routing.traffic import Traffic

SAME_ENERGY_J = 1e-6


@inlined
def _agv_of(dispute: Dispute, member: int) -> int:
    case = dispute.case[0]
    agv: int = case.newcomer if member == case.rivals else dispute.meetings[member].rival
    return agv


@inlined
def newcomer_place(dispute: Dispute, order: Array) -> int:
    place = 0
    while order[place] != dispute.case[0].rivals:
        place += 1
    return place


@kernel
def group_waste(traffic: Traffic, dispute: Dispute, order: Array, count: int) -> tuple[float, int]:
    """The waste of the first `count` members of an order, as they are routed now."""
    energy, ticks = 0.0, 0
    for place in range(count):
        more_energy, more_ticks = waste_of(traffic, _agv_of(dispute, order[place]))
        energy, ticks = energy + more_energy, ticks + more_ticks
    return energy, ticks


@kernel
def follow_order(
    traffic: Traffic, dispute: Dispute, order: Array, limit_j: float
) -> tuple[float, int]:
    """Route the group in an order, and return its waste.

    That is infinite if some AGV is left without a route, or if it would exceed `limit_j`.
    `undo_order` puts the routes back.
    """
    size, first = dispute.case[0].rivals + 1, newcomer_place(dispute, order)
    energy, ticks = group_waste(traffic, dispute, order, first)
    for place in range(first, size):
        shelve(traffic, _agv_of(dispute, order[place]), dispute.case[0].tick)
    for place in range(first, size):
        agv = _agv_of(dispute, order[place])
        if energy > limit_j or not book_route(
            traffic, agv, _deadline(traffic, agv, limit_j - energy)
        ):
            return math.inf, 0
        more_energy, more_ticks = waste_of(traffic, agv)
        energy, ticks = energy + more_energy, ticks + more_ticks
    return energy, ticks


@inlined
def _deadline(traffic: Traffic, agv: int, spare_j: float) -> int:
    """An errand that ends after this tick wastes more than `spare_j`."""
    cheapest_tick_j = min(min(traffic.floor.move_j), min(traffic.floor.stand_j))  # noqa: PLW3301
    if not spare_j < cheapest_tick_j * NO_DEADLINE:
        return NO_DEADLINE
    return min(NO_DEADLINE, traffic_free_cost(traffic, agv)[1] + int(spare_j / cheapest_tick_j))


@kernel
def undo_order(traffic: Traffic, dispute: Dispute, order: Array) -> None:
    for place in range(newcomer_place(dispute, order), dispute.case[0].rivals + 1):
        restore(traffic, _agv_of(dispute, order[place]))


@inlined
def newcomer_last(dispute: Dispute, order: Array) -> None:
    for member in range(dispute.case[0].rivals + 1):
        order[member] = member


@merged
def apply_order(traffic: Traffic, dispute: Dispute) -> None:
    """Route the group in `dispute.order`. If that would trap an AGV, the newcomer gives way."""
    case, order = dispute.case[0], dispute.order
    case.wasted_j, case.saved_j = group_waste(traffic, dispute, order, case.rivals + 1)[0], 0.0
    if order[case.rivals] == case.rivals:
        return
    energy = follow_order(traffic, dispute, order, math.inf)[0]
    if energy == math.inf:
        undo_order(traffic, dispute, order)
        newcomer_last(dispute, order)
    else:
        case.wasted_j, case.saved_j = energy, case.wasted_j - energy
