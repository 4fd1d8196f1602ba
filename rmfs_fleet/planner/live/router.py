"""One pass of the planner's loop over a live fleet, with one trip for each AGV."""

from collections.abc import Mapping
from dataclasses import replace
from operator import add
from typing import NamedTuple

from rmfs_fleet.compiled import Array
from rmfs_fleet.model.conflict import Reservations, Resolution, StopKind
from rmfs_fleet.model.cycle import FleetSnapshot, Goal
from rmfs_fleet.model.scenario import Load, Scenario, Task
from rmfs_fleet.model.warehouse import CHARGER, Cell
from rmfs_fleet.planner.core.conflicts import Asking, settle
from rmfs_fleet.planner.core.state import PlannerState
from rmfs_fleet.planner.core.turns import ASK, IN_CONFLICT, RUNNING
from rmfs_fleet.planner.live.routes import Routes
from rmfs_fleet.planner.repair.repairer import Repairer
from rmfs_fleet.routing.closures import Closures
from rmfs_fleet.routing.floor import NOBODY
from rmfs_fleet.routing.reservations import read_reservations, write_reservations

_FIRST_STOP = {
    Load.EMPTY: StopKind.LIFT,
    Load.LOADED: StopKind.PICK,
    Load.RETURNING: StopKind.RELEASE,
}
_TURNS_A_CALL = 64


class Routed(NamedTuple):
    """`failed` AGVs got no route for their goals, and keep the trips that they had."""

    reservations: Reservations
    failed: set[int]
    resolutions: list[Resolution]


class LiveRouter:
    """With a `rule` it settles conflicts itself, as an arbiter with that rule would."""

    def __init__(self, scenario: Scenario, router: str, rule: str | None) -> None:
        # The kernels' task number n is whatever AGV n is to do next.
        slots = tuple(Task(agv.id, agv.home) for agv in scenario.agvs)
        self._state = PlannerState(replace(scenario, tasks=slots, battery=None), router)
        self._state.schedule.progress["replaces_trips"], self._rule = True, rule
        self._state.schedule.queue[:] = range(len(slots))
        self.floor = self._state.traffic.floor
        self._closures = Closures(self.floor, self._state.traffic.distances)
        self._repairer = Repairer(self._state.traffic)
        needed = scenario.warehouse.stations + scenario.warehouse.cells_of(CHARGER)
        self._kept_clear = list(map(self.floor.number, needed))

    def has_room_for(self, snapshot: FleetSnapshot, routes: Routes) -> bool:
        """The last resort's routes may be longer than the table can hold."""
        granted = [len(agv.granted) for agv in snapshot.agvs]
        return bool(max(map(add, routes.counts.tolist(), granted)) < self._state.traffic.table.room)

    def route(
        self,
        snapshot: FleetSnapshot,
        reservations: Reservations,
        targets: Array,
        wanted: Mapping[int, Goal],
        walls: frozenset[Cell],
    ) -> Asking[Routed]:
        state, resolutions = self._state, []
        self._closures.close_only(walls)
        write_reservations(state.traffic, reservations, snapshot.tick)
        self._write_goals(snapshot, targets, wanted)
        while (status := state.take_turns(ASK, _TURNS_A_CALL)) in (RUNNING, IN_CONFLICT):
            if status == IN_CONFLICT:
                resolutions.append((yield from settle(state, self._rule, walls)))
        self._repair(snapshot, targets, wanted)
        return Routed(read_reservations(state.traffic), self._failed(targets, wanted), resolutions)

    def _repair(self, snapshot: FleetSnapshot, targets: Array, wanted: Mapping[int, Goal]) -> None:
        """AGVs that keep each other from their targets go together. Then delays are worked on."""
        traffic = self._state.traffic
        if traffic.follows_paper:
            return
        traffic.scratch.keep_clear[:] = False
        traffic.scratch.keep_clear[self._kept_clear] = True
        failed = sorted(self._failed(targets, wanted))
        stuck = [n for n in failed if wanted[n].target and not wanted[n].task]
        trips = {number: [(StopKind.HOME, targets[number])] for number in stuck}
        # One that can never get there must not hold the others back.
        if trips and not self._repairer.reserve(trips, snapshot.tick) and len(trips) > 1:
            for number, trip in trips.items():
                self._repairer.reserve({number: trip}, snapshot.tick)
        self._repairer.improve(snapshot.tick, _effort(self._state.scenario))

    def _failed(self, targets: Array, wanted: Mapping[int, Goal]) -> set[int]:
        traffic, tasks = self._state.traffic, self._state.schedule.accounts["task"]
        ends = traffic.table.visits["cell"][traffic.table.last]
        is_astray = (traffic.trips["stops"] > 1) | (ends != targets)
        return {
            n for n, goal in wanted.items() if (tasks[n] == NOBODY if goal.task else is_astray[n])
        }

    def _write_goals(
        self, snapshot: FleetSnapshot, targets: Array, wanted: Mapping[int, Goal]
    ) -> None:
        traffic, schedule = self._state.traffic, self._state.schedule
        number_of, accounts, progress = traffic.floor.number, schedule.accounts, schedule.progress
        progress["now"], progress["turns_without_task"] = snapshot.tick, 0
        traffic.trips["home"] = targets
        traffic.trips["pinned"] = [bool(agv.down) for agv in snapshot.agvs]
        # A pod that has got to its place in line may be being picked.
        rests, is_alone = traffic.stops[:, 0], traffic.trips["stops"] == 1
        has_arrived = rests["begin"] <= traffic.trips["start"]
        traffic.trips["pinned"] |= is_alone & has_arrived & (rests["kind"] == StopKind.IN_LINE)
        accounts["queue_next"] = accounts["queue_end"] = schedule.queue
        accounts["task"], accounts["is_stuck"], accounts["stays"] = NOBODY, False, True
        for number, goal in wanted.items():
            if task := goal.task:
                slot, station = schedule.tasks[number], goal.target or task.station
                slot["pod"], slot["lines_up"] = number_of(task.pod), goal.lines_up
                slot["station"] = NOBODY if station is None else number_of(station)
                slot["first_stop"] = _FIRST_STOP[snapshot.agvs[number].end_load[0]]
                accounts["queue_end"][number] += 1
            else:
                accounts["stays"][number] = False


def _effort(scenario: Scenario) -> int:
    """The nodes for improving routes in one cycle. A large fleet has less time to spare.

    With picking, routes change in almost every cycle, and more effort gains no items.
    """
    agvs = len(scenario.agvs)
    most = 8000 if scenario.picking else 120_000 - 100 * agvs
    return min(500 * agvs, max(most, 20 * agvs))
