"""The reservation table: for each cell, its visits in order of time.

A visit holds a cell from tick `enter` through tick `leave`. A cell's visits form a ring with
the cell's own entry, which has the cell's number and begins never. The free time before a visit
is a *gap*, named by that visit; the cell's own entry names the last gap, which has no end.
Memory grows with the routes held, not with cells times time.
"""

from typing import NamedTuple

import numpy as np

from rmfs_fleet.compiled import Array, fields, inlined, kernel
from rmfs_fleet.routing.floor import FOREVER, NOBODY
from rmfs_fleet.routing.sparse import sparse_zeros

VISIT = fields(
    cell=np.uint32, enter=np.int32, leave=np.int32, agv=np.int32, earlier=np.uint32, later=np.uint32
)


class Table(NamedTuple):
    """An AGV's route is the visits from `first[agv]` through `last[agv]`, at most `room`."""

    visits: Array
    first: Array
    last: Array
    room: int


def make_table(cells: int, agvs: int, room: int) -> Table:
    # One unused entry between routes keeps consecutive numbers within one AGV.
    first = cells + (room + 1) * np.arange(agvs, dtype=np.int64)
    visits = sparse_zeros(cells + (room + 1) * agvs, VISIT)
    own = visits[:cells]
    own["cell"] = own["earlier"] = own["later"] = np.arange(cells)
    own["enter"], own["leave"], own["agv"] = FOREVER, -FOREVER, NOBODY
    return Table(visits, first, first - 1, room)


@inlined
def link_before(visits: Array, visit: int, later: int) -> None:
    earlier = visits[later].earlier
    visits[visit].earlier = earlier
    visits[visit].later = later
    visits[earlier].later = visit
    visits[later].earlier = visit


@inlined
def unlink(visits: Array, visit: int) -> None:
    visits[visits[visit].earlier].later = visits[visit].later
    visits[visits[visit].later].earlier = visits[visit].earlier


@inlined
def append_visit(table: Table, agv: int, cell: int, enter: int, leave: int) -> None:
    """Add a visit to the end of a route, and to its place among the cell's."""
    visits = table.visits
    table.last[agv] += 1
    visit = visits[table.last[agv]]
    visit.cell, visit.enter, visit.leave, visit.agv = cell, enter, leave, agv
    later = cell + 0
    while visits[later].earlier != cell and visits[visits[later].earlier].enter >= enter:
        later = visits[later].earlier + 0
    link_before(visits, table.last[agv], later)


@kernel
def cut_after(table: Table, agv: int, kept: int) -> None:
    """Give up every visit of a route after `kept`."""
    for visit in range(kept + 1, table.last[agv] + 1):
        unlink(table.visits, visit)
    table.last[agv] = kept


@kernel
def visit_at(table: Table, agv: int, tick: int) -> int:
    """The visit of a route that holds `tick`."""
    low: int = table.first[agv]
    count: int = table.last[agv] - low + 1
    # Without a branch, which the processor would guess wrongly every other time.
    while count > 1:
        half = count >> 1
        low, count = low + half * (table.visits[low + half].enter <= tick), count - half
    return low


@inlined
def gap_end(visits: Array, gap: int, clearance: int) -> int:
    """The last tick at which the cell may be held in this gap."""
    tick: int = visits[gap].enter - 1 - clearance
    return tick


@inlined
def gap_start(visits: Array, gap: int, clearance: int) -> int:
    """The first tick at which the cell may be held in this gap."""
    tick: int = visits[visits[gap].earlier].leave + 1 + clearance
    return tick


@inlined
def gap_at(visits: Array, cell: int, clearance: int, tick: int) -> int:
    """The last gap that begins by `tick`. New routes mostly come after those that are held."""
    gap = cell
    while gap_start(visits, gap, clearance) > tick:
        gap = visits[gap].earlier + 0
    return gap


@inlined
def can_stay(visits: Array, gap: int, clearance: int, tick: int, dwell: int) -> bool:
    """Whether a gap lasts `dwell` ticks beyond `tick`."""
    return bool(visits[gap].agv == NOBODY or tick + dwell <= gap_end(visits, gap, clearance))


@kernel
def earliest_stay(visits: Array, cell: int, clearance: int, tick: int, dwell: int) -> int:
    """The first tick from `tick` on at which a cell is free for `dwell` more, or FOREVER."""
    gap = gap_at(visits, cell, clearance, tick)
    while True:
        begin = max(tick, gap_start(visits, gap, clearance))
        if can_stay(visits, gap, clearance, begin, dwell):
            return min(begin, FOREVER)
        gap = visits[gap].later + 0


@inlined
def resting_agv(visits: Array, cell: int) -> int:
    """The AGV whose route ends on a cell, or NOBODY."""
    final = visits[visits[cell].earlier]
    agv: int = final.agv if final.leave == FOREVER else NOBODY
    return agv
