"""Large-neighbourhood search: route a few AGVs again in a new order, and keep that if it pays."""

from rmfs_fleet.arbiter.bounds import SAME_ENERGY_J
from rmfs_fleet.compiled import inlined, kernel
from rmfs_fleet.planner.repair.group import Group, below, dissolve, loosen_rest
from rmfs_fleet.planner.repair.neighbourhood import gather
from rmfs_fleet.routing.reserve import reserve_route
from rmfs_fleet.routing.traffic import Traffic
from rmfs_fleet.routing.trips import shelve, traffic_free_cost, waste_of

_LARGEST_GROUP = 8
_NODES_A_SEARCH = 50
"""What a search costs before it makes any node."""


@kernel
def improve(traffic: Traffic, group: Group, now: int, effort: int) -> None:
    """Try until `effort` nodes have been searched. Neither time nor energy ever gets worse."""
    tally = group.tally[0]
    enough = tally.nodes + effort
    while tally.nodes < enough and gather(traffic, group, now, 2 + below(_LARGEST_GROUP - 1)):
        members = group.members[: tally.size]
        spare_j, spare_ticks = SAME_ENERGY_J, 0
        for agv in members:
            energy_j, ticks = waste_of(traffic, agv)
            spare_j, spare_ticks = spare_j + energy_j, spare_ticks + ticks
            shelve(traffic, agv, now)
        _shuffle(group, below(2))
        is_kept = True
        for agv in members:
            loosen_rest(traffic, agv)
            traffic.scratch.lean[0] = below(4)
            is_kept = reserve_route(traffic, agv, traffic_free_cost(traffic, agv)[1] + spare_ticks)
            tally.nodes += _NODES_A_SEARCH + traffic.scratch.node_count[0]
            if not is_kept:
                break
            energy_j, ticks = waste_of(traffic, agv)
            spare_j, spare_ticks = spare_j - energy_j, spare_ticks - ticks
        is_kept = is_kept and spare_j >= 0 and spare_ticks >= 0
        dissolve(traffic, group, not is_kept)
    traffic.scratch.lean[0] = 0


@inlined
def _shuffle(group: Group, kept: int) -> None:
    members = group.members
    for place in range(kept, group.tally[0].size):
        other = place + below(group.tally[0].size - place)
        members[place], members[other] = members[other], members[place]
