"""The planner's loop: whichever AGV is free first gets its next trip, until all are home."""

from rmfs_fleet.arbiter.meetings import find_rivals
from rmfs_fleet.arbiter.open_conflict import OpenConflict
from rmfs_fleet.arbiter.rankings import apply_ranking, open_case
from rmfs_fleet.arbiter.rules import choose_ranking
from rmfs_fleet.compiled import entry, inlined, kernel
from rmfs_fleet.planner.core.next_trip import begin_trip, has_tasks
from rmfs_fleet.planner.core.schedule import Schedule, close_schedule, close_trip_if_idle
from rmfs_fleet.routing.floor import FOREVER, NOBODY
from rmfs_fleet.routing.traffic import Traffic
from rmfs_fleet.routing.trips import free_at

RUNNING, FINISHED, STUCK, IN_CONFLICT = range(4)
ASK, OBEY = -1, -2
"""In place of a rule: stop at a conflict; or only apply the ranking given for the last one."""
ONLY_SETTLE = 0
"""In place of a number of turns: settle the open conflict, and plan no further trip."""


@entry
def take_turns(
    traffic: Traffic, schedule: Schedule, conflict: OpenConflict, rule: int, turns: int
) -> int:
    """Plan up to `turns` trips, and say how things stand."""
    for _ in range(max(1, turns)):
        if turns != ONLY_SETTLE:
            schedule.progress[0].history = 0
            status = _take_turn(traffic, schedule, conflict)
            if status == RUNNING:
                continue
            if status != IN_CONFLICT or rule == ASK:
                return status
        if rule != OBEY:
            choose_ranking(traffic, conflict, rule)
        apply_ranking(traffic, conflict)
    return RUNNING


@kernel
def _take_turn(traffic: Traffic, schedule: Schedule, conflict: OpenConflict) -> int:
    progress, accounts = schedule.progress[0], schedule.accounts
    agv, due, any_stuck = _next_agv(traffic, schedule)
    if agv == NOBODY and not any_stuck:
        close_schedule(traffic, schedule)
        return FINISHED
    # AGVs can send each other aside for ever, where homes block each other.
    if agv == NOBODY or progress.turns_without_task > 32 + 8 * len(accounts):
        progress.stuck_agv = progress.stuck_agv if any_stuck else agv
        return STUCK
    progress.now = max(progress.now, due)
    progress.turns_without_task += 1
    if not begin_trip(traffic, schedule, agv):
        accounts[agv].is_stuck, progress.stuck_agv = True, agv
        return RUNNING
    if any_stuck:
        for other in range(len(accounts)):
            accounts[other].is_stuck = False
    if not find_rivals(traffic, conflict, agv, progress.now):
        return RUNNING
    for index in range(conflict.case[0].rivals):
        close_trip_if_idle(traffic, schedule, conflict.meetings[index].rival)
    open_case(traffic, conflict)
    return IN_CONFLICT


@inlined
def _next_agv(traffic: Traffic, schedule: Schedule) -> tuple[int, int, bool]:
    """The AGV that needs a trip soonest, when, and whether any waits for others to move."""
    first, soonest, any_stuck = NOBODY, FOREVER, False
    for agv in range(len(schedule.accounts)):
        account, trip = schedule.accounts[agv], traffic.trips[agv]
        at_once = schedule.progress[0].replaces_trips
        due = schedule.progress[0].now if at_once else free_at(traffic, agv)
        ends_at_home = traffic.table.visits[traffic.table.last[agv]].cell == trip.home
        if has_tasks(account):
            due = max(due, schedule.tasks[schedule.queue[account.queue_next]].due)
        elif account.stays or (ends_at_home and not (at_once and trip.stops > 1)):
            continue
        if account.is_stuck:
            any_stuck = True
        elif due < soonest:
            first, soonest = agv, due
    return first, soonest, any_stuck
