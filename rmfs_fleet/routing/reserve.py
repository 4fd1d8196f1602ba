"""Finding a route for a shelved AGV, and entering it in the table."""

from typing import cast

import numpy as np

from rmfs_fleet.compiled import inlined, kernel, shared
from rmfs_fleet.routing.floor import FOREVER, NOBODY
from rmfs_fleet.routing.legs import prepare_legs
from rmfs_fleet.routing.paper_search import paper_search
from rmfs_fleet.routing.search import search
from rmfs_fleet.routing.stances import setting_off
from rmfs_fleet.routing.table import gap_end, link_before, unlink, visit_at
from rmfs_fleet.routing.traffic import Traffic
from rmfs_fleet.routing.trips import LIFT, free_at, heading_into, rest_of, stance_at

NO_DEADLINE = cast("int", np.int64(FOREVER // 2))
"""Low enough that no sum of ticks overflows. A plain int would compile a second search."""


@shared
def reserve_route(traffic: Traffic, agv: int, give_up_at: int) -> bool:
    """Reserve a route through the remaining stops. On failure nothing changes."""
    table, trip = traffic.table, traffic.trips[agv]
    here = table.last[agv]
    visit = table.visits[here]
    enter, stance = trip.ready - traffic.floor.turn, stance_at(traffic, agv, here, trip.ready)
    if here > table.first[agv] and traffic.floor.turn:
        enter = visit.enter + 0
    unlink(table.visits, here)
    end = NOBODY
    if prepare_legs(traffic, agv, visit.cell + 0, stance):
        if traffic.follows_paper:
            end = paper_search(traffic, agv, visit.later + 0, enter, stance, give_up_at)
        else:
            end = search(traffic, agv, visit.later + 0, enter, stance, give_up_at)
    found = end != NOBODY and _write_visits(traffic, agv, end, give_up_at)
    has_yet_to_lift = trip.next_stop == 0 and traffic.stops[agv, 0].kind == LIFT
    if found and has_yet_to_lift and not traffic.follows_paper:
        _wait_before_lifting(traffic, agv, here)
    for index in range(here, table.last[agv] + 1):
        link_before(table.visits, index, table.visits[index].later)
    return found


@inlined
def _write_visits(traffic: Traffic, agv: int, end: int, give_up_at: int) -> bool:
    """Turn the nodes that lead to `end` into visits, each with its gap in `later`."""
    table, nodes = traffic.table, traffic.scratch.nodes
    trip = traffic.trips[agv]
    moves, index = trip.next_stop - trip.stops, end
    while index != NOBODY:
        moves, index = moves + 1, nodes[index].parent
    last = table.last[agv] + moves
    if last >= table.first[agv] + table.room or nodes[end].ready > give_up_at:
        return False
    table.last[agv] = last
    node, leave = nodes[end], FOREVER
    while node.parent != NOBODY:
        parent = nodes[node.parent]
        if parent.cell == node.cell:
            leg = parent.leg + 0
            traffic.stops[agv, leg].begin = node.ready - traffic.scratch.legs[leg].dwell
        else:
            visit = table.visits[last]
            visit.cell, visit.agv, visit.later = node.cell, agv, node.gap
            visit.enter, visit.leave = node.enter, leave
            last, leave = last - 1, node.enter - 1
        node = parent
    table.visits[last].leave = leave
    rest, final = rest_of(traffic, agv), table.visits[table.last[agv]]
    rest.cell, rest.begin = final.cell, max(final.enter, free_at(traffic, agv))
    return True


@inlined
def _wait_before_lifting(traffic: Traffic, agv: int, here: int) -> None:
    """Move the waits on the way to the station back to the pod, and earlier ones to the start.

    The pick is no later for it. The AGV waits empty instead of loaded, and out of the aisles.
    """
    table, lift = traffic.table, traffic.stops[agv, 0]
    at_pod = visit_at(table, agv, lift.begin)
    at_station = visit_at(table, agv, traffic.stops[agv, 1].begin)
    if at_station == at_pod:
        return
    _leave_late(traffic, at_pod, at_station)
    lift.begin = table.visits[at_pod].leave - traffic.floor.lift
    if traffic.floor.has_motion:
        stance = stance_at(traffic, agv, at_pod, FOREVER)
        lift.begin -= setting_off(traffic.floor, stance, heading_into(traffic, at_pod + 1))
    if traffic.floor.is_pod[table.visits[here].cell]:
        _leave_late(traffic, here, at_pod)


@kernel
def _leave_late(traffic: Traffic, start: int, goal: int) -> None:
    """Leave each visit from `start` on as late as still arrives at `goal` on time."""
    floor, visits = traffic.floor, traffic.table.visits
    has_waits = visits[goal].enter - visits[start].leave > goal - start
    if not has_waits:
        return
    for visit in range(goal - 1, start, -1):
        arrival = visits[visit].leave + 0
        if floor.turn:
            ways = heading_into(traffic, visit), heading_into(traffic, visit + 1)
            arrival -= setting_off(floor, ways[0], ways[1])
        leave = min(arrival - 1, gap_end(visits, visits[visit - 1].later, floor.clearance))
        visits[visit - 1].leave, visits[visit].enter = leave, leave + 1
