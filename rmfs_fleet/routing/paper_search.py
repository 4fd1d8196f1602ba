"""Algorithm 2 of the paper: A* over (cell, tick) nodes, one leg of a trip at a time.

docs/paper-router.md lists where it departs from the printed text, and why.
"""

from typing import cast

import numpy as np

from rmfs_fleet.compiled import Array, inlined, kernel
from rmfs_fleet.routing.floor import FOREVER, NOBODY, Floor
from rmfs_fleet.routing.legs import may_enter
from rmfs_fleet.routing.nodes import can_stop, departure, swaps
from rmfs_fleet.routing.paper_nodes import MOST_NODES, NEVER, Space, open_node, take_best
from rmfs_fleet.routing.paper_retreat import in_aisle, retreat, stand
from rmfs_fleet.routing.stances import stance_after
from rmfs_fleet.routing.table import Table, gap_end, gap_start
from rmfs_fleet.routing.traffic import Traffic

# Plain ints would each compile their callee a second time.
_ONE_TICK = cast("int", np.int64(1))
_NO_PARENT = cast("int", np.int64(NOBODY))


@kernel
def paper_search(
    traffic: Traffic, agv: int, gap: int, enter: int, stance: int, give_up_at: int
) -> int:
    """The last node of a way through the prepared legs, or NOBODY. Called like `search`."""
    floor, visits, scratch = traffic.floor, traffic.table.visits, traffic.scratch
    trip, nodes, legs = traffic.trips[agv], scratch.nodes, scratch.legs
    space = Space(
        nodes,
        scratch.node_count,
        scratch.best_node,
        scratch.open_lists,
        legs,
        floor.width,
        len(floor.is_pod),
        floor.turn,
        _last_change(traffic.table) + floor.clearance + 2,
    )
    leg = trip.next_stop
    space.node_count[0] = legs[leg].start_node = 0
    open_node(space, leg, visits[gap].cell + 0, gap, stance, enter, trip.ready, _NO_PARENT)
    while leg >= trip.next_stop and space.node_count[0] < MOST_NODES:
        if legs[leg].open_count == 0:
            # The last stop was a trap: look for a later arrival there.
            leg -= 1
            continue
        current, f = take_best(space, leg)
        node = nodes[current]
        if f + legs[leg].remainder > give_up_at:
            break
        if node.enter == NEVER:
            retreat(space, floor, visits, leg, current)
            continue
        has_arrived = can_stop(traffic, legs[leg], node)
        if has_arrived and leg == trip.stops - 1:
            _skip_waits(nodes, current)
            return current
        _expand(space, floor, visits, leg, current)
        if has_arrived:
            done = max(node.ready, legs[leg].not_before) + legs[leg].dwell
            leg += 1
            legs[leg].start_node = space.node_count[0]
            cell, stance = node.cell + 0, node.stance + 0
            open_node(space, leg, cell, node.gap + 0, stance, node.enter + 0, done, current)
    return NOBODY


@inlined
def _last_change(table: Table) -> int:
    """The last tick at which any route enters a cell or gives one up."""
    tick = 0
    for last in table.last:
        final = table.visits[last]
        tick = max(tick, final.enter if final.leave == FOREVER else final.leave)
    return tick


@inlined
def _expand(space: Space, floor: Floor, visits: Array, leg: int, parent: int) -> None:
    """Open a node's neighbours. One that collides is opened only inside an aisle."""
    node, clearance = space.nodes[parent], floor.clearance
    may_wait = not in_aisle(floor, node.cell + 0)
    for direction in range(4):
        cell = floor.neighbours[node.cell, direction] + 0
        stance, tick = stance_after(floor, direction), departure(floor, node, direction) + 1
        if (
            cell == space.cells - 1
            or not may_enter(floor.is_pod, space.legs[leg], cell)
            or tick - 1 > gap_end(visits, node.gap, clearance)
        ):
            continue
        gap = visits[cell].later + 0
        while gap_end(visits, gap, clearance) < tick and gap != cell:
            gap = visits[gap].later + 0
        collides = gap_start(visits, gap, clearance) > tick or swaps(visits, node.gap, gap, tick)
        if not collides or in_aisle(floor, cell):
            open_node(space, leg, cell, gap, stance, NEVER if collides else tick, tick, parent)
        else:
            # No retreat follows, so an AGV at the end of an aisle has to wait where it is.
            may_wait = True
    if may_wait:
        stand(space, visits, clearance, leg, parent, _ONE_TICK)


@inlined
def _skip_waits(nodes: Array, end: int) -> None:
    """Leave only moves and stops on the way to `end`. The ticks of the moves imply the waits."""
    node = nodes[end]
    while node.parent > 0:
        parent = nodes[node.parent]
        before = nodes[parent.parent]
        if before.cell == parent.cell and before.leg == parent.leg:
            node.parent = parent.parent
        else:
            node = parent
