"""Reading a trip's times and costs, and shelving its route to try another."""

from rmfs_fleet.compiled import Record, inlined, kernel
from rmfs_fleet.model.conflict import StopKind
from rmfs_fleet.model.scenario import Load
from rmfs_fleet.routing.distances import UNREACHABLE, moves_from, quickest_move
from rmfs_fleet.routing.floor import FOREVER, Floor
from rmfs_fleet.routing.stances import direction_of, resting, stance_after, stopped
from rmfs_fleet.routing.table import append_visit, cut_after, visit_at
from rmfs_fleet.routing.traffic import Traffic
from rmfs_fleet.routing.windows import field_to

LIFT, PICK, RELEASE = int(StopKind.LIFT), int(StopKind.PICK), int(StopKind.RELEASE)
HOME, UNDER_POD, ASIDE = int(StopKind.HOME), int(StopKind.UNDER_POD), int(StopKind.ASIDE)
HOLDING_POD, IN_LINE = int(StopKind.HOLDING_POD), int(StopKind.IN_LINE)
EMPTY, LOADED, RETURNING = int(Load.EMPTY), int(Load.LOADED), int(Load.RETURNING)
OFF_THE_WAY = -2
"""As the cell of a rest still to be found: any that is not marked in `keep_clear`."""


@inlined
def dwell_of(floor: Floor, kind: int) -> int:
    if kind == LIFT:
        return floor.lift
    if kind == PICK:
        return floor.pick
    return floor.release if kind == RELEASE else FOREVER


@inlined
def load_towards(kind: int) -> int:
    if kind == PICK or kind >= HOLDING_POD:
        return LOADED
    return RETURNING if kind == RELEASE else EMPTY


@inlined
def load_during(kind: int) -> int:
    return LOADED if kind == LIFT else load_towards(kind)


@inlined
def passes_under_pods(floor: Floor, kind: int) -> bool:
    return floor.drive_under_pods and load_towards(kind) == EMPTY


@inlined
def has_goal(kind: int) -> bool:
    """Whether a stop is at a given cell, or wherever the search finds room."""
    return kind <= HOME or kind == IN_LINE


@inlined
def write_stop(stop: Record, kind: int, cell: int, not_before: int, begin: int) -> None:
    stop.kind, stop.cell, stop.not_before, stop.begin = kind, cell, not_before, begin


@inlined
def rest_of(traffic: Traffic, agv: int) -> Record:
    return traffic.stops[agv, traffic.trips[agv].stops - 1]


@inlined
def free_at(traffic: Traffic, agv: int) -> int:
    """The tick at which a trip's work ends. The way on to its rest may still be changed."""
    trip = traffic.trips[agv]
    tick: int = trip.start
    if trip.stops > 1:
        stop = traffic.stops[agv, trip.stops - 2]
        tick = stop.begin + dwell_of(traffic.floor, stop.kind)
    return tick


@inlined
def heading_into(traffic: Traffic, visit: int) -> int:
    """The direction of the move that begins a visit."""
    visits = traffic.table.visits
    return direction_of(traffic.floor, visits[visit - 1].cell + 0, visits[visit].cell + 0)


@kernel
def stance_at(traffic: Traffic, agv: int, visit: int, tick: int) -> int:
    """Only an AGV that arrives in this very tick is still rolling, unless work takes no time."""
    floor = traffic.floor
    if visit == traffic.table.first[agv]:
        return resting(traffic.trips[agv].heading) if floor.has_motion else 0
    stance = stance_after(floor, heading_into(traffic, visit))
    is_arriving = traffic.table.visits[visit - 1].leave + 1 == tick
    return stance if is_arriving and not floor.has_instant_work else stopped(floor, stance)


@kernel
def load_at(traffic: Traffic, agv: int, tick: int) -> int:
    for index in range(traffic.trips[agv].stops - 1):
        stop = traffic.stops[agv, index]
        if tick < stop.begin:
            return load_towards(stop.kind)
        if tick < stop.begin + dwell_of(traffic.floor, stop.kind):
            return load_during(stop.kind)
    return LOADED if rest_of(traffic, agv).kind == IN_LINE else EMPTY


@kernel
def energy_until(traffic: Traffic, agv: int, end: int) -> float:
    """What a trip uses from its start to `end`, which is no sooner than its work ends."""
    floor, trip = traffic.floor, traffic.trips[agv]
    tick, energy = trip.start, 0.0
    visit = visit_at(traffic.table, agv, tick)
    for index in range(trip.stops):
        stop = traffic.stops[agv, index]
        is_rest = index == trip.stops - 1
        begin = end if is_rest else stop.begin
        dwell = 0 if is_rest else dwell_of(floor, stop.kind)
        moves = visit_at(traffic.table, agv, begin) - visit
        load = load_towards(stop.kind)
        energy += moves * floor.move_j[load] + (begin - tick - moves) * floor.stand_j[load]
        energy += dwell * floor.stand_j[load_during(stop.kind)]
        tick, visit = begin + dwell, visit + moves
    return energy


@kernel
def traffic_free_cost(traffic: Traffic, agv: int) -> tuple[float, int]:
    """A trip's energy, and the tick at which it ends, with the floor to itself."""
    floor, trip = traffic.floor, traffic.trips[agv]
    tick, energy = trip.start, 0.0
    visit = visit_at(traffic.table, agv, tick)
    cell = traffic.table.visits[visit].cell + 0
    stance = stance_at(traffic, agv, visit, tick) if floor.has_motion else 0
    for index in range(trip.stops):
        stop = traffic.stops[agv, index]
        if has_goal(stop.kind):
            if floor.has_motion:
                moves, ticks, stance = _free_leg(traffic, cell, stance, stop)
            else:
                moves = ticks = fewest_moves(traffic, agv, index, cell)
            dwell = 0 if index == trip.stops - 1 else dwell_of(floor, stop.kind)
            energy += moves * floor.move_j[load_towards(stop.kind)]
            energy += (ticks - moves) * floor.stand_j[load_towards(stop.kind)]
            energy += dwell * floor.stand_j[load_during(stop.kind)]
            tick, cell = tick + ticks + dwell, stop.cell
    return energy, tick


@kernel
def fewest_moves(traffic: Traffic, agv: int, index: int, cell: int) -> int:
    """From a cell to one of a trip's stops. A pod may be carried through its own cell."""
    floor, distances, stop = traffic.floor, traffic.distances, traffic.stops[agv, index]
    field = field_to(stop.cell, passes_under_pods(floor, stop.kind))
    moves = moves_from(floor, distances, field, cell)
    if stop.kind == PICK and index == 0:
        pod = traffic.stops[agv, index + 1].cell
        to_pod = moves_from(floor, distances, field_to(pod, False), cell)
        moves = min(moves, to_pod + moves_from(floor, distances, field, pod))
    return moves


@inlined
def _free_leg(traffic: Traffic, cell: int, stance: int, stop: Record) -> tuple[int, int, int]:
    """With `motion`, the moves and ticks of the quickest way to a stop, and the stance after it."""
    floor, distances = traffic.floor, traffic.distances
    field = field_to(stop.cell, passes_under_pods(floor, stop.kind))
    moves = moves_from(floor, distances, field, cell)
    if not 0 < moves < UNREACHABLE:
        return moves, moves, stopped(floor, stance)
    moves, ticks = 0, quickest_move(floor, distances, field, cell, stance)[1]
    while cell != stop.cell and moves < ticks:
        stance = quickest_move(floor, distances, field, cell, stance)[0]
        moves, cell = moves + 1, floor.neighbours[cell, stance] + 0
    return moves, ticks, stopped(floor, stance)


@kernel
def waste_of(traffic: Traffic, agv: int) -> tuple[float, int]:
    """The energy and ticks that a trip takes beyond those it would with no traffic."""
    end = rest_of(traffic, agv).begin
    free_energy, free_end = traffic_free_cost(traffic, agv)
    return energy_until(traffic, agv, end) - free_energy, end - free_end


@kernel
def shelve(traffic: Traffic, agv: int, tick: int) -> None:
    """Take a route out of the table from `tick` on, or from the end of a stop then under way."""
    table, trip = traffic.table, traffic.trips[agv]
    # In a live fleet, what comes before a trip's start has been granted and cannot change.
    tick = max(tick, trip.start)
    trip.ready, trip.next_stop = tick, 0
    for index in range(trip.stops):
        stop = traffic.stops[agv, index]
        traffic.shelved_stops[agv, index] = stop
        if index < trip.stops - 1:
            end = stop.begin + dwell_of(traffic.floor, stop.kind)
            if stop.begin < tick or end <= tick:
                trip.ready, trip.next_stop = max(tick, end), index + 1
    trip.shelved_stops = trip.stops
    trip.kept_visit = visit_at(table, agv, tick)
    trip.shelved_last = table.last[agv]
    for visit in range(trip.kept_visit, trip.shelved_last + 1):
        traffic.shelved_visits[visit] = table.visits[visit]
    cut_after(table, agv, trip.kept_visit)
    table.visits[trip.kept_visit].leave = trip.ready


@inlined
def unreserve(traffic: Traffic, agv: int) -> None:
    """Give up what was reserved since a route was shelved."""
    table, trip = traffic.table, traffic.trips[agv]
    cut_after(table, agv, trip.kept_visit)
    table.visits[trip.kept_visit].leave = trip.ready


@kernel
def restore(traffic: Traffic, agv: int) -> None:
    """Put a shelved route back, in place of any that was reserved since."""
    table, trip = traffic.table, traffic.trips[agv]
    cut_after(table, agv, trip.kept_visit)
    table.visits[trip.kept_visit].leave = traffic.shelved_visits[trip.kept_visit].leave
    for index in range(trip.kept_visit + 1, trip.shelved_last + 1):
        visit = traffic.shelved_visits[index]
        append_visit(table, agv, visit.cell, visit.enter, visit.leave)
    trip.stops = trip.shelved_stops
    for index in range(trip.stops):
        traffic.stops[agv, index] = traffic.shelved_stops[agv, index]
