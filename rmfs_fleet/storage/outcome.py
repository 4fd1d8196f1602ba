"""Completing the AGVs' record with what only the managers know."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from typing import Any

from rmfs_fleet.model.conflict import Resolution
from rmfs_fleet.model.picking import PickingRecord
from rmfs_fleet.model.plan import Job, Objectives, PodTrip, Run
from rmfs_fleet.model.scenario import Scenario, Task
from rmfs_fleet.model.trips import TripName
from rmfs_fleet.storage.journal.picking_feed import items_of
from rmfs_fleet.storage.journal.picking_record import record_of
from rmfs_fleet.storage.spool import Spool, derived


def assemble(
    driven: Run,
    *,
    conflicts: tuple[Resolution, ...],
    front: tuple[Objectives, ...],
    submitted: tuple[Task, ...],
    withdrawn: tuple[str, ...],
    carried_over: tuple[str, ...],
    picking: PickingRecord | None,
) -> Run:
    """The whole record, in one process and on ROS. The AGVs know a pod's trip only as a job."""
    routes = driven.routes
    if picking:
        routes = tuple(replace(r, jobs=(), trips=derived(r.jobs, _trips_of)) for r in routes)
    return Run(
        driven.objectives, routes, conflicts, submitted, withdrawn, front, carried_over, picking
    )


def _trips_of(jobs: Iterable[Job]) -> Iterator[PodTrip]:
    for job in jobs:
        if isinstance(job.task, TripName):
            yield PodTrip(job.task.pod, job.lift, job.release, job.pick)


class Outcome:
    """Gathers the managers' news in a spool. It may come twice, after a driver's restart."""

    def __init__(self, spool: Spool, scenario: Scenario) -> None:
        self._spool, self._scenario = spool, scenario
        self._settled_before = spool.note("settled until", -1)

    def settle(self, conflicts: Iterable[Resolution], tick: int) -> None:
        for conflict in conflicts if tick > self._settled_before else ():
            self._spool.add("conflicts", conflict)
            self._spool.keep("settled until", tick)

    def submit(self, tasks: Iterable[Task]) -> None:
        for task in tasks:
            self._spool.add("submitted", task, key=task.id)

    def take_picking(self, page: str) -> None:
        for name, key, item in items_of(page):
            self._spool.add(name, item, key=key)

    def excuse(self, withdrawn: Sequence[str], carried_over: Sequence[str]) -> None:
        self._spool.keep("excused", (tuple(withdrawn), tuple(carried_over)))

    def choose(self, plan: Objectives) -> None:
        self._spool.keep("chosen", self._spool.note("chosen", (plan,)))

    def offer(self, front: Sequence[Objectives]) -> None:
        self._spool.keep("front", front)

    def added_to(self, run: Run) -> Run:
        """The long lists stay on disk. They are only gone through, so can stand in for tuples."""
        spool, scenario = self._spool, self._scenario
        items: Callable[[str], Any] = spool.items
        withdrawn, carried_over = spool.note("excused", ((), ()))
        chosen = spool.note("chosen", ())
        return assemble(
            run,
            conflicts=items("conflicts"),
            front=(*chosen, *(plan for plan in spool.note("front", ()) if plan not in chosen)),
            submitted=items("submitted"),
            withdrawn=withdrawn,
            carried_over=carried_over,
            picking=record_of(scenario, items) if scenario.picking else None,
        )
