"""What work an AGV can afford, from its reported charge and the drain seen so far."""

from collections.abc import Sequence

import numpy as np

from rmfs_fleet.compiled import Array
from rmfs_fleet.execution.rounds import AgvView, FleetView
from rmfs_fleet.execution.steps import AgvState, StepKind
from rmfs_fleet.model.scenario import Load, Scenario

FULL = 0.95
"""A battery counts as full from this fraction on."""

_RESERVE = 0.05
_DETOURS = 1.25
_WAITS = 0.5
# Until it has been watched for a while, an AGV is taken to drain this much faster than the model.
_DOUBT = 1.6
_DOUBT_MOVES = 30
_FORGETTING = 0.999


class Drain:
    def __init__(self, scenario: Scenario) -> None:
        self._scenario = scenario
        self._capacity_j = scenario.battery.capacity_j if scenario.battery else np.inf
        self._move_j = [scenario.move_j(load) for load in Load]
        self._stand_j = [scenario.stand_j(load) for load in Load]
        doubt_j = max(1.0, _DOUBT_MOVES * self._move_j[Load.EMPTY])
        self._modelled_j = np.full(len(scenario.agvs), doubt_j)
        self._seen_j = _DOUBT * self._modelled_j
        self._last: tuple[int, Sequence[AgvView]] = (0, ())

    def watch(self, view: FleetView) -> None:
        tick, earlier = self._last
        self._last = (view.tick, view.agvs)
        for number, (before, now) in enumerate(zip(earlier, view.agvs, strict=False)):
            was_charging = any(step.kind is StepKind.CHARGE for step in before.granted)
            if not (was_charging or before.down or now.down):
                self._note(number, before.state, now.state, view.tick - tick)

    def level(self, agv: AgvView) -> float:
        """The reported charge as a fraction. An AGV that reports none counts as full."""
        return 1.0 if agv.state.battery_j is None else agv.state.battery_j / self._capacity_j

    def full_j(self) -> Array:
        """The model's joules that each AGV holds when it is full."""
        return FULL * self._capacity_j / np.maximum(1.0, self._seen_j / self._modelled_j)

    def spare_j(self, view: FleetView) -> Array:
        """The model's joules that each AGV has left once its present work is done."""
        spare = np.full(len(view.agvs), np.inf)
        for number, agv in enumerate(view.agvs):
            if agv.state.battery_j is not None and self._scenario.battery:
                ratio = max(1.0, self._seen_j[number] / self._modelled_j[number])
                ticks = len(agv.granted) + max(0, agv.busy_until - view.tick) * bool(agv.end_load[1])
                # A full battery gets no fuller, so it may use its reserve.
                reserve_j = _RESERVE * self._capacity_j * (self.level(agv) < FULL)
                spare[number] = (agv.state.battery_j - reserve_j) / ratio - ticks * max(self._move_j)
        return spare

    def driving_j(self, moves: Array) -> Array:
        """Driving empty, with an allowance for traffic."""
        return moves * (_DETOURS * self._move_j[Load.EMPTY] + _WAITS * self._stand_j[Load.EMPTY])

    def task_j(self, approach: Array, to_station: Array, to_refuge: Array) -> Array:
        """A task and the way on to a charger, with an allowance for traffic."""
        timing, ticks = self._scenario.timing, self._scenario.ticks
        carrying_j = to_station * (self._move_j[Load.LOADED] + self._move_j[Load.RETURNING])
        dwell = ticks(timing.lift_s) + ticks(timing.pick_s) + ticks(timing.release_s)
        standing_j = (dwell + _WAITS * (dwell + 2 * to_station)) * max(self._stand_j)
        return self.driving_j(approach + to_refuge) + _DETOURS * carrying_j + standing_j

    def _note(self, number: int, before: AgvState, now: AgvState, ticks: int) -> None:
        if before.battery_j is None or now.battery_j is None or now.battery_j > before.battery_j:
            return
        moves = abs(now.cell[0] - before.cell[0]) + abs(now.cell[1] - before.cell[1])
        stood = max(0, ticks - moves)
        modelled_j = moves * self._move_j[before.load] + stood * self._stand_j[before.load]
        seen_j = before.battery_j - now.battery_j
        self._modelled_j[number] = _FORGETTING * self._modelled_j[number] + modelled_j
        self._seen_j[number] = _FORGETTING * self._seen_j[number] + seen_j
