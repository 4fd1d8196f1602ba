"""All that one pod could do at one station: its tasks, and the orders that the policy chooses."""

from collections.abc import Callable

from rmfs_fleet.allocator.picking.demand import URGENT, Demand, Offer
from rmfs_fleet.allocator.picking.errands import Claim
from rmfs_fleet.allocator.picking.office import PickingOffice
from rmfs_fleet.allocator.picking.policies.choices import OrderChoice, Share
from rmfs_fleet.model.warehouse import Cell

LONGEST_VISIT_S = 600.0
"""A pod takes on no more picking than this, unless nothing else is wanted."""

WorkTime = Callable[[int, bool], float]


def offer_of(
    office: PickingOffice,
    demand: Demand,
    pod: Cell,
    station: Cell,
    spare_s: float = LONGEST_VISIT_S,
) -> Offer:
    """Without `combine`, it is for one task or one order."""
    entries = [each for each in demand.tasks[pod].values() if each.task.station in (None, station)]
    shares = [Share([Claim(task=each.task.id)], demand.task_worth(each)) for each in entries]
    shares.sort(key=lambda share: -share.worth)
    if demand.wishes:
        shares += office.deciders.orders(OrderChoice(demand, pod, station))
    if not demand.picking.combine and shares:
        shares = [max(shares, key=lambda share: share.worth)]
    shares.sort(key=lambda share: share.worth < URGENT)
    claims, worth = [], 0.0
    for share in shares:
        if spare_s > 0:
            claims += share.claims
            worth += share.worth
            spare_s -= seconds_for(share.claims, office.desks.work_s)
    return Offer(pod, station, claims, worth)


def seconds_for(claims: list[Claim], work_s: WorkTime) -> float:
    return sum(work_s(claim.quantity, bool(claim.task)) for claim in claims)
