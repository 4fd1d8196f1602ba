"""What each AGV of a run is doing at each tick."""

from collections.abc import Mapping
from dataclasses import replace
from enum import IntEnum
from itertools import chain
from operator import ne
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from rmfs_fleet.model.pace import ANY_HEADING, DIRECTIONS, Gait, pace_of
from rmfs_fleet.model.plan import BEFORE, PartJob, Route, Run
from rmfs_fleet.model.scenario import Scenario, Task
from rmfs_fleet.model.warehouse import STATION, STOW_STATION, Cell


class Activity(IntEnum):
    """An AGV is `WAITING` if it stands, does no work, and its next task has arrived.

    With `motion`, the ticks that its runs take beyond their moves are `MANOEUVRING` instead.
    """

    IDLE = 0
    DRIVING_EMPTY = 1
    LIFTING_OR_RELEASING = 2
    CARRYING = 3
    AT_A_STATION = 4
    RETURNING = 5
    WAITING = 6
    CHARGING = 7
    OFF_THE_FLOOR = 8
    MANOEUVRING = 9


class Carry(NamedTuple):
    """The ticks of a whole or a part job, up to `done`. A step that it lacks has that tick too."""

    task: str
    lift: int
    pick: int
    picked: int
    release: int
    done: int


def carries(scenario: Scenario, route: Route) -> list[Carry]:
    """What was done before the record takes no time at tick 0."""
    pick_ticks, release_ticks = map(
        scenario.ticks, (scenario.timing.pick_s, scenario.timing.release_s)
    )
    found = [
        Carry(j.task, j.lift, j.pick, j.pick + pick_ticks, j.release, j.release + release_ticks)
        for j in route.jobs
    ]
    for job in route.part_jobs:
        done = job.held_until if job.release is None else job.release + release_ticks
        steps = (job.lift, job.pick, job.release)
        lift, pick, release = (done if tick is None else max(0, tick) for tick in steps)
        picked = pick if job.pick in (None, BEFORE) else pick + pick_ticks
        found.append(Carry(job.task, lift, pick, picked, release, done))
    return sorted(found, key=lambda carry: carry.lift) if route.part_jobs else found


def absences(route: Route) -> list[tuple[int, int | None]]:
    """From which tick to which an AGV is off the floor. The last may have no end."""
    ends = [*(placement.tick for placement in route.placements[1:]), None]
    return [(p.tick, end) for p, end in zip(route.placements, ends, strict=False) if not p.cell]


def served_by(route: Route) -> list[str]:
    return [*(job.task for job in route.jobs), *(job.task for job in _served_parts(route))]


def _served_parts(route: Route) -> list[PartJob]:
    return [job for job in route.part_jobs if job.pick is not None and not job.is_under_way]


def picks_of(route: Route) -> list[tuple[str, int]]:
    """Each task that was picked within the record, and the tick at which that began."""
    parts = (
        (j.task, j.pick) for j in _served_parts(route) if j.pick is not None and j.pick != BEFORE
    )
    return [*((job.task, job.pick) for job in route.jobs), *parts]


def homes_of(scenario: Scenario, run: Run) -> list[Cell]:
    """For each route."""
    listed = {agv.id: agv.home for agv in scenario.agvs}
    return [route.home or listed.get(route.agv) or route.path[0] for route in run.routes]


def tasks_of(scenario: Scenario, run: Run) -> dict[str, Task]:
    """Each with the time at which it arrived in this run."""
    tasks = {task.id: task for task in chain(scenario.tasks, run.submitted)}
    return tasks | {id_: replace(tasks[id_], at_s=0.0) for id_ in run.carried_over if id_ in tasks}


def activities(scenario: Scenario, tasks: Mapping[str, Task], route: Route) -> NDArray[Any]:
    """Entry t is about the time from tick t to the next."""
    lift = scenario.ticks(scenario.timing.lift_s)
    lifted_before = {job.task for job in route.part_jobs if job.lift == BEFORE}
    moves = np.fromiter(map(ne, route.path, route.path[1:]), dtype=np.bool_)
    driving = np.full(len(moves), Activity.DRIVING_EMPTY)
    standing = np.full(len(moves), Activity.IDLE)
    free = 0
    for placement in route.placements:
        if placement.cell and placement.tick:
            moves[placement.tick - 1 : placement.tick] = False
    for job in carries(scenario, route):
        arrives = scenario.ticks(min(tasks[job.task].at_s, job.lift * scenario.tick_s))
        standing[max(free, arrives) : job.release] = Activity.WAITING
        driving[job.lift : job.pick] = Activity.CARRYING
        driving[job.pick : job.release] = Activity.RETURNING
        if job.task not in lifted_before:
            standing[job.lift : min(job.lift + lift, job.done)] = Activity.LIFTING_OR_RELEASING
        standing[job.pick : job.picked] = Activity.AT_A_STATION
        if scenario.picking:
            standing[_ticks_in_stations(scenario, route, job)] = Activity.AT_A_STATION
        free = job.done
        standing[job.release : free] = Activity.LIFTING_OR_RELEASING
    for charge in route.charges:
        standing[max(0, charge.start) : max(0, charge.end)] = Activity.CHARGING
    for start, end in absences(route):
        standing[start:end] = Activity.OFF_THE_FLOOR
    if scenario.motion:
        is_spare = ~moves & np.isin(standing, [Activity.IDLE, Activity.WAITING])
        standing[_manoeuvres(scenario, route, moves, is_spare)] = Activity.MANOEUVRING
    return np.where(moves, driving, standing)


def last_activity(scenario: Scenario, route: Route) -> Activity:
    """From the end of its path to that of the run. One that was cut short may stand in mid-job."""
    if route.ends_off_floor:
        return Activity.OFF_THE_FLOOR
    if not any(job.is_under_way for job in route.part_jobs):
        return Activity.IDLE
    is_at_station = route.path[-1] in scenario.warehouse.all_stations
    return Activity.AT_A_STATION if is_at_station else Activity.WAITING


def _ticks_in_stations(scenario: Scenario, route: Route, job: Carry) -> list[int]:
    ticks, kind = range(job.lift, min(job.pick, len(route.path) - 1)), scenario.warehouse.kind
    return [tick for tick in ticks if kind(route.path[tick]) in (STATION, STOW_STATION)]


def _manoeuvres(
    scenario: Scenario, route: Route, moves: NDArray[Any], is_spare: NDArray[Any]
) -> list[int]:
    """A plan has these ticks just before each run. A real robot spends some of them later."""
    pace, path, ticks = pace_of(scenario), route.path, list[int]()
    stops = {tick for job in carries(scenario, route) for tick in (job.lift, job.pick, job.release)}
    placed = {placement.tick for placement in route.placements}
    spare, gait, owed, settled = np.flatnonzero(is_spare), Gait(pace), 0, 0
    # The gait's clock stays at 0, so the earliest tick of a move is what the move owes.
    events = {*stops, *placed, *np.flatnonzero(moves).tolist(), len(moves)}
    events_in_order = sorted(tick for tick in events if 0 <= tick <= len(moves))
    stood_by = np.searchsorted(spare, events_in_order).tolist()
    for tick, stood in zip(events_in_order, stood_by, strict=True):
        if tick in stops or tick in placed or tick == len(moves):
            ticks += spare[max(settled, stood - owed) : stood].tolist()
            gait, owed = Gait(pace, ANY_HEADING if tick in placed else gait.heading), 0
            settled = stood
        if tick < len(moves) and moves[tick]:
            way = (path[tick + 1][0] - path[tick][0], path[tick + 1][1] - path[tick][1])
            if way in DIRECTIONS:
                owed += gait.earliest(DIRECTIONS.index(way))
                gait.note_move(DIRECTIONS.index(way), 0)
                paid = min(owed, stood - settled)
                ticks += spare[stood - paid : stood].tolist()
                owed, settled = owed - paid, stood
    return ticks
