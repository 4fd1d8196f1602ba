"""Filling one distance field, outwards from its goal and against the way that AGVs drive."""

from rmfs_fleet.compiled import Array, inlined, kernel
from rmfs_fleet.routing.floor import Floor
from rmfs_fleet.routing.heap import pop, push
from rmfs_fleet.routing.stances import setting_off

UNREACHABLE = 0xFFFF
_PLACE_BITS = 32


@inlined
def place_of(floor: Floor, cell: int, heading: int) -> int:
    """Where a field has the ticks left to an AGV that has just moved into a cell.

    Its first part has each cell's moves, which without `motion` are the ticks too.
    """
    return cell + floor.heading_stride * (heading + 1)


@kernel
def flood_moves(floor: Floor, field: Array, queue: Array, goal: int, under_pods: bool) -> None:
    wall = len(floor.is_pod) - 1
    for cell in range(wall):
        field[cell] = UNREACHABLE
    field[wall] = 0
    field[goal] = 0
    queue[0] = goal
    head, tail = 0, 1
    while head < tail and field[queue[head]] < UNREACHABLE - 1:
        cell = queue[head]
        head += 1
        for direction in range(4):
            near = floor.sources[cell, direction]
            if field[near] == UNREACHABLE:
                field[near] = field[cell] + 1
                if under_pods or not floor.is_pod[near]:
                    queue[tail] = near
                    tail += 1
    field[wall] = UNREACHABLE


@kernel
def flood_ticks(floor: Floor, field: Array, heap: Array, goal: int, under_pods: bool) -> None:
    """Dijkstra's algorithm over cells and headings."""
    cells = len(floor.is_pod)
    for place in range(cells, len(field)):
        field[place] = UNREACHABLE
    for heading in range(4):
        field[place_of(floor, goal, heading)] = 0
        push(heap, heading, 4 * goal + heading)
    size = 4
    while size:
        item = pop(heap, size)
        size -= 1
        ticks, state = item >> _PLACE_BITS, item & (1 << _PLACE_BITS) - 1
        cell, direction = state >> 2, state & 3
        origin = floor.sources[cell, direction] + 0
        if ticks > field[place_of(floor, cell, direction)] or origin == cells - 1:
            continue
        for heading in range(4):
            total = min(ticks + 1 + setting_off(floor, heading, direction), UNREACHABLE - 1)
            if total < field[place_of(floor, origin, heading)]:
                field[place_of(floor, origin, heading)] = total
                if under_pods or not floor.is_pod[origin]:
                    push(heap, size, total << _PLACE_BITS | 4 * origin + heading)
                    size += 1
