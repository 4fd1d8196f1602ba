"""The least that the unrouted AGVs of a ranking will waste, found without a search.

Most of the rankings that are tried lose. These bounds end such a trial early, and never one
that would have won.
"""

from rmfs_fleet.compiled import Array, Record, inlined, kernel
from rmfs_fleet.routing import trips
from rmfs_fleet.routing.floor import NOBODY
from rmfs_fleet.routing.legs import prepare_legs
from rmfs_fleet.routing.reserve import NO_DEADLINE
from rmfs_fleet.routing.table import link_before, unlink, visit_at
from rmfs_fleet.routing.traffic import Traffic

SAME_ENERGY_J = 1e-6
LOST = -1
"""In place of a deadline: no route would do."""

Waste = tuple[float, int]
"""In joules and ticks."""


@inlined
def is_less(waste: Waste, other: Waste) -> bool:
    """Less energy, or as much and less time."""
    is_level = waste[0] <= other[0] + SAME_ENERGY_J
    return waste[0] < other[0] - SAME_ENERGY_J or (is_level and waste[1] < other[1])


@inlined
def deadline(traffic: Traffic, unrouted: Array, so_far: Waste, to_beat: Waste) -> int:
    """A ranking loses if the trip of the first of these AGVs ends after this tick."""
    energy, ticks = so_far
    for index in range(len(unrouted)):
        bound = unrouted[index]
        if not _prepare_legs(traffic, bound.agv):
            return LOST
        _write_bound(traffic, bound)
        energy, ticks = energy + bound.waste_j, ticks + bound.waste_ticks
    queue_j, queue_ticks = _queueing(traffic, unrouted)
    if not is_less((energy + queue_j, ticks + queue_ticks), to_beat):
        return LOST
    spare_j, first = to_beat[0] + SAME_ENERGY_J - energy, unrouted[0]
    if not spare_j < first.end_tick_j * NO_DEADLINE:
        return NO_DEADLINE
    spare = int(spare_j / first.end_tick_j)
    is_a_tie = not is_less((energy + spare * first.end_tick_j, ticks + spare), to_beat)
    # An AGV that came to rest long ago may stay there, which the search finds at `ready`.
    tick: int = max(first.end + spare - is_a_tie, traffic.trips[first.agv].ready)
    return min(tick, NO_DEADLINE)


@inlined
def _prepare_legs(traffic: Traffic, agv: int) -> bool:
    """An AGV's own visit does not keep it from a stop."""
    visits, here = traffic.table.visits, traffic.table.last[agv]
    stance = trips.stance_at(traffic, agv, here, traffic.trips[agv].ready)
    unlink(visits, here)
    is_possible = prepare_legs(traffic, agv, visits[here].cell + 0, stance)
    link_before(visits, here, visits[here].later)
    return is_possible


@kernel
def _write_bound(traffic: Traffic, bound: Record) -> None:
    """As if each leg had the fewest moves, and each stop began as soon as its cell is free."""
    floor, table, agv = traffic.floor, traffic.table, bound.agv
    trip = traffic.trips[agv]
    tick, cell = trip.start, table.visits[visit_at(table, agv, trip.start)].cell + 0
    energy, tick_j, bound.station = 0.0, 0.0, NOBODY
    for index in range(trip.stops):
        stop, moves = traffic.stops[agv, index], 0
        if trips.has_goal(stop.kind):
            moves, cell = trips.fewest_moves(traffic, agv, index, cell), stop.cell
        load, begin = trips.load_towards(stop.kind), _soonest(traffic, agv, index)
        # A delay may be spent on any leg that is still to be driven, so the cheapest counts.
        own_tick_j = min(floor.move_j[load], floor.stand_j[load])
        tick_j = own_tick_j if index <= trip.next_stop else min(tick_j, own_tick_j)
        energy += moves * floor.move_j[load] + (begin - tick - moves) * tick_j
        if stop.kind == trips.PICK and index >= trip.next_stop:
            bound.station, bound.pick, bound.pick_tick_j = cell, begin, tick_j
            bound.after_pick = traffic.scratch.legs[index].remainder
        dwell = trips.dwell_of(floor, stop.kind) * (index < trip.stops - 1)
        energy, tick = energy + dwell * floor.stand_j[trips.load_during(stop.kind)], begin + dwell
    free_energy, free_end = trips.traffic_free_cost(traffic, agv)
    bound.waste_j, bound.waste_ticks = energy - free_energy, tick - free_end
    bound.end, bound.end_tick_j = tick, tick_j


@inlined
def _soonest(traffic: Traffic, agv: int, index: int) -> int:
    trip, stop = traffic.trips[agv], traffic.stops[agv, index]
    begin: int = stop.begin if index < trip.next_stop else traffic.scratch.legs[index].soonest
    if index == trip.stops - 1 and begin == trip.ready:
        # It may have come to rest already.
        begin = max(traffic.table.visits[trip.kept_visit].enter, trips.free_at(traffic, agv))
    return begin


@inlined
def _queueing(traffic: Traffic, bounds: Array) -> Waste:
    """What comes on top: of two AGVs that want one station at once, one must go second."""
    energy, ticks, stay = 0.0, 0, traffic.floor.pick + 1 + traffic.floor.clearance
    for index in range(len(bounds)):
        for earlier in range(index):
            one, other = bounds[index], bounds[earlier]
            if one.station == other.station != NOBODY:
                one_late = max(0, other.pick + stay + one.after_pick - one.end)
                other_late = max(0, one.pick + stay + other.after_pick - other.end)
                least_j = min(one_late * one.pick_tick_j, other_late * other.pick_tick_j)
                energy, ticks = max(energy, least_j), max(ticks, min(one_late, other_late))
    return energy, ticks
