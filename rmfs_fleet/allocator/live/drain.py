"""What work an AGV can afford, from its reported charge and the drain seen so far."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from rmfs_fleet.compiled import Array
from rmfs_fleet.model.charge_levels import GAUGE_STEP, TOP_UP
from rmfs_fleet.model.cycle import FleetSnapshot
from rmfs_fleet.model.pace import pace_of
from rmfs_fleet.model.scenario import Load, Scenario
from rmfs_fleet.model.steps import AgvState, StepKind
from rmfs_fleet.model.warehouse import CHARGER

_Moves = Array | float
_RESERVE = 0.05
# An AGV that wants a charger takes about so much charge, and so long to change places.
_CHARGE_A_TURN, _CHANGEOVER_S = 0.5, 60.0
_MOST_FOR_QUEUEING = 0.15
_DETOURS = 1.25
_WAITS = 0.5
# Until it has been watched for a while, an AGV is taken to drain this much faster than the model.
_DOUBT = 1.6
_DOUBT_MOVES = 30
_FORGETTING = 0.999


class Drain:
    """`spare_j` has the model's joules that each AGV has left once its present work is done."""

    def __init__(self, scenario: Scenario, full_level: Callable[[int], float]) -> None:
        self._full_level, self._warehouse = full_level, scenario.warehouse
        self.has_batteries = scenario.battery is not None
        self._capacity_j = scenario.battery.capacity_j if scenario.battery else math.inf
        self._move_j = [scenario.move_j(load) for load in Load]
        self._stand_j = [scenario.stand_j(load) for load in Load]
        # These three include the allowance for traffic.
        timing, standing_j = scenario.timing, max(self._stand_j)
        dwell = sum(map(scenario.ticks, (timing.lift_s, timing.pick_s, timing.release_s)))
        if scenario.motion:
            dwell += 3 * max(pace_of(scenario))
        self.empty_move_j = _DETOURS * self._move_j[Load.EMPTY] + _WAITS * self._stand_j[Load.EMPTY]
        self._round_trip_j = _DETOURS * sum(self._move_j[Load.LOADED :]) + 2 * _WAITS * standing_j
        self._stops_j = (1 + _WAITS) * dwell * standing_j

        self._turn_j = 0.0
        if (battery := scenario.battery) and (chargers := scenario.warehouse.cells_of(CHARGER)):
            turn_s = _CHARGE_A_TURN * battery.capacity_j / battery.charge_j_per_s + _CHANGEOVER_S
            self._turn_j = turn_s * scenario.energy.stand_j_per_s.empty / len(chargers)
        doubt_j = max(1.0, _DOUBT_MOVES * self._move_j[Load.EMPTY])
        self._modelled_j = [doubt_j] * len(scenario.agvs)
        self._seen_j = [_DOUBT * doubt_j] * len(scenario.agvs)
        # Only a new low counts as drain, or a gauge that flickers would add up.
        self._lowest_j: dict[int, float] = {}
        self.spare_j = [math.inf] * len(scenario.agvs)
        self._above_reserve_j = self.spare_j.copy()
        self._last: FleetSnapshot | None = None

    def watch(self, snapshot: FleetSnapshot, levels: list[float]) -> None:
        if not self.has_batteries:
            return
        last, self._last = self._last or snapshot, snapshot
        pairs = zip(snapshot.agvs, levels, strict=True)
        ahead = sum(level < TOP_UP and not agv.down for agv, level in pairs)
        queueing_j = min(max(0, ahead - 1) * self._turn_j, _MOST_FOR_QUEUEING * self._capacity_j)
        for number, (before, agv) in enumerate(zip(last.agvs, snapshot.agvs, strict=True)):
            if agv.state.battery_j is None:
                continue
            was_charging = bool(before.granted) and before.granted[0].kind is StepKind.CHARGE
            if was_charging or before.down or agv.down:
                self._lowest_j.pop(number, None)
            else:
                self._note(number, before.state, agv.state, snapshot.tick - last.tick)
            ticks = len(agv.granted) + max(0, agv.busy_until - snapshot.tick) * bool(
                agv.end_load[1]
            )
            usable_j = (agv.state.battery_j - _RESERVE * self._capacity_j) / self._ratio(number)
            self._above_reserve_j[number] = usable_j - ticks * max(self._move_j)
            self.spare_j[number] = self._above_reserve_j[number] - queueing_j / self._ratio(number)

    def reaches(self, number: int, moves: int) -> bool:
        """Whether it can drive so far, empty, if it need not queue for a charger afterwards."""
        return moves * self.empty_move_j <= self._above_reserve_j[number]

    def levels(self, snapshot: FleetSnapshot) -> list[float]:
        """The reported charges as fractions. An AGV that reports none counts as full."""
        if not self.has_batteries:
            return [1.0] * len(snapshot.agvs)
        charges_j = (agv.state.battery_j for agv in snapshot.agvs)
        return [1.0 if each is None else each / self._capacity_j for each in charges_j]

    def full_j(self) -> Array:
        """The model's joules that each AGV holds when it is full."""
        agvs = range(len(self.spare_j))
        usable_j = ((self._full_level(n) - _RESERVE) * self._capacity_j for n in agvs)
        return np.array([each / self._ratio(n) for n, each in enumerate(usable_j)])

    def task_j(self, approach: _Moves, to_station: _Moves, to_refuge: _Moves) -> Any:
        """A task and the way on to a charger."""
        rest_j = to_station * self._round_trip_j + to_refuge * self.empty_move_j + self._stops_j
        return approach * self.empty_move_j + rest_j

    def _ratio(self, number: int) -> float:
        return max(1.0, self._seen_j[number] / self._modelled_j[number])

    def _note(self, number: int, before: AgvState, now: AgvState, ticks: int) -> None:
        if before.battery_j is None or now.battery_j is None:
            return
        seen_j = self._lowest_j.pop(number, before.battery_j) - now.battery_j
        # A vehicle may go on charging until it is sent off.
        may_gain = before.cell == now.cell and self._warehouse.kind(now.cell) == CHARGER
        if may_gain or -seen_j > GAUGE_STEP * self._capacity_j:
            return
        self._lowest_j[number] = now.battery_j + min(0.0, seen_j)
        moves = abs(now.cell[0] - before.cell[0]) + abs(now.cell[1] - before.cell[1])
        stood = max(0, ticks - moves)
        modelled_j = moves * self._move_j[before.load] + stood * self._stand_j[before.load]
        # As if each of the ticks had been noted.
        kept = _FORGETTING ** max(1, ticks)
        share = (1 - kept) / (1 - _FORGETTING) / max(1, ticks)
        self._modelled_j[number] = max(1.0, kept * self._modelled_j[number] + share * modelled_j)
        self._seen_j[number] = kept * self._seen_j[number] + share * max(0.0, seen_j)
