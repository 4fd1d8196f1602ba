"""True distances to a goal, read from its field."""

import numpy as np

from rmfs_fleet.compiled import Array, entry, inlined, kernel
from rmfs_fleet.routing.flood import UNREACHABLE as UNREACHABLE  # noqa: PLC0414
from rmfs_fleet.routing.floor import Floor
from rmfs_fleet.routing.stances import FACING_ANY, setting_off
from rmfs_fleet.routing.windows import FIRST_MARGIN, Distances, field_to, goal_of, look_up, widen


@inlined
def moves_from(floor: Floor, distances: Distances, field: int, cell: int) -> int:
    return look_up(floor, distances, field, cell, 0)


@inlined
def ticks_from(floor: Floor, distances: Distances, field: int, cell: int, heading: int) -> int:
    """For an AGV that has just moved into the cell."""
    return look_up(floor, distances, field, cell, (1 + heading) * floor.has_motion)


@inlined
def straight_distance(floor: Floor, start: int, goal: int) -> int:
    """No way is shorter, and it needs no field."""
    across, down = floor.xy[start, 0] - floor.xy[goal, 0], floor.xy[start, 1] - floor.xy[goal, 1]
    moves: int = abs(across) + abs(down)
    return moves


@kernel
def quickest_move(
    floor: Floor, distances: Distances, field: int, cell: int, stance: int
) -> tuple[int, int]:
    """The direction that leads to the goal soonest, straight on if possible, and the ticks."""
    best, least = stance & 3, UNREACHABLE
    goal, under_pods = goal_of(field)
    for change in range(4):
        direction = stance & 3 ^ change
        near = floor.neighbours[cell, direction] + 0
        if under_pods or near == goal or not floor.is_pod[near]:
            ticks = ticks_from(floor, distances, field, near, direction) + 1
            if floor.has_motion and ticks < UNREACHABLE:
                ticks = min(ticks + setting_off(floor, stance, direction), UNREACHABLE - 1)
            if ticks < least:
                best, least = direction, ticks
    return best, least


@inlined
def distance(floor: Floor, distances: Distances, start: int, goal: int, under_pods: bool) -> int:
    """The ticks that the way takes an AGV which stands facing it."""
    field = field_to(goal, under_pods)
    moves = moves_from(floor, distances, field, start)
    if floor.has_motion and 0 < moves < UNREACHABLE:
        return quickest_move(floor, distances, field, start, FACING_ANY)[1]
    return moves


def measure(
    floor: Floor,
    distances: Distances,
    starts: Array,
    goal: int,
    under_pods: bool,
    counts_moves: bool = False,
) -> Array:
    """The `distance` from each of some cells, or without the ticks that are stood, its moves."""
    starts, out = np.ascontiguousarray(starts, np.int64), np.zeros(len(starts), dtype=np.uint16)
    _measure(floor, distances, starts, int(goal), bool(under_pods), counts_moves, out)
    return out


@entry
def _measure(
    floor: Floor,
    distances: Distances,
    starts: Array,
    goal: int,
    under_pods: bool,
    counts_moves: bool,
    out: Array,
) -> None:
    field, farthest = field_to(goal, under_pods), 0
    for start in starts:
        farthest = max(farthest, straight_distance(floor, start, goal))
    # One flood, where each start in turn might have called for a wider one.
    if distances.windows[field].margin < farthest:
        widen(floor, distances, field, goal, farthest + FIRST_MARGIN // 2)
    for index in range(len(starts)):
        if counts_moves:
            out[index] = moves_from(floor, distances, field, starts[index])
        else:
            out[index] = distance(floor, distances, starts[index], goal, under_pods)
