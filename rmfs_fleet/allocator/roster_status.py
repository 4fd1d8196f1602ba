"""Completing a status with the AGVs that are not at hand, and the pods that have strayed."""

from dataclasses import replace

from rmfs_fleet.allocator.dispatch import Dispatch
from rmfs_fleet.model.roster import Member, members
from rmfs_fleet.model.scenario import Scenario
from rmfs_fleet.model.status import AgvStatus, Status


def with_roster(status: Status, scenario: Scenario, dispatch: Dispatch | None) -> Status:
    if dispatch is None:
        return status
    placed = {agv.agv: agv for agv in status.agvs}
    everyone = members(scenario, dispatch.snapshot.roster).values()
    agvs = tuple(placed.get(member.agv) or _unplaced(member) for member in everyone)
    has_work = status.open or (status.picking and status.picking.orders_open)
    if reason := dispatch.why_no_agv if has_work else "":
        agvs = tuple(replace(agv, reason=agv.reason or reason, needs_help=True) for agv in agvs)
        status = replace(status, notice=status.notice or reason)
    return replace(status, agvs=agvs, strays=dispatch.snapshot.strays)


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
