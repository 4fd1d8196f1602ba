"""True distances to a goal, made on demand and kept within a fixed amount of memory."""

from typing import NamedTuple

import numpy as np

from rmfs_fleet.compiled import Array, entry, inlined, kernel
from rmfs_fleet.routing.flood import UNREACHABLE as UNREACHABLE  # noqa: PLC0414
from rmfs_fleet.routing.flood import flood_moves, flood_ticks, place_of
from rmfs_fleet.routing.floor import NOBODY, Floor
from rmfs_fleet.routing.stances import FACING_ANY, setting_off

ANYWHERE = 0
"""The slot of the field that is zero on every cell."""

_BUDGET_BYTES = 192 << 20
_FEWEST_SLOTS = 16


class Distances(NamedTuple):
    """Each slot holds one field. The one used longest ago makes room for a new one."""

    fields: Array
    slot_of: Array
    key_of: Array
    last_used: Array
    queue: Array


def make_distances(floor: Floor) -> Distances:
    cells = len(floor.neighbours)
    places = cells + 4 * floor.heading_stride
    slots = max(_FEWEST_SLOTS, min(2 * cells, _BUDGET_BYTES // (2 * places)))
    distances = Distances(
        fields=np.zeros((slots, places), dtype=np.uint16),
        slot_of=np.zeros(2 * cells, dtype=np.uint32),
        key_of=np.full(slots, NOBODY, dtype=np.int64),
        last_used=np.zeros(slots, dtype=np.int64),
        queue=np.zeros(cells + 16 * floor.heading_stride, dtype=np.int64),
    )
    distances.fields[ANYWHERE, cells - 1 :: cells] = UNREACHABLE
    return distances


@inlined
def field_slot(floor: Floor, distances: Distances, goal: int, under_pods: bool) -> int:
    """The slot that holds the distances to `goal`.

    Unless `under_pods`, a pod's cell has the distance of a way that starts there, and no way
    leads through it.
    """
    key = 2 * goal + under_pods
    slot: int = np.int64(distances.slot_of[key])  # type: ignore[assignment]
    if slot == ANYWHERE:
        slot = _make_field(floor, distances, key)
    # The slot that is never replaced has no age of its own, so it keeps the clock.
    distances.last_used[ANYWHERE] += 1
    distances.last_used[slot] = distances.last_used[ANYWHERE]
    return slot


@inlined
def quickest_move(
    floor: Floor, field: Array, cell: int, stance: int, under_pods: bool
) -> tuple[int, int]:
    """The direction that leads to the goal soonest, straight on if possible, and the ticks."""
    best, least = stance & 3, UNREACHABLE
    for change in range(4):
        direction = stance & 3 ^ change
        near = floor.neighbours[cell, direction] + 0
        if under_pods or field[near] == 0 or not floor.is_pod[near]:
            ticks = field[place_of(floor, near, direction)] + 1
            if floor.has_motion and ticks < UNREACHABLE:
                ticks = min(ticks + setting_off(floor, stance, direction), UNREACHABLE - 1)
            if ticks < least:
                best, least = direction, ticks
    return best, least


@inlined
def _from_rest(floor: Floor, field: Array, cell: int, under_pods: bool) -> int:
    moves: int = field[cell] + 0
    if floor.has_motion and 0 < moves < UNREACHABLE:
        return quickest_move(floor, field, cell, FACING_ANY, under_pods)[1]
    return moves


@kernel
def distance(floor: Floor, distances: Distances, start: int, goal: int, under_pods: bool) -> int:
    """The ticks that the way takes an AGV which stands facing it."""
    field = distances.fields[field_slot(floor, distances, goal, under_pods)]
    return _from_rest(floor, field, start, under_pods)


@entry
def distances_to(
    floor: Floor, distances: Distances, goal: int, under_pods: bool, out: Array
) -> None:
    """Write each cell's `distance` to `goal` into `out`."""
    field = distances.fields[field_slot(floor, distances, goal, under_pods)]
    for cell in range(len(out)):
        out[cell] = _from_rest(floor, field, cell, under_pods)


@kernel
def _make_field(floor: Floor, distances: Distances, key: int) -> int:
    slot = 1
    for other in range(2, len(distances.key_of)):
        if distances.last_used[other] < distances.last_used[slot]:
            slot = other
    if distances.key_of[slot] != NOBODY:
        distances.slot_of[distances.key_of[slot]] = ANYWHERE
    distances.key_of[slot] = key
    distances.slot_of[key] = slot
    field, goal, under_pods = distances.fields[slot], key >> 1, key & 1 == 1
    flood_moves(floor, field, distances.queue, goal, under_pods)
    if floor.has_motion:
        flood_ticks(floor, field, distances.queue, goal, under_pods)
    return slot
