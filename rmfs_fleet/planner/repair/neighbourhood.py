"""Choosing a delayed AGV, and those that it would have to pass to be quicker."""

from rmfs_fleet.compiled import inlined, kernel
from rmfs_fleet.planner.repair.group import Group, below, join
from rmfs_fleet.routing.distances import moves_from
from rmfs_fleet.routing.floor import NOBODY
from rmfs_fleet.routing.table import visit_at
from rmfs_fleet.routing.traffic import Traffic
from rmfs_fleet.routing.trips import has_goal, passes_under_pods, rest_of, traffic_free_cost
from rmfs_fleet.routing.windows import field_to

_CANDIDATES = 2
_WALKS = 6
_WAIT_ONCE_IN = 40


@kernel
def gather(traffic: Traffic, group: Group, now: int, size: int) -> bool:
    """Fill the group with up to `size` AGVs, the delayed one first. False if none is delayed."""
    seed, longest = NOBODY, 0
    for _ in range(_CANDIDATES):
        agv, delay = _next_delayed(traffic, group, below(len(traffic.trips)))
        if delay > longest:
            seed, longest = agv, delay
    if seed == NOBODY:
        return False
    join(group, seed)
    tally = group.tally[0]
    for walk in range(_WALKS):
        if tally.size < size:
            walker = seed if walk < _WALKS // 3 else group.members[below(tally.size)]
            _walk(traffic, group, walker, now, size)
    return True


@inlined
def _next_delayed(traffic: Traffic, group: Group, start: int) -> tuple[int, int]:
    """Each AGV that is looked at counts as a node, since few may be delayed."""
    for offset in range(len(traffic.trips)):
        agv = (start + offset) % len(traffic.trips)
        trip, end = traffic.trips[agv], rest_of(traffic, agv).begin
        group.tally[0].nodes += 1
        if end > trip.start and has_goal(traffic.stops[agv, 0].kind) and not trip.pinned:
            delay = end - traffic_free_cost(traffic, agv)[1]
            if delay > 0:
                return agv, delay
    return NOBODY, 0


@kernel
def _walk(traffic: Traffic, group: Group, agv: int, now: int, size: int) -> None:
    """From some tick of its route, go at random as long as the next stop could be made sooner."""
    floor, table, trip = traffic.floor, traffic.table, traffic.trips[agv]
    start = max(now, trip.start)
    tick = start + below(1 + below(max(1, rest_of(traffic, agv).begin - start)))
    index = 0
    while index + 1 < trip.stops and traffic.stops[agv, index].begin <= tick:
        index += 1
    stop = traffic.stops[agv, index]
    if not has_goal(stop.kind):
        return
    under_pods = passes_under_pods(floor, stop.kind)
    field, distances = field_to(stop.cell, under_pods), traffic.distances
    cell = table.visits[visit_at(table, agv, tick)].cell + 0
    while group.tally[0].size < size:
        moves = moves_from(floor, distances, field, cell)
        if tick + moves >= stop.begin:
            return
        ahead, choices = cell, 0
        for direction in range(4):
            near = floor.neighbours[cell, direction] + 0
            is_open = under_pods or near == stop.cell or not floor.is_pod[near]
            if is_open and moves_from(floor, distances, field, near) < moves:
                choices += 1
                ahead = near if below(choices) == 0 else ahead
        # Where there is time to spare, a short wait meets other AGVs.
        cell, tick = cell if below(_WAIT_ONCE_IN) == 0 else ahead, tick + 1
        _meet(traffic, group, cell, tick, size)


@inlined
def _meet(traffic: Traffic, group: Group, cell: int, tick: int, size: int) -> None:
    visits, clearance = traffic.table.visits, traffic.floor.clearance
    held = visits[visits[cell].later]
    while held.enter - clearance <= tick and group.tally[0].size < size:
        is_there = tick <= held.leave + 1 + clearance
        if is_there and not (group.agvs[held.agv].is_member or traffic.trips[held.agv].pinned):
            join(group, held.agv + 0)
        held = visits[held.later]
