"""Distance fields, of which only a window around the cells that were asked about is kept.

A window holds a distance only if no way that leaves it can be shorter. Asking for another widens
it. So every answer is true, whatever was asked before, and costs what the trip's length does.
"""

from typing import NamedTuple

import numpy as np

from rmfs_fleet.compiled import Array, Record, fields, inlined, kernel
from rmfs_fleet.routing.flood import UNREACHABLE, flood, place_of
from rmfs_fleet.routing.floor import FOREVER, Floor

ANYWHERE = 0
"""The field that is zero on every cell."""
FIRST_MARGIN = 16

_BUDGET_BYTES = 192 << 20
_FEWEST_WHOLE_FIELDS = 16
_SMALL_FLOOR_CELLS = 2000

WINDOW = fields(
    left=np.int32,
    top=np.int32,
    width=np.int32,
    height=np.int32,
    margin=np.int32,
    is_whole=np.bool_,
    first=np.int64,
)
"""Its values begin at `first`, by layer, row and column. A field that is not kept has no width.

A whole one has each layer by the cells' numbers, with the cell that stands for the walls.
"""


class Distances(NamedTuple):
    """The first `used[0]` of `values` are taken. When they run out, all fields are dropped."""

    windows: Array
    values: Array
    used: Array
    flooded: Array
    queue: Array


def make_distances(floor: Floor) -> Distances:
    cells = len(floor.is_pod)
    places = cells * floor.layers
    room = max(_FEWEST_WHOLE_FIELDS * places, min(4 * cells * places, _BUDGET_BYTES // 2))
    distances = Distances(
        windows=np.zeros(2 * cells, dtype=WINDOW),
        values=np.zeros(room, dtype=np.uint16),
        used=np.array([places]),
        flooded=np.zeros(places, dtype=np.uint16),
        queue=np.zeros(cells * (1 + 3 * floor.has_motion), dtype=np.int64),
    )
    distances.windows[ANYWHERE] = (0, 0, floor.width, floor.height, 0, True, 0)
    distances.values[cells - 1 : places : cells] = UNREACHABLE
    return distances


def drop_fields(distances: Distances) -> None:
    distances.windows[ANYWHERE + 1 :], distances.used[0] = 0, len(distances.flooded)


@inlined
def field_to(goal: int, under_pods: bool) -> int:
    """Unless `under_pods`, a pod's cell has the way that starts there, and none leads through."""
    return 2 * (goal + 1) + under_pods


@inlined
def goal_of(field: int) -> tuple[int, bool]:
    return (field >> 1) - 1, field & 1 == 1


@inlined
def look_up(floor: Floor, distances: Distances, field: int, cell: int, layer: int) -> int:
    value = _kept(floor, distances, field, cell, layer)
    is_known = distances.windows[field].is_whole or value < UNREACHABLE
    if not is_known and cell != len(floor.is_pod) - 1:
        return _widen_to(floor, distances, field, cell, layer)
    return value


@inlined
def _kept(floor: Floor, distances: Distances, field: int, cell: int, layer: int) -> int:
    """UNREACHABLE also where the window does not know."""
    window = distances.windows[field]
    if window.is_whole:
        return int(distances.values[window.first + place_of(floor, cell, layer)] + 0)
    x, y = floor.xy[cell, 0] - window.left, floor.xy[cell, 1] - window.top
    if (x >= 0) & (x < window.width) & (y >= 0) & (y < window.height):
        place = (layer * window.height + y) * window.width + x
        return int(distances.values[window.first + place] + 0)
    return UNREACHABLE


@kernel
def _widen_to(floor: Floor, distances: Distances, field: int, cell: int, layer: int) -> int:
    window, value = distances.windows[field], UNREACHABLE
    while value == UNREACHABLE and not window.is_whole:
        widen(floor, distances, field, cell, max(FIRST_MARGIN, 2 * window.margin))
        value = _kept(floor, distances, field, cell, layer)
    return value


@kernel
def widen(floor: Floor, distances: Distances, field: int, cell: int, margin: int) -> None:
    """Make the window take in its goal and a cell, with a margin around both."""
    window, (goal, under_pods) = distances.windows[field], goal_of(field)
    if window.is_whole:
        return
    if distances.used[0] + len(distances.flooded) > len(distances.values):
        for other in distances.windows[ANYWHERE + 1 :]:
            other.width, other.height, other.margin, other.is_whole = 0, 0, 0, False
        distances.used[0] = len(distances.flooded)
    left, width = _span(floor.xy[goal, 0], floor.xy[cell, 0], margin, window.left, window.width)
    top, height = _span(floor.xy[goal, 1], floor.xy[cell, 1], margin, window.top, window.height)
    width, height = min(width, floor.width - left), min(height, floor.height - top)
    window.is_whole = len(floor.is_pod) < max(2 * width * height, _SMALL_FLOOR_CELLS)
    if window.is_whole:
        left, top, width, height = 0, 0, floor.width, floor.height
    window.left, window.top, window.width, window.height = left, top, width, height
    window.margin, window.first = margin, distances.used[0]
    distances.used[0] += floor.layers * (width * height + window.is_whole)
    flood(floor, distances.flooded, distances.queue, window, goal, under_pods)
    _keep_what_is_sure(floor, distances, window, goal)


@inlined
def _span(goal: int, cell: int, margin: int, start: int, length: int) -> tuple[int, int]:
    """Along one axis, the start and length that take in these two and what there was."""
    low, end = max(0, min(goal, cell) - margin), max(goal, cell) + margin + 1
    if length:
        low, end = min(low, start), max(end, start + length)
    return low, end - low


@inlined
def _keep_what_is_sure(floor: Floor, distances: Distances, window: Record, goal: int) -> None:
    left, top, width, height = window.left, window.top, window.width, window.height
    goal_x, goal_y, first = floor.xy[goal, 0], floor.xy[goal, 1], window.first
    # The nearest columns and rows outside. No way leads beyond the floor's edge.
    west, east = left - 1 if left else -FOREVER, left + width
    north, south = top - 1 if top else -FOREVER, top + height
    east, south = east + FOREVER * (east == floor.width), south + FOREVER * (south == floor.height)
    for layer in range(floor.layers):
        for y in range(top, top + height):
            row = distances.flooded[place_of(floor, y * floor.width + left, layer) :]
            kept, first = distances.values[first:], first + width
            up_or_down = min(min(y, goal_y) - north, south - max(y, goal_y))
            for column in range(width):
                x = left + column
                way_out = min(up_or_down, min(x, goal_x) - west, east - max(x, goal_x))
                by_outside = abs(x - goal_x) + abs(y - goal_y) + 2 * way_out
                kept[column] = row[column] if row[column] <= by_outside else UNREACHABLE
        if window.is_whole:
            distances.values[first], first = UNREACHABLE, first + 1
