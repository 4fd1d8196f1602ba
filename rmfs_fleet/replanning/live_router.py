"""One pass of the batch planner's kernels over a live fleet, with one errand for each AGV."""

from collections.abc import Generator, Mapping
from dataclasses import replace
from typing import NamedTuple

from rmfs_fleet.compiled import Array
from rmfs_fleet.execution.rounds import FleetView, Mission
from rmfs_fleet.model.conflict import Bookings, Conflict, Priority, Resolution, StopKind
from rmfs_fleet.model.scenario import Load, Scenario, Task
from rmfs_fleet.model.settings import RULES
from rmfs_fleet.model.warehouse import CHARGER
from rmfs_fleet.planning.disputes import conflict_of, resolution_of, write_order
from rmfs_fleet.planning.fleet import Fleet
from rmfs_fleet.planning.turns import ASK, DISPUTED, OBEY, RUNNING
from rmfs_fleet.repair.repairer import Repairer
from rmfs_fleet.routing.bookings import read_bookings, write_bookings
from rmfs_fleet.routing.closures import Closures
from rmfs_fleet.routing.floor import NOBODY

_FIRST_STOP = {
    Load.EMPTY: StopKind.LIFT,
    Load.LOADED: StopKind.PICK,
    Load.RETURNING: StopKind.RELEASE,
}
_TURNS_A_CALL = 64
_EFFORT_AN_AGV, _MOST_EFFORT = 500, 100_000


class Outcome(NamedTuple):
    """`failed` AGVs got no route for their missions, and keep the errands that they had."""

    bookings: Bookings
    failed: set[int]
    resolutions: list[Resolution]


class LiveRouter:
    """With a `rule` it settles conflicts itself, as an arbiter with that rule would."""

    def __init__(self, scenario: Scenario, router: str, rule: str | None) -> None:
        # The kernels' task number n is whatever AGV n is to do next.
        slots = tuple(Task(agv.id, agv.home) for agv in scenario.agvs)
        self._fleet, self._rule = Fleet(replace(scenario, tasks=slots, battery=None), router), rule
        self._fleet.ledger.queue[:] = range(len(slots))
        self.floor = self._fleet.traffic.floor
        self._closures = Closures(self.floor, self._fleet.traffic.distances)
        self._repairer = Repairer(self._fleet.traffic)
        needed = scenario.warehouse.stations + scenario.warehouse.cells_of(CHARGER)
        self._kept_clear = list(map(self.floor.number, needed))

    def route(
        self, view: FleetView, bookings: Bookings, targets: Array, wanted: Mapping[int, Mission]
    ) -> Generator[Conflict, Priority, Outcome]:
        fleet, resolutions = self._fleet, []
        self._closures.close_only(view.obstacles)
        write_bookings(fleet.traffic, bookings, view.tick)
        self._write_missions(view, targets, wanted)
        while (status := fleet.take_turns(ASK, _TURNS_A_CALL)) in (RUNNING, DISPUTED):
            if status == DISPUTED:
                if self._rule:
                    fleet.settle_dispute(RULES.index(self._rule))
                else:
                    write_order(fleet, (yield conflict_of(fleet, view.obstacles)))
                    fleet.take_turns(OBEY, 1)
                resolutions.append(resolution_of(fleet))
        self._repair(view, targets, wanted)
        return Outcome(read_bookings(fleet.traffic), self._failed(targets, wanted), resolutions)

    def _repair(self, view: FleetView, targets: Array, wanted: Mapping[int, Mission]) -> None:
        """AGVs that keep each other from their targets go together. Then delays are worked on."""
        traffic = self._fleet.traffic
        if traffic.follows_paper:
            return
        traffic.search.keep_clear[:] = False
        traffic.search.keep_clear[self._kept_clear] = True
        stuck = [
            n
            for n in sorted(self._failed(targets, wanted))
            if wanted[n].target and not wanted[n].task
        ]
        errands = {number: [(StopKind.HOME, targets[number])] for number in stuck}
        # One that can never get there must not hold the others back.
        if errands and not self._repairer.book(errands, view.tick) and len(errands) > 1:
            for number, errand in errands.items():
                self._repairer.book({number: errand}, view.tick)
        self._repairer.improve(view.tick, min(_MOST_EFFORT, _EFFORT_AN_AGV * len(view.agvs)))

    def _failed(self, targets: Array, wanted: Mapping[int, Mission]) -> set[int]:
        traffic, tasks = self._fleet.traffic, self._fleet.ledger.accounts["task"]
        ends = traffic.table.visits["cell"][traffic.table.last]
        is_astray = (traffic.errands["stops"] > 1) | (ends != targets)
        return {
            n
            for n, mission in wanted.items()
            if (tasks[n] == NOBODY if mission.task else is_astray[n])
        }

    def _write_missions(
        self, view: FleetView, targets: Array, wanted: Mapping[int, Mission]
    ) -> None:
        traffic, ledger = self._fleet.traffic, self._fleet.ledger
        number_of, accounts, progress = traffic.floor.number, ledger.accounts, ledger.progress
        progress["now"], progress["turns_without_task"], progress["is_live"] = view.tick, 0, True
        traffic.errands["home"] = targets
        traffic.errands["pinned"] = [bool(agv.down) for agv in view.agvs]
        accounts["queue_next"] = accounts["queue_end"] = ledger.queue
        accounts["task"], accounts["is_stuck"], accounts["stays"] = NOBODY, False, True
        for number, mission in wanted.items():
            if task := mission.task:
                slot = ledger.tasks[number]
                slot["pod"] = number_of(task.pod)
                slot["station"] = NOBODY if task.station is None else number_of(task.station)
                slot["first_stop"] = _FIRST_STOP[view.agvs[number].end_load[0]]
                accounts["queue_end"][number] += 1
            else:
                accounts["stays"][number] = False
