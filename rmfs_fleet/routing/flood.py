"""Filling a window of a distance field, outwards from its goal and against the way of driving."""

from rmfs_fleet.compiled import Array, Record, inlined, kernel
from rmfs_fleet.routing.floor import Floor
from rmfs_fleet.routing.stances import setting_off

UNREACHABLE = 0xFFFF
_STATE_BITS = 32
_STRAIGHT, _BACK, _SIDEWAYS = range(3)
"""Two headings differ by these bits."""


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
def _flood_ticks(floor: Floor, field: Array, queue: Array, goal: int, under_pods: bool) -> None:
    """Dijkstra's algorithm over cells and headings, tick by tick and without a heap.

    A move costs one of three amounts. So for each, one reader follows the queue that far behind.
    """
    for heading in range(4):
        field[place_of(floor, goal, 1 + heading)], queue[heading] = 0, 4 * goal + heading
    straight = sideways = back = ticks = 0
    end = 4
    while min(straight, sideways, back) < end:
        ticks += 1
        straight, end = _spread(floor, field, queue, straight, end, ticks, _STRAIGHT, under_pods)
        sideways, end = _spread(floor, field, queue, sideways, end, ticks, _SIDEWAYS, under_pods)
        back, end = _spread(floor, field, queue, back, end, ticks, _BACK, under_pods)


@inlined
def _spread(
    floor: Floor,
    field: Array,
    queue: Array,
    reader: int,
    end: int,
    ticks: int,
    change: int,
    under_pods: bool,
) -> tuple[int, int]:
    """Queue the states that are `ticks` away by this change of heading. Returns both places."""
    due = ticks - 1 - setting_off(floor, 0, change)
    while reader < end and queue[reader] >> _STATE_BITS <= due:
        cell, direction = (queue[reader] & (1 << _STATE_BITS) - 1) >> 2, queue[reader] & 3
        origin, reader = floor.sources[cell, direction] + 0, reader + 1
        for side in range(1 + (change == _SIDEWAYS)):
            heading = direction ^ change ^ side
            place = place_of(floor, origin, 1 + heading)
            if field[place] == UNREACHABLE:
                field[place] = min(ticks, UNREACHABLE - 1)
                if under_pods or not floor.is_pod[origin]:
                    queue[end], end = ticks << _STATE_BITS | 4 * origin + heading, end + 1
    return reader, end
