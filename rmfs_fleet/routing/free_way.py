"""The way an AGV would go with the floor to itself."""

from rmfs_fleet.compiled import kernel
from rmfs_fleet.routing import trips
from rmfs_fleet.routing.distances import UNREACHABLE, moves_from, quickest_move
from rmfs_fleet.routing.floor import FOREVER
from rmfs_fleet.routing.stances import setting_off, stopped
from rmfs_fleet.routing.table import visit_at
from rmfs_fleet.routing.traffic import Traffic
from rmfs_fleet.routing.windows import field_to


@kernel
def trace_free_way(traffic: Traffic, agv: int, now: int) -> tuple[int, int]:
    """Write a new trip's shortest way to `free_way`. Returns its length and last tick."""
    floor, table, way = traffic.floor, traffic.table, traffic.scratch.free_way
    now = max(now, traffic.trips[agv].start)
    here = visit_at(table, agv, now)
    step, length = way[0], 1
    step.cell, step.enter, step.leave, step.load = table.visits[here].cell, now, now, 0
    stance, since = trips.stance_at(traffic, agv, here, now), table.visits[here].enter + 0
    if here == table.first[agv]:
        since = now - floor.turn
    elif not floor.has_motion:
        stance = trips.heading_into(traffic, here) & 2
    for index in range(traffic.trips[agv].stops):
        stop = traffic.stops[agv, index]
        if not trips.has_goal(stop.kind):
            break
        field = field_to(stop.cell, trips.passes_under_pods(floor, stop.kind))
        moves = moves_from(floor, traffic.distances, field, step.cell)
        if moves == UNREACHABLE or length + moves > len(way):
            break
        ticks = quickest_move(floor, traffic.distances, field, step.cell, stance)[1]
        step.leave = max(step.leave, stop.not_before - ticks * (step.cell != stop.cell))
        while step.cell != stop.cell and length < len(way):
            direction = quickest_move(floor, traffic.distances, field, step.cell, stance)[0]
            since = step.leave if floor.has_motion else since
            step.leave = max(step.leave, since + setting_off(floor, stance, direction))
            cell, since, stance = floor.neighbours[step.cell, direction], step.leave + 1, direction
            step, length = way[length], length + 1
            step.cell, step.enter, step.leave = cell, since, since
            step.load = trips.load_towards(stop.kind)
        dwell, stance = trips.dwell_of(floor, stop.kind), stopped(floor, stance)
        if dwell != FOREVER:
            step.leave, step.load = step.leave + dwell, trips.load_during(stop.kind)
    return length, step.leave
