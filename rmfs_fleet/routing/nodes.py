"""What a search node may do next. Both routers obey these rules."""

from rmfs_fleet.compiled import Array, Record, inlined
from rmfs_fleet.routing.floor import NOBODY, Floor
from rmfs_fleet.routing.stances import setting_off
from rmfs_fleet.routing.table import can_stay
from rmfs_fleet.routing.traffic import Traffic
from rmfs_fleet.routing.trips import UNDER_POD


@inlined
def departure(floor: Floor, node: Record, direction: int) -> int:
    """With only `turn_s`, an AGV may turn while it works."""
    since = node.ready if floor.has_motion else node.enter
    tick: int = max(node.ready, since + setting_off(floor, node.stance + 0, direction))
    return tick


@inlined
def swaps(visits: Array, gap_here: int, gap_there: int, arrival: int) -> bool:
    """Whether the AGV that leaves the cell ahead comes into this one in the same tick."""
    return bool(visits[gap_there].earlier + 1 == gap_here and visits[gap_here].enter == arrival)


@inlined
def can_stop(traffic: Traffic, leg: Record, node: Record) -> bool:
    if leg.goal != NOBODY:
        if node.cell != leg.goal:
            return False
    elif (leg.keeps_clear and traffic.scratch.keep_clear[node.cell]) or (
        leg.kind == UNDER_POD and not traffic.floor.is_pod[node.cell]
    ):
        return False
    begin = max(node.ready, leg.not_before)
    return can_stay(traffic.table.visits, node.gap, traffic.floor.clearance, begin, leg.dwell)
