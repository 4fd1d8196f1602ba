"""What the operator has set for the floor. It outlives a restart."""

from dataclasses import dataclass
from typing import NamedTuple

from rmfs_fleet.model.roster import Member, StrayPod
from rmfs_fleet.model.warehouse import Cell

OPERATOR, SENSOR, STRAY, AGV = "operator", "sensor", "stray", "agv"


class Closure(NamedTuple):
    """A closed cell is held `by` any of `operator`, `sensor`, `stray` and `agv`.

    The last is an AGV whose place is in doubt, and which may be there.
    """

    cell: Cell
    by: tuple[str, ...]


@dataclass(frozen=True)
class Site:
    closed: frozenset[Cell] = frozenset()
    out_of_service: frozenset[str] = frozenset()
    is_paused: bool = False
    roster: tuple[Member, ...] = ()
    strays: tuple[StrayPod, ...] = ()

    @property
    def awaits_the_operator(self) -> bool:
        """Whether something stands that only the operator can lift."""
        return bool(self.closed or self.out_of_service or self.is_paused or self.strays)
