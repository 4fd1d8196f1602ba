"""True distances to a goal, made on demand and kept within a fixed amount of memory."""

from typing import NamedTuple

import numpy as np

from rmfs_fleet.compiled import Array, entry, inlined, kernel
from rmfs_fleet.routing.floor import NOBODY, Floor

UNREACHABLE = 0xFFFF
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
    slots = max(_FEWEST_SLOTS, min(2 * cells, _BUDGET_BYTES // (2 * cells)))
    distances = Distances(
        fields=np.zeros((slots, cells), dtype=np.uint16),
        slot_of=np.zeros(2 * cells, dtype=np.uint32),
        key_of=np.full(slots, NOBODY, dtype=np.int64),
        last_used=np.zeros(slots, dtype=np.int64),
        queue=np.zeros(cells, dtype=np.uint32),
    )
    distances.fields[ANYWHERE, -1] = UNREACHABLE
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


@kernel
def distance(floor: Floor, distances: Distances, start: int, goal: int, under_pods: bool) -> int:
    moves: int = distances.fields[field_slot(floor, distances, goal, under_pods), start]
    return moves + 0


@entry
def distances_to(
    floor: Floor, distances: Distances, goal: int, under_pods: bool, out: Array
) -> None:
    """Copy the field of `goal` into `out`."""
    slot = field_slot(floor, distances, goal, under_pods)
    for cell in range(len(out)):
        out[cell] = distances.fields[slot, cell]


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
    _flood(floor, distances.fields[slot], distances.queue, key >> 1, key & 1 == 1)
    return slot


@kernel
def _flood(floor: Floor, field: Array, queue: Array, goal: int, under_pods: bool) -> None:
    wall = len(field) - 1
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
            near = floor.neighbours[cell, direction]
            if field[near] == UNREACHABLE:
                field[near] = field[cell] + 1
                if under_pods or not floor.is_pod[near]:
                    queue[tail] = near
                    tail += 1
    field[wall] = UNREACHABLE
