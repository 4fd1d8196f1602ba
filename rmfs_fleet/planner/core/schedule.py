"""The account of a plan in the making: what is still to do, and what is past."""

from typing import NamedTuple

import numpy as np

from rmfs_fleet.compiled import Array, entry, fields, inlined, kernel
from rmfs_fleet.model.errors import InputError
from rmfs_fleet.model.scenario import Scenario
from rmfs_fleet.routing.floor import FOREVER, NOBODY
from rmfs_fleet.routing.reserve import NO_DEADLINE
from rmfs_fleet.routing.sparse import sparse_zeros
from rmfs_fleet.routing.table import Table, append_visit, cut_after, unlink, visit_at
from rmfs_fleet.routing.traffic import Traffic
from rmfs_fleet.routing.trips import HOME, energy_until, free_at, rest_of, write_stop

TASK = fields(
    pod=np.int64,
    station=np.int64,
    due=np.int64,
    hold=np.int64,
    # LIFT, unless a live fleet's AGV already carries the pod.
    first_stop=np.int64,
    # The trip ends in line, in the cell that `station` has.
    lines_up=np.bool_,
    lift=np.int64,
    pick=np.int64,
    release=np.int64,
)

ACCOUNT = fields(
    # The AGV's part of `Schedule.queue` that it has not begun.
    queue_next=np.int64,
    queue_end=np.int64,
    task=np.int64,
    is_stuck=np.bool_,
    # With no task left, it need not go home.
    stays=np.bool_,
    worked_until=np.int64,
    running_ticks=np.int64,
    energy_j=np.float64,
)

PROGRESS = fields(
    now=np.int64,
    turns_without_task=np.int64,
    history=np.int64,
    stuck_agv=np.int64,
    # A new trip takes the place of the present one at once, so no past is kept.
    replaces_trips=np.bool_,
)

PAST_VISIT = fields(agv=np.int32, cell=np.int32, enter=np.int32)


class Schedule(NamedTuple):
    """`history` holds the visits that left the table in the latest turn."""

    tasks: Array
    queue: Array
    accounts: Array
    last_borrower: Array
    progress: Array
    history: Array


def make_schedule(scenario: Scenario, traffic: Traffic) -> Schedule:
    if scenario.battery is not None:
        raise InputError("battery: charging is decided as the fleet runs; use `sim --in-process`")
    floor = traffic.floor
    tasks = np.zeros(len(scenario.tasks), dtype=TASK)
    tasks["pod"] = [floor.number(task.pod) for task in scenario.tasks]
    tasks["station"] = [
        NOBODY if task.station is None else floor.number(task.station) for task in scenario.tasks
    ]
    tasks["due"] = [min(scenario.ticks(task.at_s), NO_DEADLINE) for task in scenario.tasks]
    return Schedule(
        tasks=tasks,
        queue=np.zeros(len(tasks), dtype=np.int64),
        accounts=np.zeros(len(scenario.agvs), dtype=ACCOUNT),
        last_borrower=np.zeros(len(floor.is_pod), dtype=np.int64),
        progress=np.zeros(1, dtype=PROGRESS),
        history=sparse_zeros(len(traffic.table.visits), PAST_VISIT),
    )


@entry
def open_schedule(traffic: Traffic, schedule: Schedule, queue: Array, counts: Array) -> None:
    """Put every AGV at home at tick 0, with the next `counts[agv]` tasks of `queue` to do."""
    table, progress = traffic.table, schedule.progress[0]
    progress.now = progress.turns_without_task = progress.history = 0
    for place in range(len(queue)):
        schedule.queue[place] = queue[place]
    begun = 0
    for agv in range(len(counts)):
        account, trip = schedule.accounts[agv], traffic.trips[agv]
        account.queue_next, account.queue_end = begun, begun + counts[agv]
        account.task, account.is_stuck = NOBODY, False
        account.worked_until, account.energy_j = 0, 0.0
        begun += counts[agv]
        cut_after(table, agv, table.first[agv] - 1)
        append_visit(table, agv, trip.home, 0, FOREVER)
        trip.start, trip.stops, trip.pinned = 0, 1, False
        write_stop(traffic.stops[agv, 0], HOME, trip.home, 0, 0)


@kernel
def close_trip(traffic: Traffic, schedule: Schedule, agv: int, tick: int) -> None:
    """Add up a trip whose work has ended by `tick`. Its way to rest remains."""
    if schedule.progress[0].replaces_trips:
        return
    account, trip = schedule.accounts[agv], traffic.trips[agv]
    account.energy_j += energy_until(traffic, agv, tick)
    if account.task != NOBODY:
        task, stops = schedule.tasks[account.task], traffic.stops
        task.lift, task.pick = stops[agv, 0].begin, stops[agv, 1].begin
        task.release = stops[agv, 2].begin
        account.task, account.worked_until = NOBODY, free_at(traffic, agv)
    rest = rest_of(traffic, agv)
    write_stop(traffic.stops[agv, 0], rest.kind, rest.cell, 0, max(rest.begin, tick))
    trip.start, trip.stops, trip.pinned = tick, 1, False
    # The move into the present cell sets the AGV's heading, and recent cells need their clearance.
    table = traffic.table
    kept = visit_at(table, agv, tick - traffic.floor.clearance) - 1
    if kept > table.first[agv]:
        _archive(table, schedule, agv, kept)


@inlined
def _archive(table: Table, schedule: Schedule, agv: int, kept: int) -> None:
    """Move the visits before `kept` to the history, and the others to the front."""
    visits, progress, first = table.visits, schedule.progress[0], table.first[agv]
    for index in range(first, kept):
        past = schedule.history[progress.history + index - first]
        past.agv, past.cell, past.enter = agv, visits[index].cell, visits[index].enter
        unlink(visits, index)
    progress.history += kept - first
    for index in range(kept, table.last[agv] + 1):
        moved = index - kept + first
        visits[moved] = visits[index]
        visits[visits[moved].earlier].later = visits[visits[moved].later].earlier = moved
    table.last[agv] -= kept - first


@kernel
def close_trip_if_idle(traffic: Traffic, schedule: Schedule, agv: int) -> None:
    """Make room in the table for an AGV that may be moved after its work has ended."""
    now, free = schedule.progress[0].now, free_at(traffic, agv)
    if free <= now:
        # Closing it where it came to rest charges its idle time to whatever moves it again.
        arrival = traffic.table.visits[traffic.table.last[agv]].enter
        close_trip(traffic, schedule, agv, max(free, min(now, arrival)))


@kernel
def close_schedule(traffic: Traffic, schedule: Schedule) -> None:
    """Close every trip at the tick when it last gets home."""
    for agv in range(len(schedule.accounts)):
        account = schedule.accounts[agv]
        worked_until = account.worked_until if account.task == NOBODY else free_at(traffic, agv)
        arrival = traffic.table.visits[traffic.table.last[agv]].enter
        account.running_ticks = max(worked_until, arrival)
        close_trip(traffic, schedule, agv, account.running_ticks)
