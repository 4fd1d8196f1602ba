"""Sending resting AGVs aside when no route leads round them: the paper's go-away."""

from rmfs_fleet.compiled import inlined, kernel
from rmfs_fleet.routing.floor import FOREVER, NOBODY
from rmfs_fleet.routing.reserve import NO_DEADLINE, reserve_route
from rmfs_fleet.routing.traffic import Traffic
from rmfs_fleet.routing.trips import (
    ASIDE,
    HOLDING_POD,
    HOME,
    IN_LINE,
    OFF_THE_WAY,
    UNDER_POD,
    free_at,
    rest_of,
    restore,
    shelve,
    unreserve,
    write_stop,
)


@kernel
def send_aside(traffic: Traffic, agv: int, now: int, prefer_home: bool) -> bool:
    """Change where a trip ends to a cell that is not marked in `keep_clear`."""
    trip, under_pods = traffic.trips[agv], traffic.floor.drive_under_pods
    shelve(traffic, agv, max(now, free_at(traffic, agv)))
    may_go_home = not traffic.scratch.keep_clear[trip.home]
    aside = _kind_aside(traffic, agv)
    for kind, worth_trying in (
        (HOME, aside == ASIDE and may_go_home and (prefer_home or not under_pods)),
        (UNDER_POD, aside == ASIDE and under_pods),
        (aside, True),
    ):
        write_stop(rest_of(traffic, agv), kind, trip.home if kind == HOME else OFF_THE_WAY, 0, 0)
        if worth_trying and reserve_route(traffic, agv, NO_DEADLINE):
            return True
    if push_through(traffic, agv, now):
        return True
    restore(traffic, agv)
    return False


@inlined
def _kind_aside(traffic: Traffic, agv: int) -> int:
    return HOLDING_POD if rest_of(traffic, agv).kind == HOLDING_POD else ASIDE


@kernel
def push_through(traffic: Traffic, agv: int, now: int) -> bool:
    """Route a shelved AGV as if resting AGVs were gone, and have those it meets flee before it.

    On failure only its stops may have changed.
    """
    reaction = 1 + traffic.floor.clearance + max(traffic.floor.turn, traffic.floor.turn_back)
    for head_start in (0, 2 * reaction, 16 * reaction):
        if _push(traffic, agv, now, head_start):
            return True
    return False


@kernel
def _push(traffic: Traffic, agv: int, now: int, head_start: int) -> bool:
    table, trips = traffic.table, traffic.trips
    for other in range(len(trips)):
        trips[other].has_fled = False
    _end_rests(traffic, agv, now, head_start)
    succeeded = reserve_route(traffic, agv, NO_DEADLINE)
    while succeeded:
        # Each AGV that flees may push others in turn, and they need a head start too.
        head_start //= 2
        _end_rests(traffic, agv, now, head_start)
        other = _first_overrun(traffic)
        if other == NOBODY:
            break
        succeeded = _flee(traffic, other, now)
    for other in range(len(trips)):
        if not succeeded and trips[other].has_fled:
            restore(traffic, other)
        if other != agv:
            table.visits[table.last[other]].leave = FOREVER
    if not succeeded:
        unreserve(traffic, agv)
    return succeeded


@kernel
def _end_rests(traffic: Traffic, agv: int, now: int, head_start: int) -> None:
    """Let every rest end soon after it begins, but for those in line or just routed."""
    table = traffic.table
    for other in range(len(traffic.trips)):
        is_settled = traffic.trips[other].has_fled or rest_of(traffic, other).kind == IN_LINE
        if other != agv and not is_settled:
            final = table.visits[table.last[other]]
            final.leave = max(now, rest_of(traffic, other).begin) + head_start


@inlined
def _first_overrun(traffic: Traffic) -> int:
    """The AGV whose resting place another enters first, or NOBODY."""
    visits = traffic.table.visits
    first, soonest = NOBODY, FOREVER
    for agv in range(len(traffic.trips)):
        taken_at = visits[visits[traffic.table.last[agv]].later].enter
        if taken_at < soonest:
            first, soonest = agv, taken_at
    return first


@kernel
def _flee(traffic: Traffic, agv: int, now: int) -> bool:
    traffic.trips[agv].has_fled = True
    shelve(traffic, agv, max(now, rest_of(traffic, agv).begin))
    for cell in (OFF_THE_WAY, NOBODY):
        write_stop(rest_of(traffic, agv), _kind_aside(traffic, agv), cell, 0, 0)
        if reserve_route(traffic, agv, NO_DEADLINE):
            return True
    return False
