"""Giving an AGV its next trip: its next task, or the way home."""

from rmfs_fleet.compiled import Record, inlined, kernel
from rmfs_fleet.planner.core.schedule import Schedule, close_trip, close_trip_if_idle
from rmfs_fleet.routing import trips
from rmfs_fleet.routing.distances import UNREACHABLE, distance, straight_distance
from rmfs_fleet.routing.floor import FOREVER, NOBODY, Floor
from rmfs_fleet.routing.free_way import trace_free_way
from rmfs_fleet.routing.give_way import push_through, send_aside
from rmfs_fleet.routing.reserve import NO_DEADLINE, reserve_route
from rmfs_fleet.routing.table import earliest_stay, resting_agv
from rmfs_fleet.routing.traffic import Traffic

_CLEARING_ROUNDS = 3


@kernel
def begin_trip(traffic: Traffic, schedule: Schedule, agv: int) -> bool:
    """Reserve the next trip, by the gentlest means that works.

    First go round resting AGVs. Then send aside those on the trip's stops, then all on its
    shortest way, and at last push through.
    """
    now = schedule.progress[0].now
    if _must_wait_for_room(traffic, schedule, agv):
        return False
    for attempt in range(_CLEARING_ROUNDS + 1):
        close_trip(traffic, schedule, agv, now)
        trips.shelve(traffic, agv, now)
        if not _write_trip(traffic, schedule, agv):
            trips.restore(traffic, agv)
            return False
        is_reserved = reserve_route(traffic, agv, NO_DEADLINE)
        if not is_reserved:
            _mark_way(traffic, agv, now, attempt > 0)
        if is_reserved or (attempt > 1 and push_through(traffic, agv, now)):
            _take_task(traffic, schedule, agv)
            return True
        trips.restore(traffic, agv)
        if attempt < _CLEARING_ROUNDS:
            _clear_way(traffic, schedule, agv)
    return False


@inlined
def has_tasks(account: Record) -> bool:
    return bool(account.queue_next < account.queue_end)


@inlined
def _must_wait_for_room(traffic: Traffic, schedule: Schedule, agv: int) -> bool:
    """Whether its place in line is held by an AGV that stays, or has yet to get its own trip."""
    account = schedule.accounts[agv]
    if not (has_tasks(account) and schedule.tasks[schedule.queue[account.queue_next]].lines_up):
        return False
    cell = schedule.tasks[schedule.queue[account.queue_next]].station
    other = resting_agv(traffic.table.visits, cell)
    if other in (NOBODY, agv):
        return False
    is_due = has_tasks(schedule.accounts[other]) and not schedule.accounts[other].is_stuck
    return is_due or trips.rest_of(traffic, other).kind == trips.IN_LINE


@inlined
def _write_trip(traffic: Traffic, schedule: Schedule, agv: int) -> bool:
    account, trip, stops = schedule.accounts[agv], traffic.trips[agv], traffic.stops
    trip.next_stop, trip.stops = 0, 1
    if not has_tasks(account):
        trips.write_stop(stops[agv, 0], trips.HOME, trip.home, 0, 0)
        return True
    task = schedule.tasks[schedule.queue[account.queue_next]]
    if task.lines_up:
        trip.stops += task.first_stop == trips.LIFT
        trips.write_stop(stops[agv, 0], trips.LIFT, task.pod, 0, 0)
        trips.write_stop(stops[agv, trip.stops - 1], trips.IN_LINE, task.station, 0, 0)
        return True
    borrower = _borrower(traffic, schedule, task.pod)
    lift_from = (
        task.hold if borrower == NOBODY else max(task.hold, trips.free_at(traffic, borrower))
    )
    station = task.station
    if station == NOBODY and task.first_stop != trips.RELEASE:
        station = _quickest_station(traffic, agv, task, lift_from)
        if station == NOBODY:
            return False
    for kind in range(task.first_stop, trips.RELEASE + 1):
        cell, not_before = (
            station if kind == trips.PICK else task.pod,
            lift_from * (kind == trips.LIFT),
        )
        trips.write_stop(stops[agv, trip.stops - 1], kind, cell, not_before, 0)
        trip.stops += 1
    trips.write_stop(stops[agv, trip.stops - 1], trips.UNDER_POD, task.pod, 0, 0)
    return True


@inlined
def _borrower(traffic: Traffic, schedule: Schedule, pod: int) -> int:
    """The last AGV that is due to lift a pod and has yet to release it, or NOBODY."""
    agv: int = schedule.last_borrower[pod]
    task = schedule.accounts[agv].task
    has_it = task != NOBODY and schedule.tasks[task].pod == pod
    return agv if has_it and trips.free_at(traffic, agv) > schedule.progress[0].now else NOBODY


@inlined
def _take_task(traffic: Traffic, schedule: Schedule, agv: int) -> None:
    account = schedule.accounts[agv]
    if has_tasks(account):
        task = schedule.queue[account.queue_next]
        pod = schedule.tasks[task].pod
        borrower = _borrower(traffic, schedule, pod)
        if borrower != NOBODY:
            traffic.trips[borrower].pinned = True
        account.task, account.queue_next = task, account.queue_next + 1
        schedule.last_borrower[pod] = agv
        schedule.progress[0].turns_without_task = 0


@kernel
def _quickest_station(traffic: Traffic, agv: int, task: Record, lift_from: int) -> int:
    """The station from which the pod would be back soonest, its queue counted; then the nearest."""
    floor, table = traffic.floor, traffic.table
    here, tick = table.visits[table.last[agv]].cell + 0, traffic.trips[agv].ready
    if task.first_stop == trips.LIFT:
        tick += distance(floor, traffic.distances, here, task.pod, floor.drive_under_pods)
        here, tick = task.pod, max(tick, lift_from) + floor.lift
    # The nearest goes first, so that most are ruled out before they need a distance field.
    nearest, fewest, least = 0, FOREVER, (2 * FOREVER, 0, NOBODY)
    for index in range(len(floor.stations)):
        moves = _straight_by(floor, here, floor.stations[index], task.pod)
        if moves < fewest:
            nearest, fewest = index, moves
    for turn in range(len(floor.stations)):
        station = floor.stations[(nearest + turn) % len(floor.stations)]
        if tick + _straight_by(floor, here, station, task.pod) > least[0]:
            continue
        there = distance(floor, traffic.distances, here, station, False)
        back = distance(floor, traffic.distances, station, task.pod, False)
        if max(there, back) < UNREACHABLE and (tick + there + back, there, station) < least:
            begin = earliest_stay(table.visits, station, floor.clearance, tick + there, floor.pick)
            if (begin + back, there, station) < least:
                least = (begin + back, there, station)
    return least[2]


@inlined
def _straight_by(floor: Floor, start: int, station: int, pod: int) -> int:
    return straight_distance(floor, start, station) + straight_distance(floor, station, pod)


@kernel
def _mark_way(traffic: Traffic, agv: int, now: int, whole_way: bool) -> None:
    keep_clear = traffic.scratch.keep_clear
    for cell in range(len(keep_clear)):
        keep_clear[cell] = False
    for index in range(traffic.trips[agv].stops):
        if trips.has_goal(traffic.stops[agv, index].kind):
            keep_clear[traffic.stops[agv, index].cell] = True
    if whole_way:
        for index in range(trace_free_way(traffic, agv, now)[0]):
            keep_clear[traffic.scratch.free_way[index].cell] = True


@kernel
def _clear_way(traffic: Traffic, schedule: Schedule, agv: int) -> None:
    for cell in range(len(traffic.scratch.keep_clear)):
        if traffic.scratch.keep_clear[cell]:
            other = resting_agv(traffic.table.visits, cell)
            if other not in (NOBODY, agv) and trips.rest_of(traffic, other).kind != trips.IN_LINE:
                close_trip_if_idle(traffic, schedule, other)
                is_done = not (
                    has_tasks(schedule.accounts[other]) or schedule.accounts[other].stays
                )
                send_aside(traffic, other, schedule.progress[0].now, is_done)
