"""What only the managers know of a run, gathered in its spool."""

from collections.abc import Iterable, Sequence
from dataclasses import fields, replace
from functools import partial
from typing import Any

from rmfs_fleet.model.conflict import Resolution
from rmfs_fleet.model.picking import PickingRecord
from rmfs_fleet.model.plan import Objectives, Route, Run
from rmfs_fleet.model.scenario import Scenario, Task
from rmfs_fleet.model.trips import trips_of
from rmfs_fleet.storage.journal.picking_feed import items_of
from rmfs_fleet.storage.spool import Spool, Spooled


class Outcome:
    """News may come twice, as it does to a driver that was restarted."""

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
        spool = self._spool
        conflicts: Any = spool.items("conflicts")
        submitted: Any = spool.items("submitted")
        withdrawn, carried_over = spool.note("excused", ((), ()))
        chosen = spool.note("chosen", ())
        if self._scenario.picking:
            run = replace(run, routes=tuple(map(_with_trips, run.routes)), picking=self._picking())
        return replace(
            run,
            conflicts=conflicts,
            submitted=submitted,
            withdrawn=withdrawn,
            carried_over=carried_over,
            front=(*chosen, *(plan for plan in spool.note("front", ()) if plan not in chosen)),
        )

    def _picking(self) -> PickingRecord:
        lists: Any = {each.name: self._spool.items(each.name) for each in fields(PickingRecord)}
        listed, orders = set(self._scenario.orders), lists["orders"]
        lists["orders"] = Spooled(lambda: (order for order in orders if order not in listed))
        return PickingRecord(**lists)


def _with_trips(route: Route) -> Route:
    trips: Any = Spooled(partial(trips_of, route.jobs))
    return replace(route, jobs=(), trips=trips)
