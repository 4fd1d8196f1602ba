"""The planner's loop: whichever AGV is free first gets its next errand, until all are home."""

from rmfs_fleet.arbitration.dispute import Dispute
from rmfs_fleet.arbitration.meetings import find_rivals
from rmfs_fleet.arbitration.orders import apply_order
from rmfs_fleet.arbitration.rules import choose_order
from rmfs_fleet.compiled import entry, inlined, merged
from rmfs_fleet.planning.ledger import Ledger, close_ledger, settle_if_idle
from rmfs_fleet.planning.next_errand import begin_errand, has_tasks
from rmfs_fleet.routing.errands import free_at
from rmfs_fleet.routing.floor import FOREVER, NOBODY
from rmfs_fleet.routing.traffic import Traffic

RUNNING, FINISHED, STUCK, DISPUTED = range(4)
ASK, OBEY = -1, -2
"""In place of a rule: stop at a conflict; or only apply the order given for the last one."""


@entry
def take_turns(traffic: Traffic, ledger: Ledger, dispute: Dispute, rule: int, turns: int) -> int:
    """Plan up to `turns` errands, and say how things stand."""
    progress = ledger.progress[0]
    for _ in range(turns):
        if rule != OBEY:
            progress.history = 0
            status = _take_turn(traffic, ledger, dispute)
            if status == RUNNING:
                continue
            if status != DISPUTED or rule == ASK:
                return status
            choose_order(traffic, dispute, rule)
        apply_order(traffic, dispute)
    return RUNNING


@merged
def _take_turn(traffic: Traffic, ledger: Ledger, dispute: Dispute) -> int:
    progress, accounts = ledger.progress[0], ledger.accounts
    agv, due, any_stuck = _next_agv(traffic, ledger)
    if agv == NOBODY and not any_stuck:
        close_ledger(traffic, ledger)
        return FINISHED
    # AGVs can send each other aside for ever, where homes block each other.
    if agv == NOBODY or progress.turns_without_task > 32 + 8 * len(accounts):
        progress.stuck_agv = progress.stuck_agv if any_stuck else agv
        return STUCK
    progress.now = max(progress.now, due)
    progress.turns_without_task += 1
    if not begin_errand(traffic, ledger, agv):
        accounts[agv].is_stuck, progress.stuck_agv = True, agv
        return RUNNING
    if any_stuck:
        for other in range(len(accounts)):
            accounts[other].is_stuck = False
    if not find_rivals(traffic, dispute, agv, progress.now):
        return RUNNING
    for index in range(dispute.case[0].rivals):
        settle_if_idle(traffic, ledger, dispute.meetings[index].rival)
    return DISPUTED


@inlined
def _next_agv(traffic: Traffic, ledger: Ledger) -> tuple[int, int, bool]:
    """The AGV that needs an errand soonest, when, and whether any waits for others to move."""
    first, soonest, any_stuck = NOBODY, FOREVER, False
    for agv in range(len(ledger.accounts)):
        account, errand = ledger.accounts[agv], traffic.errands[agv]
        is_live = ledger.progress[0].is_live
        due = ledger.progress[0].now if is_live else free_at(traffic, agv)
        ends_at_home = traffic.table.visits[traffic.table.last[agv]].cell == errand.home
        if has_tasks(account):
            due = max(due, ledger.tasks[ledger.queue[account.queue_next]].due)
        elif account.stays or (ends_at_home and not (is_live and errand.stops > 1)):
            continue
        if account.is_stuck:
            any_stuck = True
        elif due < soonest:
            first, soonest = agv, due
    return first, soonest, any_stuck
