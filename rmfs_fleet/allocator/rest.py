"""Whether the allocator would decide the same in every cycle, and until when."""

import math
from bisect import bisect_left

from rmfs_fleet.allocator.allocator import Allocator
from rmfs_fleet.allocator.dispatch import Dispatch
from rmfs_fleet.allocator.picking.due_times import at_risk
from rmfs_fleet.model.scenario import Scenario
from rmfs_fleet.model.steps import CHARGE


def rests_until_s(scenario: Scenario, allocator: Allocator) -> list[float]:
    """When work next arrives and hours next change. Empty unless the fleet is at rest.

    It holds while the floor and the AGVs stay as they are, and no battery passes a charge level.
    """
    dispatch, store, workload = allocator.dispatch, allocator.store, allocator.workload
    if not (dispatch and dispatch.goals) or dispatch.snapshot.hold:
        return []
    if workload:
        is_at_rest = workload.is_at_rest
    else:
        # Whether a task is blocked may depend on the drain.
        is_at_rest = len(dispatch.open_tasks) <= (0 if scenario.battery else len(dispatch.blocked))
    books = (allocator.tasks, store.orders, store.receipts) if store else (allocator.tasks,)
    arrivals_s = [book.next_arrival_s for book in books]
    # AGVs that are short of chargers are compared with each other, and not with charge levels.
    if not is_at_rest or (scenario.battery and dispatch.hindered):
        return []
    if not _all_stay(dispatch, may_charge=min(arrivals_s) < math.inf):
        return []
    return [*arrivals_s, store.stations.hours.next_change_s if store else math.inf]


def ticks_without_a_warning(scenario: Scenario, allocator: Allocator, ticks: range) -> int:
    """How many of these pass at rest before other orders are at risk than are known to be."""
    if not ((workload := allocator.workload) and workload.store.orders.dated):
        return len(ticks)
    store, lacking = workload.store, workload.demand.lacking

    def has_news(tick: int) -> bool:
        found = at_risk(store, lacking, tick * scenario.tick_s)
        return {order.id for order, cause in found if cause} != store.orders.at_risk

    return 0 if not ticks or has_news(ticks[0]) else bisect_left(ticks, True, key=has_news)


def _all_stay(dispatch: Dispatch, may_charge: bool) -> bool:
    """With no work to come, a charge ends once it will do for the way home."""
    for number, (agv, goal) in enumerate(zip(dispatch.agvs, dispatch.goals, strict=True)):
        is_held = goal.target is None and (agv.down or number in dispatch.hindered)
        if goal.task or agv.waiting or agv.is_stuck or agv.down != agv.state.fault:
            return False
        if not (is_held or goal.target == agv.state.cell) or (goal.charges and not may_charge):
            return False
        if {step.kind for step in agv.granted} != ({CHARGE} if goal.charges else set()):
            return False
    return True
