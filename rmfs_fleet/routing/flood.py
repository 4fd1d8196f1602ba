"""Filling a window of a distance field, outwards from its goal and against the way of driving."""

from rmfs_fleet.compiled import Array, Record, inlined, kernel
from rmfs_fleet.routing.floor import Floor
from rmfs_fleet.routing.heap import pop, push
from rmfs_fleet.routing.stances import setting_off

UNREACHABLE = 0xFFFF
_PLACE_BITS = 32


@inlined
def place_of(floor: Floor, cell: int, layer: int) -> int:
    """The first layer has each cell's moves, which without `motion` are the ticks too.

    With `motion`, a layer for each heading has the ticks left to an AGV that has just moved so.
    """
    return cell + len(floor.is_pod) * layer


@kernel
def flood(
    floor: Floor, field: Array, queue: Array, window: Record, goal: int, under_pods: bool
) -> None:
    """The shortest ways that stay within the window. The rest of `field` means nothing."""
    for layer in range(floor.layers):
        _fence_in(floor, field, window, layer)
    _flood_moves(floor, field, queue, goal, under_pods)
    if floor.has_motion:
        _flood_ticks(floor, field, queue, goal, under_pods)


@inlined
def _fence_in(floor: Floor, field: Array, window: Record, layer: int) -> None:
    """No flood enters a cell that is zero already."""
    right, bottom = window.left + window.width, window.top + window.height
    field[place_of(floor, len(floor.is_pod) - 1, layer)] = 0
    for y in range(max(0, window.top - 1), min(floor.height, bottom + 1)):
        row = place_of(floor, y * floor.width, layer)
        field[row + max(0, window.left - 1)] = field[row + min(floor.width - 1, right)] = 0
        value = UNREACHABLE if window.top <= y < bottom else 0
        for x in range(window.left, right):
            field[row + x] = value


@inlined
def _flood_moves(floor: Floor, field: Array, queue: Array, goal: int, under_pods: bool) -> None:
    field[goal], queue[0] = 0, goal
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


@inlined
def _flood_ticks(floor: Floor, field: Array, heap: Array, goal: int, under_pods: bool) -> None:
    """Dijkstra's algorithm over cells and headings."""
    for heading in range(4):
        field[place_of(floor, goal, 1 + heading)] = 0
        push(heap, heading, 4 * goal + heading)
    size = 4
    while size:
        item = pop(heap, size)
        size -= 1
        ticks, state = item >> _PLACE_BITS, item & (1 << _PLACE_BITS) - 1
        cell, direction = state >> 2, state & 3
        origin = floor.sources[cell, direction] + 0
        if ticks > field[place_of(floor, cell, 1 + direction)]:
            continue
        for heading in range(4):
            total = min(ticks + 1 + setting_off(floor, heading, direction), UNREACHABLE - 1)
            if total < field[place_of(floor, origin, 1 + heading)]:
                field[place_of(floor, origin, 1 + heading)] = total
                if under_pods or not floor.is_pod[origin]:
                    push(heap, size, total << _PLACE_BITS | 4 * origin + heading)
                    size += 1
