"""Algorithm 3 of the paper: backing away from a collision inside an aisle."""

from rmfs_fleet.compiled import Array, inlined
from rmfs_fleet.routing.floor import Floor
from rmfs_fleet.routing.paper_nodes import Space, open_node
from rmfs_fleet.routing.table import gap_end


@inlined
def in_aisle(floor: Floor, cell: int) -> bool:
    """Whether a cell lies in a lane one cell wide: between pods or walls on opposite sides."""
    shut_sides = 0
    for direction in range(4):
        near = floor.neighbours[cell, direction]
        shut_sides |= (floor.is_pod[near] or near == len(floor.is_pod) - 1) << direction
    across_x, across_y = 0b0011, 0b1100
    is_narrow = shut_sides & across_x == across_x or shut_sides & across_y == across_y
    return is_narrow and not floor.is_pod[cell]


@inlined
def stand(space: Space, visits: Array, clearance: int, leg: int, index: int, ticks: int) -> bool:
    """Open a node again, `ticks` later. False if another AGV needs its cell by then."""
    node = space.nodes[index]
    if node.ready + ticks > gap_end(visits, node.gap, clearance):
        return False
    cell, gap, stance = node.cell + 0, node.gap + 0, node.stance + 0
    open_node(space, leg, cell, gap, stance, node.enter + 0, node.ready + ticks, index)
    return True


@inlined
def retreat(space: Space, floor: Floor, visits: Array, leg: int, index: int) -> None:
    """Walk back from a colliding node until out of the aisle or clear of the collision."""
    nodes, start = space.nodes, space.legs[leg].start_node
    rival = visits[visits[nodes[index].gap].earlier].agv
    added_time = 0
    while index != start:
        added_time += 1
        index = nodes[index].parent + 0
        is_clear = stand(space, visits, floor.clearance, leg, index, 2 * added_time)
        if is_clear or not in_aisle(floor, nodes[index].cell + 0):
            return
        if visits[nodes[index].gap].agv != rival:
            # The search anew shares this one's open list, so the quicker of the two ends first.
            stand(space, visits, floor.clearance, leg, start, 2 * added_time)
