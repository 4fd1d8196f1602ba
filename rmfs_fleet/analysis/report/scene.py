"""A run in the one shape that the page and the animation draw, with picking or without."""

import math
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import replace
from itertools import chain
from typing import NamedTuple, TypeVar

from rmfs_fleet.analysis.audit import PicksByPod, Stay, follow_pods, has_picking
from rmfs_fleet.analysis.report.activities import carries, tasks_of
from rmfs_fleet.analysis.report.picking import by_id
from rmfs_fleet.model.errors import InputError
from rmfs_fleet.model.picking import Order, Pick, Picking, PickingRecord, Receipt, Stow
from rmfs_fleet.model.plan import AFTER, Job, PartJob, Run
from rmfs_fleet.model.scenario import Scenario, Task
from rmfs_fleet.model.trips import TripName
from rmfs_fleet.model.warehouse import POD, Cell

_Job = TypeVar("_Job", Job, PartJob)


class Scene(NamedTuple):
    """With picking, each trip is a task here, whose pick takes no time and is where it turns back.

    `flips` has the ticks at which a cell loses a pod or gains one, starting from the grid.
    """

    scenario: Scenario
    run: Run
    flips: dict[Cell, list[int]]


def scene_of(scenario: Scenario, run: Run) -> Scene:
    """Refuses a run that cannot even be drawn on this scenario. One that breaks rules can be."""
    _require_paths(scenario, run)
    if has_picking(scenario, run):
        run, picks, stays = follow_pods(scenario, run)
        scenario, run = _with_trips_as_tasks(scenario, run, picks)
        _require_jobs(scenario, run)
        return Scene(scenario, run, _flips_of_stays(scenario, stays))
    _require_jobs(scenario, run)
    tasks, flips = tasks_of(scenario, run), defaultdict[Cell, list[int]](list)
    for job in chain.from_iterable(carries(scenario, route) for route in run.routes):
        flips[tasks[job.task].pod] += job.lift, job.done
    return Scene(scenario, run, {cell: sorted(ticks) for cell, ticks in flips.items()})


def _with_trips_as_tasks(scenario: Scenario, run: Run, picks: PicksByPod) -> tuple[Scenario, Run]:
    """A trip arrives with the first order, receipt or task that it serves."""
    tasks, trips = tasks_of(scenario, run), list[Task]()
    record = run.picking or PickingRecord()
    orders = by_id(chain(scenario.orders, record.orders))
    receipts = by_id(chain(scenario.receipts, record.receipts))

    def work_of(pick: Pick | Stow) -> Task | Order | Receipt | None:
        if isinstance(pick, Stow):
            return receipts.get(pick.receipt)
        return tasks.get(pick.task) or orders.get(pick.order)

    def as_task(job: _Job, number: int, agv: str) -> _Job:
        if not isinstance(name := job.task, TripName):
            return job
        made = picks.between(name.pod, job.lift or 0, job.release or 0)
        at_s = min((each.at_s for each in map(work_of, made) if each), default=math.inf)
        trips.append(Task(f"trip {number} of {agv}", name.pod, at_s=at_s))
        return replace(job, task=trips[-1].id)

    routes = []
    for route in run.routes:
        every_job: list[Job | PartJob] = [*route.jobs, *route.part_jobs]
        every_job.sort(key=_begins)
        numbers = {job: number for number, job in enumerate(every_job, 1)}
        jobs = tuple(as_task(job, numbers[job], route.agv) for job in route.jobs)
        parts = tuple(as_task(job, numbers[job], route.agv) for job in route.part_jobs)
        routes.append(replace(route, jobs=jobs, part_jobs=parts))
    timing, picking = replace(scenario.timing, pick_s=0), scenario.picking or Picking()
    return (
        replace(scenario, tasks=tuple(trips), timing=timing, picking=picking),
        replace(run, routes=tuple(routes), submitted=(), carried_over=()),
    )


def _begins(job: Job | PartJob) -> int:
    return job.lift if isinstance(job, Job) else job.held_until if job.lift is None else job.lift


def _flips_of_stays(scenario: Scenario, stays: Iterable[Stay]) -> dict[Cell, list[int]]:
    flips: dict[Cell, set[float]] = defaultdict(set)
    flips.update({cell: {0} for cell in scenario.warehouse.cells_of(POD)})
    for since, until, _, cell in stays:
        flips[cell] ^= {since, until + 1}
    finite = {cell: sorted(map(int, ticks - {math.inf})) for cell, ticks in flips.items()}
    return {cell: ticks for cell, ticks in finite.items() if ticks}


def _require_paths(scenario: Scenario, run: Run) -> None:
    listed = {agv.id for agv in scenario.agvs}
    known = (route.agv for route in run.routes if route.agv in listed or route.home is None)
    if sorted(known) != sorted(listed):
        raise InputError("its AGVs are not the scenario's")
    for route in run.routes:
        if not (route.path and all(map(scenario.warehouse.contains, set(route.path)))):
            raise InputError(f"the path of {route.agv} is empty, or leaves the grid")
        if not all(placement.tick >= 0 for placement in route.placements):
            raise InputError(f"{route.agv} is placed before tick 0")


def _require_jobs(scenario: Scenario, run: Run) -> None:
    tasks, kind = tasks_of(scenario, run), "" if scenario.picking else "task "
    for route in run.routes:
        for job in carries(scenario, route):
            if job.task not in tasks:
                raise InputError(f"it serves {job.task[:200]!r}, which is no task of the scenario")
            if not scenario.warehouse.contains(tasks[job.task].pod):
                raise InputError(f"the pod of {kind}{job.task} is outside the grid")
            ticks = math.inf if route.ends_off_floor or job.done == AFTER else len(route.path)
            if not 0 <= job.lift <= job.pick <= job.release < ticks:
                raise InputError(f"the ticks of {kind}{job.task} are not in order within its path")
