"""The paper's sets E and CL: open (cell, tick) nodes by f = g + h, and those already met."""

from typing import NamedTuple, cast

import numpy as np

from rmfs_fleet.compiled import Array, Record, inlined, kernel
from rmfs_fleet.routing.floor import FOREVER, NOBODY
from rmfs_fleet.routing.heap import pop, push
from rmfs_fleet.routing.traffic import MOST_STOPS, NODE_BITS, PAPER_SLOTS

NEVER = cast("int", np.int64(FOREVER))
"""The `enter` of a node that collides."""
MOST_NODES = (1 << NODE_BITS) - 1

# An open list's item is one integer: f, then h, then the oldest node first. The start time in
# the paper's g is the same for every node, so it is left out.
_H_BITS = 11
_F_SHIFT = NODE_BITS + _H_BITS
_MOST_H = (1 << _H_BITS) - 1
_STATES_PER_SLOT = 2 * MOST_STOPS
# Neighbouring cells fill neighbouring slots, so a probe has to jump far. Odd, to try them all.
_PROBE_STRIDE = 1_602_091


class Space(NamedTuple):
    """One search's share of the scratch arrays. From tick `horizon` on, no other AGV moves."""

    nodes: Array
    node_count: Array
    slots: Array
    open_lists: Array
    legs: Array
    width: int
    cells: int
    turn: int
    horizon: int


@kernel
def open_node(
    space: Space, leg: int, cell: int, gap: int, stance: int, enter: int, tick: int, parent: int
) -> None:
    """Add a node to E, unless it has been there before."""
    index = space.node_count[0]
    if index >= MOST_NODES:
        return
    node = space.nodes[index]
    node.cell, node.gap, node.state = cell, gap, 2 * leg + (stance >> 1)
    node.leg, node.stance = leg, stance
    node.enter, node.ready, node.parent = enter, tick, parent
    # A swap collides from one side only, so a collision must not close its cell and tick.
    slot = PAPER_SLOTS if enter == NEVER else _claim_slot(space, index)
    if slot == NOBODY:
        return
    node.state += slot * _STATES_PER_SLOT
    space.node_count[0] = index + 1
    way = space.legs[leg]
    h = _manhattan(space.width, cell, way.goal)
    item = (tick + h) << _F_SHIFT | min(h, _MOST_H) << NODE_BITS | index
    push(space.open_lists[leg], way.open_count, item)
    way.open_count += 1


@inlined
def take_best(space: Space, leg: int) -> tuple[int, int]:
    """Remove the node with the least f from E. Returns it, and that f."""
    way = space.legs[leg]
    item = pop(space.open_lists[leg], way.open_count)
    way.open_count -= 1
    return item & MOST_NODES, item >> _F_SHIFT


@inlined
def _manhattan(width: int, cell: int, goal: int) -> int:
    if goal == NOBODY:
        return 0
    return abs(cell % width - goal % width) + abs(cell // width - goal // width)


@inlined
def _claim_slot(space: Space, index: int) -> int:
    """Enter a new node in the hash table. NOBODY if the same one is there already."""
    node = space.nodes[index]
    slot: int = max(space.horizon - node.ready, 0) * space.cells + node.cell
    while True:
        slot &= PAPER_SLOTS - 1
        known = space.slots[slot]
        # An entry left by an earlier search fails this test, so the table needs no clearing.
        if known >= index or space.nodes[known].state // _STATES_PER_SLOT != slot:
            break
        if _is_same(node, space.nodes[known], space.turn, space.horizon):
            if space.nodes[known].ready <= node.ready:
                return NOBODY
            break
        slot += _PROBE_STRIDE
    space.slots[slot] = index
    return slot


@inlined
def _is_same(new: Record, old: Record, turn: int, horizon: int) -> bool:
    """Ticks beyond the horizon count as one, which is what ends a search with no way through."""
    return bool(
        new.cell == old.cell
        and new.state == old.state % _STATES_PER_SLOT
        and min(new.ready, horizon) == min(old.ready, horizon)
        and min(new.ready - new.enter, turn) == min(old.ready - old.enter, turn)
    )
