"""Reserving several new trips at once. One that finds no way goes before those in its way."""

import random

from rmfs_fleet.compiled import inlined, kernel
from rmfs_fleet.planner.repair.group import Group, dissolve, join, loosen_rest
from rmfs_fleet.routing.floor import FOREVER, NOBODY
from rmfs_fleet.routing.free_way import trace_free_way
from rmfs_fleet.routing.reserve import NO_DEADLINE, reserve_route
from rmfs_fleet.routing.traffic import Traffic
from rmfs_fleet.routing.trips import shelve, unreserve

_FAILURES, _FAILURES_AN_AGV = 16, 4
_BUMP_SHARE = 0.5


@kernel
def reserve_together(traffic: Traffic, group: Group, now: int) -> bool:
    """All wanted trips are reserved, or nothing changes. The group's `queue` has their order."""
    waiting = _shelve_wanted(traffic, group, now)
    failures_left, head, room = _FAILURES + _FAILURES_AN_AGV * waiting, 0, len(group.queue)
    while waiting and failures_left:
        agv = group.queue[head]
        loosen_rest(traffic, agv)
        if reserve_route(traffic, agv, NO_DEADLINE):
            group.agvs[agv].is_waiting = False
            head, waiting = (head + 1) % room, waiting - 1
        else:
            failures_left -= 1
            head, waiting = _bump_rivals(traffic, group, now, head, waiting)
    dissolve(traffic, group, waiting > 0)
    return waiting == 0


@inlined
def _shelve_wanted(traffic: Traffic, group: Group, now: int) -> int:
    count = 0
    for agv in range(len(group.agvs)):
        count += group.agvs[agv].wanted_stops > 0
    for agv in group.queue[:count]:
        shelve(traffic, agv, now)
        join(group, agv)
        trip, member = traffic.trips[agv], group.agvs[agv]
        trip.next_stop, trip.stops = 0, member.wanted_stops
        member.wanted_stops, member.is_waiting = 0, True
        for index in range(trip.stops):
            traffic.stops[agv, index] = group.wanted[agv, index]
    return count


@kernel
def _bump_rivals(
    traffic: Traffic, group: Group, now: int, head: int, waiting: int
) -> tuple[int, int]:
    """Take the routes of some whom the first in the queue meets on its way. They then follow it."""
    agv, room, visits = group.queue[head], len(group.queue), traffic.table.visits
    margin = 1 + traffic.floor.clearance
    for step in traffic.scratch.free_way[: trace_free_way(traffic, agv, now)[0]]:
        held = visits[visits[step.cell].later]
        while held.agv != NOBODY:
            rival, later = held.agv + 0, held.later
            meets = held.enter - margin <= step.leave and step.enter <= held.leave + margin
            is_movable = not (group.agvs[rival].is_waiting or traffic.trips[rival].pinned)
            if is_movable and (meets or held.leave == FOREVER) and random.random() < _BUMP_SHARE:
                _unreserve_member(traffic, group, rival, now)
                group.queue[head] = rival
                head, waiting = (head + room - 1) % room, waiting + 1
                group.queue[head], later = agv, visits[step.cell].later
            held = visits[later]
    return head, waiting


@inlined
def _unreserve_member(traffic: Traffic, group: Group, agv: int, now: int) -> None:
    if group.agvs[agv].is_member:
        unreserve(traffic, agv)
    else:
        shelve(traffic, agv, now)
        join(group, agv)
    group.agvs[agv].is_waiting = True
