"""One pass of the batch planner's kernels over a live fleet, with one errand for each AGV."""

from collections.abc import Generator, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

from rmfs_fleet.execution.rounds import FleetView, Mission
from rmfs_fleet.model.conflict import Booking, Conflict, Priority, Resolution, StopKind
from rmfs_fleet.model.scenario import Load, Scenario, Task
from rmfs_fleet.model.warehouse import Cell
from rmfs_fleet.planning.disputes import conflict_of, resolution_of, write_order
from rmfs_fleet.planning.fleet import Fleet
from rmfs_fleet.planning.turns import ASK, DISPUTED, OBEY, RUNNING
from rmfs_fleet.routing.bookings import read_booking, write_bookings
from rmfs_fleet.routing.closures import Closures
from rmfs_fleet.routing.floor import NOBODY

_FIRST_STOP = {
    Load.EMPTY: StopKind.LIFT,
    Load.LOADED: StopKind.PICK,
    Load.RETURNING: StopKind.RELEASE,
}
_TURNS_A_CALL = 64


class Outcome(NamedTuple):
    """`failed` AGVs got no route for their missions, and keep the errands that they had."""

    bookings: list[Booking]
    failed: set[int]
    resolutions: list[Resolution]


class LiveRouter:
    def __init__(self, scenario: Scenario, router: str) -> None:
        # The kernels' task number n is whatever AGV n is to do next.
        slots = tuple(Task(agv.id, agv.home) for agv in scenario.agvs)
        self._fleet = Fleet(replace(scenario, tasks=slots, battery=None), router)
        self._fleet.ledger.queue[:] = range(len(slots))
        self._closures = Closures(self._fleet.traffic.floor, self._fleet.traffic.distances)

    def route(
        self,
        view: FleetView,
        bookings: Sequence[Booking],
        targets: Sequence[Cell],
        wanted: Mapping[int, Mission],
    ) -> Generator[Conflict, Priority, Outcome]:
        fleet, resolutions = self._fleet, []
        self._closures.close_only(view.obstacles)
        write_bookings(fleet.traffic, bookings, view.tick)
        self._write_missions(view, targets, wanted)
        while (status := fleet.take_turns(ASK, _TURNS_A_CALL)) in (RUNNING, DISPUTED):
            if status == DISPUTED:
                write_order(fleet, (yield conflict_of(fleet, view.obstacles)))
                fleet.take_turns(OBEY, 1)
                resolutions.append(resolution_of(fleet))
        booked = [read_booking(fleet.traffic, n, agv.id) for n, agv in enumerate(view.agvs)]
        failed = {
            number
            for number, mission in wanted.items()
            if (
                fleet.ledger.accounts["task"][number] == NOBODY
                if mission.task
                else len(booked[number].stops) > 1 or booked[number].cells[-1] != targets[number]
            )
        }
        return Outcome(booked, failed, resolutions)

    def _write_missions(
        self, view: FleetView, targets: Sequence[Cell], wanted: Mapping[int, Mission]
    ) -> None:
        traffic, ledger = self._fleet.traffic, self._fleet.ledger
        number_of, accounts, progress = traffic.floor.number, ledger.accounts, ledger.progress
        progress["now"], progress["turns_without_task"], progress["is_live"] = view.tick, 0, True
        traffic.errands["home"] = [number_of(cell) for cell in targets]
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
