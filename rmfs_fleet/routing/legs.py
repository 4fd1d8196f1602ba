"""The legs of a search: what leads to each stop, and how soon it can begin at best."""

from rmfs_fleet.compiled import Array, Record, inlined, kernel
from rmfs_fleet.routing.distances import UNREACHABLE, moves_from, ticks_from
from rmfs_fleet.routing.floor import FOREVER, NOBODY
from rmfs_fleet.routing.stances import AT_REST, FACING_ANY, setting_off
from rmfs_fleet.routing.table import earliest_stay
from rmfs_fleet.routing.traffic import Traffic
from rmfs_fleet.routing.trips import OFF_THE_WAY, PICK, dwell_of, has_goal, passes_under_pods
from rmfs_fleet.routing.windows import ANYWHERE, field_to


@inlined
def ticks_left(traffic: Traffic, leg: Record, cell: int, heading: int) -> int:
    """The heuristic for an AGV that has just moved: the true time to the goal, without traffic."""
    floor, distances = traffic.floor, traffic.distances
    ticks = ticks_from(floor, distances, leg.field, cell, heading)
    if leg.via_field != ANYWHERE:
        to_own_pod = ticks_from(floor, distances, leg.via_field, cell, heading)
        ticks = min(ticks, to_own_pod + leg.via_ticks)
    return ticks


@inlined
def ticks_left_in(traffic: Traffic, leg: Record, cell: int, stance: int) -> int:
    """The heuristic for any stance."""
    ticks = ticks_left(traffic, leg, cell, stance & 3)
    return ticks if stance < AT_REST or ticks == 0 else _ticks_from_rest(traffic, leg, cell, stance)


@kernel
def _ticks_from_rest(traffic: Traffic, leg: Record, cell: int, stance: int) -> int:
    floor, least = traffic.floor, UNREACHABLE
    for direction in range(4):
        near = floor.neighbours[cell, direction] + 0
        ticks = ticks_left(traffic, leg, near, direction)
        if ticks < UNREACHABLE and may_enter(floor.is_pod, leg, near):
            least = min(least, ticks + 1 + setting_off(floor, stance, direction), UNREACHABLE - 1)
    return least


@inlined
def may_enter(is_pod: Array, leg: Record, cell: int) -> bool:
    return bool(leg.under_pods or not is_pod[cell] or cell == leg.own_pod)


@inlined
def postpone(visits: Array, clearance: int, leg: Record, tick: int) -> None:
    """Note that the leg's stop cannot begin before `tick`, nor until its cell is free."""
    leg.soonest = max(leg.soonest, tick)
    if leg.goal != NOBODY:
        leg.soonest = earliest_stay(visits, leg.goal, clearance, leg.soonest, leg.dwell)


@kernel
def prepare_legs(traffic: Traffic, agv: int, cell: int, stance: int) -> bool:
    """Set up the legs that remain from `cell`. False if some stop can never be made."""
    floor, legs, trip = traffic.floor, traffic.scratch.legs, traffic.trips[agv]
    tick = trip.ready
    for index in range(trip.next_stop, trip.stops):
        leg = legs[index]
        _describe(traffic, agv, index)
        leg.ticks = ticks = ticks_left_in(traffic, leg, cell, stance)
        postpone(traffic.table.visits, floor.clearance, leg, tick + ticks)
        if ticks >= UNREACHABLE or leg.soonest >= FOREVER:
            return False
        for earlier in range(trip.next_stop, index):
            legs[earlier].remainder += legs[index - 1].dwell + ticks
        tick, cell, stance = leg.soonest + leg.dwell, leg.goal, FACING_ANY * floor.has_motion
    return True


@inlined
def _describe(traffic: Traffic, agv: int, index: int) -> None:
    floor, distances = traffic.floor, traffic.distances
    leg, stop = traffic.scratch.legs[index], traffic.stops[agv, index]
    leg.kind, leg.dwell = stop.kind, dwell_of(floor, stop.kind)
    leg.not_before = leg.soonest = stop.not_before
    leg.under_pods = passes_under_pods(floor, stop.kind)
    leg.goal, leg.field, leg.via_field = NOBODY, ANYWHERE, ANYWHERE
    leg.remainder = leg.open_count = leg.sprint_first = leg.sprint_end = 0
    leg.keeps_clear = stop.cell == OFF_THE_WAY
    if has_goal(stop.kind):
        leg.goal = stop.cell
        leg.field = field_to(stop.cell, leg.under_pods)
    leg.own_pod = traffic.stops[agv, index + 1].cell if stop.kind == PICK else leg.goal
    if stop.kind == PICK:
        moves, leg.via_ticks = moves_from(floor, distances, leg.field, leg.own_pod), UNREACHABLE
        for direction in range(4):
            ticks = ticks_from(floor, distances, leg.field, leg.own_pod, direction)
            leg.via_ticks = min(leg.via_ticks, ticks)
            near = floor.sources[leg.own_pod, direction] + 0
            is_open = near < len(floor.is_pod) - 1 and not floor.is_pod[near]
            if is_open and moves_from(floor, distances, leg.field, near) > moves + 1:
                leg.via_field = field_to(leg.own_pod, False)
