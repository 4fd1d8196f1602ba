"""Putting the last dispatch into words: what each AGV does, and why anything waits."""

import heapq
from dataclasses import replace

from rmfs_fleet.allocator.book import NOT_STARTED
from rmfs_fleet.allocator.dispatch import Dispatch
from rmfs_fleet.allocator.live.matcher import waiting_since_s
from rmfs_fleet.allocator.tasks import Tasks
from rmfs_fleet.model.cycle import FleetSnapshot, Goal
from rmfs_fleet.model.graphs import chains_of_waiting
from rmfs_fleet.model.roster import Member, members
from rmfs_fleet.model.scenario import Load, Scenario, Task
from rmfs_fleet.model.site import OPERATOR, Closure
from rmfs_fleet.model.status import TASKS_LISTED, AgvStatus, Status, TaskStatus
from rmfs_fleet.model.steps import StepKind
from rmfs_fleet.model.work import Entry
from rmfs_fleet.storage.journal.work import WorkJournal

_DOING = {
    StepKind.LIFT: "lifting",
    StepKind.PICK: "being picked",
    StepKind.RELEASE: "releasing",
    StepKind.CHARGE: "charging",
}
_DRIVING = {Load.LOADED: "carrying to a station", Load.RETURNING: "carrying back"}


def status_of(book: Tasks, dispatch: Dispatch | None, journal: WorkJournal) -> Status:
    now_s = journal.now_s
    status = Status(
        now_s,
        book.served,
        len(book.open),
        latency_sum_s=book.latency_sum_s,
        latency_count=book.latency_count,
        newest_event=journal.events.newest,
        served_in_all=book.served_in_all,
    )
    if dispatch is None:
        return replace(status, notice=journal.trouble or NOT_STARTED)
    listed = heapq.nsmallest(
        TASKS_LISTED,
        book.open.values(),
        key=lambda entry: (entry.work.id not in dispatch.blocked, waiting_since_s(entry)),
    )
    waits = {agv.id: agv.waits_for for agv in dispatch.agvs if agv.waits_for}
    for number, goal in enumerate(dispatch.goals):
        if dispatch.agvs[number].is_stuck and (other := _in_the_way(dispatch, number, goal)):
            waits[dispatch.agvs[number].id] = other
    chains = chains_of_waiting(waits) if waits else {}
    return replace(
        status,
        agvs=tuple(_agv_status(dispatch, n, chains) for n in range(len(dispatch.agvs))),
        tasks=tuple(task_status(dispatch, entry, now_s) for entry in listed),
        closed=tuple(sorted(dispatch.snapshot.closed)),
        closures=_closures(dispatch.snapshot),
        notice=journal.trouble or dispatch.snapshot.hold,
        is_paused=dispatch.snapshot.is_paused,
        conflicts=dispatch.snapshot.conflicts,
        **dispatch.snapshot.times._asdict(),
    )


def with_roster(status: Status, scenario: Scenario, dispatch: Dispatch | None) -> Status:
    """With the AGVs that are not at hand, and the pods that have strayed."""
    if dispatch is None:
        return status
    placed = {agv.agv: agv for agv in status.agvs}
    everyone = members(scenario, dispatch.snapshot.roster).values()
    agvs = tuple(placed.get(member.agv) or _unplaced(member) for member in everyone)
    has_work = status.open or (
        status.picking and (status.picking.orders_open or status.picking.receipts_open)
    )
    if reason := dispatch.why_no_agv if has_work else "":
        agvs = tuple(replace(agv, reason=agv.reason or reason, needs_help=True) for agv in agvs)
        status = replace(status, notice=status.notice or reason)
    return replace(status, agvs=agvs, strays=dispatch.snapshot.strays)


def _closures(snapshot: FleetSnapshot) -> tuple[Closure, ...]:
    held = dict(snapshot.held)
    return tuple(Closure(cell, held.get(cell, (OPERATOR,))) for cell in sorted(snapshot.closed))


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
            is_off_floor=True,
        )
    reason = "it has not reported where it is"
    return AgvStatus(member.agv, member.home, "absent", "", None, reason, needs_help=True)


def _in_the_way(dispatch: Dispatch, number: int, goal: Goal) -> str:
    """The first other AGV on the shortest way to a goal."""
    agv, reach = dispatch.agvs[number], dispatch.reach
    way = list(
        reach.way(agv.end_cell, goal.task.pod if goal.task else goal.target or agv.end_cell, False)
    )
    if task := goal.task:
        way += reach.way(task.pod, task.station or reach.nearest_and_farthest(task.pod)[0], True)
    others = {other.end_cell: other.id for other in dispatch.agvs if other is not agv}
    return next((others[cell] for cell in way if cell in others), "")


def task_status(dispatch: Dispatch, entry: Entry[Task], now_s: float) -> TaskStatus:
    task = entry.work
    holder = dispatch.agvs[dispatch.holders[task.id]].id if task.id in dispatch.holders else ""
    blocked = dispatch.blocked.get(task.id, "")
    if not holder:
        blocked = dispatch.why_no_agv or blocked or dispatch.obstruction(task)
        if not blocked and task.pod in dispatch.held_up:
            blocked = f"its pod is in use for task {dispatch.held_up[task.pod]}, which is blocked"
    waits = "its pod is in use" if task.pod in dispatch.pods_in_use else "no AGV is free for it"
    if not holder and (number := dispatch.unrouted.get(task.id)) is not None:
        other = _in_the_way(dispatch, number, Goal(dispatch.at_its_place(task)))
        waits = (
            f"{dispatch.agvs[number].id} found no route for it"
            + f", and waits for {other}" * bool(other)
        )
    waits = dispatch.snapshot.hold or waits
    reason, age_s = blocked or ("" if holder else waits), max(0.0, now_s - entry.since_s)
    return TaskStatus(task.id, task.pod, age_s, entry.is_urgent, holder, reason, bool(blocked))


def _agv_status(dispatch: Dispatch, number: int, chains: dict[str, str]) -> AgvStatus:
    agv = dispatch.agvs[number]
    state, goal = agv.state, dispatch.goals[number] if dispatch.goals else Goal()
    battery = None if state.battery_j is None else dispatch.levels[number]
    # An empty AGV goes on reporting a task that it has lost.
    task = state.task if state.load or agv.granted else ""
    task = task or (goal.task.id if goal.task else "")
    if agv.granted and agv.granted[0].kind in _DOING:
        activity = _DOING[agv.granted[0].kind]
    elif task:
        activity = _DRIVING.get(state.load, "fetching a pod")
    elif goal.charges:
        activity = "going to charge"
    else:
        activity = "parking" if agv.granted or agv.waiting else "idle"
    reason = agv.down or dispatch.hindered.get(number, "")
    needs_help = bool(reason) or agv.is_stuck
    if not (reason or agv.granted):
        if agv.is_stuck:
            reason = "no route was found, even with other AGVs sent aside"
            reason += f"; it waits for {chains[agv.id]}" if agv.id in chains else ""
        elif agv.waiting or task:
            reason = f"it waits for its {'next step' if agv.waiting else 'route'}"
            reason = f"giving way to {chains[agv.id]}" if agv.id in chains else reason
            reason = dispatch.snapshot.hold or reason
    activity = "down" if agv.down else activity + " (out of service)" * agv.is_out
    is_working = bool(task) and not (needs_help or agv.is_out or dispatch.snapshot.hold)
    return AgvStatus(
        agv.id, state.cell, activity, task, battery, reason, needs_help, not agv.is_out, is_working
    )
