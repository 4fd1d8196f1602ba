"""Booking several new errands at once. One that finds no way goes before those in its way."""

import random

from rmfs_fleet.compiled import inlined, kernel, merged
from rmfs_fleet.repair.group import Group, dissolve, join, loosen_rest
from rmfs_fleet.routing.booking import NO_DEADLINE, book_route
from rmfs_fleet.routing.errands import shelve, unbook
from rmfs_fleet.routing.floor import FOREVER, NOBODY
from rmfs_fleet.routing.free_way import trace_free_way
from rmfs_fleet.routing.traffic import Traffic

_FAILURES, _FAILURES_AN_AGV = 16, 4
_BUMP_SHARE = 0.5


@merged
def book_together(traffic: Traffic, group: Group, now: int) -> bool:
    """All wanted errands are booked, or nothing changes. The group's `queue` has their order."""
    waiting = _shelve_wanted(traffic, group, now)
    failures_left, head, room = _FAILURES + _FAILURES_AN_AGV * waiting, 0, len(group.queue)
    while waiting and failures_left:
        agv = group.queue[head]
        loosen_rest(traffic, agv)
        if book_route(traffic, agv, NO_DEADLINE):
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
        errand, member = traffic.errands[agv], group.agvs[agv]
        errand.next_stop, errand.stops = 0, member.wanted_stops
        member.wanted_stops, member.is_waiting = 0, True
        for index in range(errand.stops):
            traffic.stops[agv, index] = group.wanted[agv, index]
    return count


@kernel
def _bump_rivals(
    traffic: Traffic, group: Group, now: int, head: int, waiting: int
) -> tuple[int, int]:
    """Unbook some whom the first in the queue meets on its shortest way. They then follow it."""
    agv, room, visits = group.queue[head], len(group.queue), traffic.table.visits
    margin = 1 + traffic.floor.clearance
    for step in traffic.search.free_way[: trace_free_way(traffic, agv, now)[0]]:
        held = visits[visits[step.cell].later]
        while held.agv != NOBODY:
            rival, later = held.agv + 0, held.later
            meets = held.enter - margin <= step.leave and step.enter <= held.leave + margin
            is_movable = not (group.agvs[rival].is_waiting or traffic.errands[rival].pinned)
            if is_movable and (meets or held.leave == FOREVER) and random.random() < _BUMP_SHARE:
                _unbook_member(traffic, group, rival, now)
                group.queue[head] = rival
                head, waiting = (head + room - 1) % room, waiting + 1
                group.queue[head], later = agv, visits[step.cell].later
            held = visits[later]
    return head, waiting


@inlined
def _unbook_member(traffic: Traffic, group: Group, agv: int, now: int) -> None:
    if group.agvs[agv].is_member:
        unbook(traffic, agv)
    else:
        shelve(traffic, agv, now)
        join(group, agv)
    group.agvs[agv].is_waiting = True
