"""Completing a status with the AGVs that no snapshot places, and the pods that have strayed."""

from dataclasses import replace

from rmfs_fleet.model.cycle import FleetSnapshot
from rmfs_fleet.model.roster import Member, members
from rmfs_fleet.model.scenario import Scenario
from rmfs_fleet.model.status import AgvStatus, Status


def with_roster(status: Status, scenario: Scenario, snapshot: FleetSnapshot) -> Status:
    placed = {agv.agv: agv for agv in status.agvs}
    everyone = members(scenario, snapshot.roster).values()
    agvs = tuple(placed.get(member.agv) or _unplaced(member) for member in everyone)
    return replace(status, agvs=agvs, strays=snapshot.strays)


def _unplaced(member: Member) -> AgvStatus:
    """Its home stands for its cell."""
    if member.is_off_floor:
        return AgvStatus(
            member.agv,
            member.home,
            "off the floor",
            "",
            None,
            "",
            needs_help=False,
            is_in_service=False,
        )
    reason = "it has not reported where it is"
    return AgvStatus(member.agv, member.home, "absent", "", None, reason, needs_help=True)
