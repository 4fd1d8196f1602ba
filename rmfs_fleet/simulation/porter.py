"""The operator's part among simulated robots: carrying them off, and setting added ones down."""

from collections.abc import Mapping

from rmfs_fleet.model.roster import Member
from rmfs_fleet.model.scenario import Agv
from rmfs_fleet.model.steps import FleetCommand
from rmfs_fleet.model.warehouse import Warehouse

_ROOM_CELLS = 0.9


class Porter:
    def __init__(self, warehouse: Warehouse) -> None:
        self._warehouse = warehouse
        self._removals: dict[str, int] = {}

    def to_carry_off(self, command: FleetCommand) -> list[Member]:
        """Each removal is named once."""
        gone = [each for each in command.roster if each.removals > self._removals.get(each.agv, 0)]
        self._removals |= {each.agv: each.removals for each in gone}
        return gone

    def to_set_down(self, command: FleetCommand, present: Mapping[str, complex]) -> list[Agv]:
        """Those that are awaited, once no robot is in their home or on its way there."""
        awaited = [m for m in command.roster if not (m.is_off_floor or m.agv in present)]
        granted = {step.cell for each in command.commands for step in each.steps} if awaited else ()
        room_m, position = _ROOM_CELLS * self._warehouse.cell_m, self._warehouse.position
        return [
            Agv(each.agv, each.home)
            for each in awaited
            if each.home not in granted
            and all(abs(other - position(each.home)) > room_m for other in present.values())
        ]
