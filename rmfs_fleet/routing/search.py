"""Space-time A* through all the stops of a trip, over the table's gaps (safe intervals).

A node is the earliest known arrival in one gap of one cell, on one leg and in one stance.
Waiting is part of a move, so a long wait costs no more than a short one. The result ends the
trip as early as the table allows. With `motion` it makes each stop as early as it can, whichever
way it then faces.

Each leg has its own open list, and the search works on the leg with the lowest bound. Once a
stop is made in one gap of its cell, that leg's bound jumps to the cell's next gap. A delay late
in the trip therefore does not reopen the legs before it.

To prove that a long trip cannot be a tick quicker takes the whole floor. So after many nodes,
each gets credit for the way that it has made, and the trip may end a little later than it could.
"""

from rmfs_fleet.compiled import inlined, kernel
from rmfs_fleet.routing.distances import UNREACHABLE
from rmfs_fleet.routing.floor import FOREVER, NOBODY
from rmfs_fleet.routing.heap import pop, push
from rmfs_fleet.routing.legs import may_enter, postpone, ticks_left, ticks_left_in
from rmfs_fleet.routing.nodes import can_stop, departure, swaps
from rmfs_fleet.routing.stances import setting_off, stance_after, stopped
from rmfs_fleet.routing.table import gap_at, gap_end, gap_start
from rmfs_fleet.routing.traffic import MOST_STOPS, NODE_BITS, Scratch, Traffic

_EXACT_NODES = 20_000
_TICKS_A_CREDIT = 4

# An open list's item is one integer: the bound, then the ticks left, then the newest node first.
_LEFT_BITS = 11
_BOUND_SHIFT = NODE_BITS + _LEFT_BITS
_LAST_NODE = (1 << NODE_BITS) - 1
_MOST_LEFT = (1 << _LEFT_BITS) - 1


@kernel
def search(traffic: Traffic, agv: int, gap: int, enter: int, stance: int, give_up_at: int) -> int:
    """The last node of the quickest way through the prepared legs, or NOBODY.

    The AGV came into its gap at tick `enter`.
    """
    trip, scratch = traffic.trips[agv], traffic.scratch
    first, last = trip.next_stop, trip.stops - 1
    cell = traffic.table.visits[gap].cell + 0
    scratch.node_count[0] = 0
    if scratch.legs[last].soonest > give_up_at:
        return NOBODY
    node = _add_node(traffic, cell, gap, first, stance, enter, trip.ready, NOBODY)
    leg = first
    while True:
        if node != NOBODY:
            node = _set_off(traffic, leg, node)
        if node == NOBODY:
            leg, bound, runner_up = _most_promising(scratch, first, last)
            if bound > give_up_at or scratch.node_count[0] >= _LAST_NODE:
                return NOBODY
            node = _explore(traffic, leg, min(runner_up, give_up_at))
        if node != NOBODY:
            if leg == last:
                return node
            node = _make_stop(traffic, leg, node)
            leg += 1


@inlined
def _add_node(
    traffic: Traffic,
    cell: int,
    gap: int,
    leg: int,
    stance: int,
    enter: int,
    ready: int,
    parent: int,
) -> int:
    """A new node, or NOBODY if its state was already reached as early."""
    scratch = traffic.scratch
    state = (gap * MOST_STOPS + leg) * (traffic.floor.heading_bits + 1) + (stance & 3)
    index: int = scratch.node_count[0]
    # An entry left by an earlier search fails this test, so `best_node` needs no clearing.
    known = scratch.best_node[state]
    rival = scratch.nodes[known]
    is_met = (known < index) & (rival.state == state)
    if (is_met & (rival.enter + rival.ready <= enter + ready)) | (index >= _LAST_NODE):
        return NOBODY
    node = scratch.nodes[index]
    node.cell, node.gap, node.state, node.leg, node.stance = cell, gap, state, leg, stance
    node.enter, node.ready, node.parent = enter, ready, parent
    scratch.best_node[state] = index
    scratch.node_count[0] = index + 1
    return index


@inlined
def _open(scratch: Scratch, index: int, node: int, ready: int, left: int) -> None:
    leg = scratch.legs[index]
    bound = min(max(ready + left, leg.soonest), FOREVER)
    if scratch.node_count[0] > _EXACT_NODES:
        bound -= (leg.ticks - left) // _TICKS_A_CREDIT
    item = bound << _BOUND_SHIFT | min(left, _MOST_LEFT) << NODE_BITS | _LAST_NODE - node
    push(scratch.open_lists[index], leg.open_count, item)
    leg.open_count += 1


@inlined
def _first_open(scratch: Scratch, index: int) -> tuple[int, int]:
    """A leg's next node, and its bound without any credit."""
    item = scratch.open_lists[index, 0]
    node, left = _LAST_NODE - (item & _LAST_NODE), item >> NODE_BITS & _MOST_LEFT
    return node, scratch.nodes[node].ready + left


@inlined
def _make_stop(traffic: Traffic, index: int, arrival: int) -> int:
    """Stand for a stop. Returns the first node of the next leg."""
    visits, clearance = traffic.table.visits, traffic.floor.clearance
    leg, node = traffic.scratch.legs[index], traffic.scratch.nodes[arrival]
    # After a stop shorter than a turn, a later arrival along the other axis may still be better.
    if leg.dwell >= traffic.floor.turn or traffic.floor.has_motion:
        is_last_gap = visits[node.gap].agv == NOBODY
        postpone(visits, clearance, leg, FOREVER if is_last_gap else visits[node.gap].enter + 0)
    ready = max(node.ready, leg.not_before) + leg.dwell
    stance = stopped(traffic.floor, node.stance + 0)
    return _add_node(traffic, node.cell, node.gap, index + 1, stance, node.enter, ready, arrival)


@inlined
def _most_promising(scratch: Scratch, first: int, last: int) -> tuple[int, int, int]:
    """The leg with the lowest bound on the trip's end, that bound, and the next lowest."""
    best, lowest, runner_up = first, FOREVER, FOREVER
    for index in range(first, last + 1):
        leg = scratch.legs[index]
        if leg.sprint_first < leg.sprint_end:
            bound = leg.soonest + leg.remainder
        elif leg.open_count:
            bound = max(leg.soonest, _first_open(scratch, index)[1]) + leg.remainder
        else:
            continue
        if bound <= lowest:
            best, lowest, runner_up = index, bound, lowest
        else:
            runner_up = min(runner_up, bound)
    return best, lowest, runner_up


@inlined
def _set_off(traffic: Traffic, index: int, node: int) -> int:
    """Begin a leg with a sprint: straight for the goal, as far as nobody is in the way.

    Most legs end so, and never touch the open list. Returns the node that makes the stop as
    soon as it can be made, or NOBODY.
    """
    scratch = traffic.scratch
    leg, stance = scratch.legs[index], scratch.nodes[node].stance + 0
    _open_sprint(traffic, index)
    left = ticks_left_in(traffic, leg, scratch.nodes[node].cell + 0, stance)
    if leg.open_count == 0:
        arrival = scratch.nodes[node].ready + left
        postpone(traffic.table.visits, traffic.floor.clearance, leg, arrival)
    leg.sprint_first = node
    heading = stance & 3
    if not traffic.floor.turn:
        heading ^= scratch.lean[0]
    while left > 0:
        ahead, heading, left = _step_closer(traffic, index, node, left, heading)
        if ahead == NOBODY:
            break
        node = ahead
    leg.sprint_end = node + 1
    tip = scratch.nodes[node]
    return node if tip.ready <= leg.soonest and can_stop(traffic, leg, tip) else NOBODY


@inlined
def _step_closer(
    traffic: Traffic, index: int, parent: int, left: int, heading: int
) -> tuple[int, int, int]:
    """A node that loses no time, straight on if possible, with its heading and ticks left."""
    floor, visits = traffic.floor, traffic.table.visits
    leg, node = traffic.scratch.legs[index], traffic.scratch.nodes[parent]
    for change in range(4):
        direction = heading ^ change
        cell = floor.neighbours[node.cell, direction]
        then = ticks_left(traffic, leg, cell + 0, direction)
        if then >= left or (
            floor.has_motion and then + setting_off(floor, node.stance + 0, direction) >= left
        ):
            continue
        arrival = departure(floor, node, direction) + 1
        gap = gap_at(visits, cell, floor.clearance, arrival)
        if (
            may_enter(floor.is_pod, leg, cell)
            and arrival <= gap_end(visits, gap, floor.clearance)
            and arrival - 1 <= gap_end(visits, node.gap, floor.clearance)
            and not swaps(visits, node.gap, gap, arrival)
        ):
            stance = stance_after(floor, direction)
            ahead = _add_node(traffic, cell, gap, index, stance, arrival, arrival, parent)
            return ahead, direction, then
    return NOBODY, heading, left


@kernel
def _open_sprint(traffic: Traffic, index: int) -> None:
    scratch = traffic.scratch
    leg = scratch.legs[index]
    for node in range(leg.sprint_end - 1, leg.sprint_first - 1, -1):
        passed = scratch.nodes[node]
        left = ticks_left_in(traffic, leg, passed.cell + 0, passed.stance + 0)
        _open(scratch, index, node, passed.ready, left)
    leg.sprint_first = leg.sprint_end


@inlined
def _explore(traffic: Traffic, index: int, limit: int) -> int:
    """Run A* on one leg until a node can make the stop, or the bound passes `limit`."""
    scratch = traffic.scratch
    leg, open_list = scratch.legs[index], scratch.open_lists[index]
    _open_sprint(traffic, index)
    while leg.open_count:
        node, bound = _first_open(scratch, index)
        if max(bound, leg.soonest) + leg.remainder > limit:
            break
        if bound > leg.soonest:
            postpone(traffic.table.visits, traffic.floor.clearance, leg, bound)
            continue
        pop(open_list, leg.open_count)
        leg.open_count -= 1
        if scratch.best_node[scratch.nodes[node].state] == node:
            _expand(traffic, index, node)
            if can_stop(traffic, leg, scratch.nodes[node]):
                return node
    return NOBODY


@inlined
def _expand(traffic: Traffic, index: int, parent: int) -> None:
    """Open every gap of a neighbouring cell that can be reached before this gap closes."""
    floor, visits, scratch = traffic.floor, traffic.table.visits, traffic.scratch
    leg, node = scratch.legs[index], scratch.nodes[parent]
    latest_arrival = gap_end(visits, node.gap, floor.clearance) + 1
    for turn in range(4):
        direction = turn ^ scratch.lean[0]
        cell = floor.neighbours[node.cell, direction]
        left = ticks_left(traffic, leg, cell + 0, direction)
        if left >= UNREACHABLE or not may_enter(floor.is_pod, leg, cell):
            continue
        stance = stance_after(floor, direction)
        earliest_arrival = departure(floor, node, direction) + 1
        gap = gap_at(visits, cell, floor.clearance, earliest_arrival)
        while True:
            arrival = max(earliest_arrival, gap_start(visits, gap, floor.clearance))
            if arrival > latest_arrival:
                break
            fits = arrival <= gap_end(visits, gap, floor.clearance)
            if fits and not swaps(visits, node.gap, gap, arrival):
                child = _add_node(traffic, cell, gap, index, stance, arrival, arrival, parent)
                if child != NOBODY:
                    _open(scratch, index, child, arrival, left)
            if gap == cell:
                break
            gap = visits[gap].later + 0
