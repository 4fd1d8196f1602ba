"""What a move costs beyond its tick, by the way the AGV faces: `model/pace.py` for kernels.

A *stance* is the heading of the last move, plus `AT_REST` once the AGV has stopped. Without
`motion` it is only that move's axis, and without `turn_s` too it is always 0.
"""

from rmfs_fleet.compiled import inlined
from rmfs_fleet.routing.floor import NOBODY, Floor

AT_REST = 4
FACING_ANY = 2 * AT_REST


@inlined
def stance_after(floor: Floor, direction: int) -> int:
    return direction & floor.heading_bits


@inlined
def stopped(floor: Floor, stance: int) -> int:
    return stance | AT_REST if floor.has_motion else stance + 0


@inlined
def resting(heading: int) -> int:
    return FACING_ANY if heading == NOBODY else heading | AT_REST


@inlined
def setting_off(floor: Floor, stance: int, direction: int) -> int:
    """The ticks to stand before a move."""
    change = (stance ^ direction) & 3
    if change == 0 or stance >= FACING_ANY:
        return floor.start if stance >= AT_REST else 0
    return floor.turn_back if change == 1 else floor.turn


@inlined
def direction_of(floor: Floor, origin: int, cell: int) -> int:
    return (cell < origin) + 2 * (abs(cell - origin) == floor.width)
