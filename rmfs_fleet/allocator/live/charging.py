"""Sharing the chargers: the emptiest AGV first, and none kept from one in greater need."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from rmfs_fleet.allocator.reach import Reach
from rmfs_fleet.model.charge_levels import ENOUGH, FULL, GAUGE_STEP, TOP_UP
from rmfs_fleet.model.cycle import FleetSnapshot
from rmfs_fleet.model.scenario import Scenario
from rmfs_fleet.model.steps import CHARGE_TICKS, StepKind
from rmfs_fleet.model.warehouse import Cell
from rmfs_fleet.routing.distances import UNREACHABLE

_NEEDIER_BY = 0.25
_DEAD_AFTER_TICKS = 3 * CHARGE_TICKS
# Batteries charge more slowly as they fill.
_SLOWER_BY = 3
_SHUNNED_TICKS = 300


@dataclass
class _Claim:
    """`level` is the highest since it was plugged in, so that a flicker is no gain."""

    charger: Cell
    level: float
    last_gain: int


class Charging:
    """AGVs are numbered as in the snapshot."""

    def __init__(self, scenario: Scenario, reach: Reach) -> None:
        self._reach, self._patience = reach, _DEAD_AFTER_TICKS
        if battery := scenario.battery:
            step_s = GAUGE_STEP * battery.capacity_j / battery.charge_j_per_s
            self._patience = max(self._patience, scenario.ticks(_SLOWER_BY * step_s))
        self._claims: dict[int, _Claim] = {}
        self._dead_until: dict[Cell, int] = {}
        # Where an AGV last stopped gaining; and where its battery tops out, believed until when.
        self._stopped_at: dict[int, Cell] = {}
        self._ceilings: dict[int, tuple[float, int]] = {}

    def full_level(self, agv: int) -> float:
        return self._ceilings[agv][0] if agv in self._ceilings else FULL

    def charger_of(self, agv: int) -> Cell | None:
        claim = self._claims.get(agv)
        return claim.charger if claim else None

    def release(self, agv: int) -> None:
        self._claims.pop(agv, None)

    def review(self, snapshot: FleetSnapshot, levels: Sequence[float]) -> None:
        """Free the chargers of AGVs that are full, cannot get there, or gain nothing."""
        self._ceilings = {n: each for n, each in self._ceilings.items() if snapshot.tick < each[1]}
        self._stopped_at = {n: at for n, at in self._stopped_at.items() if levels[n] >= TOP_UP}
        for number, claim in list(self._claims.items()):
            agv = snapshot.agvs[number]
            is_plugged_in = bool(agv.granted) and agv.granted[0].kind is StepKind.CHARGE
            if levels[number] > claim.level or not is_plugged_in:
                claim.level, claim.last_gain = levels[number], snapshot.tick
            if snapshot.tick - claim.last_gain > self._patience:
                self._give_up(number, claim, snapshot.tick + _SHUNNED_TICKS)
            moves = self._moves(snapshot, number, claim.charger)
            if levels[number] >= self.full_level(number) or agv.down or moves >= UNREACHABLE:
                self.release(number)

    def share(
        self,
        snapshot: FleetSnapshot,
        levels: Sequence[float],
        wishes: Mapping[int, bool],
        pods_out_of_range: Mapping[int, Cell],
    ) -> None:
        """Claim chargers for the AGVs in `wishes`; True for one that cannot do without."""
        for number in sorted(wishes.keys() - self._claims.keys(), key=levels.__getitem__):
            holders = {claim.charger: agv for agv, claim in self._claims.items()}
            options, chargers = [], self._reach.chargers
            tried = self._stopped_at.get(number)
            is_nearly_full = self.full_level(number) - levels[number] <= FULL - ENOUGH
            if chargers and is_nearly_full and (pod := pods_out_of_range.get(number)):
                # A task that a nearly full battery cannot cover must start from its own charger.
                chargers = (min((self._reach.moves(each, pod), each) for each in chargers)[1],)
            for charger in chargers:
                holder, moves = holders.get(charger), self._moves(snapshot, number, charger)
                may_take = holder is None or (
                    wishes[number] and levels[holder] > levels[number] + _NEEDIER_BY
                )
                if may_take and moves < UNREACHABLE:
                    options.append((holder is not None, charger == tried, moves, charger))
            if options:
                charger = min(options)[-1]
                self.release(holders.get(charger, number))
                self._claims[number] = _Claim(charger, levels[number], snapshot.tick)

    def _give_up(self, agv: int, claim: _Claim, until: int) -> None:
        """No battery tops out while it is low. Higher up, a second try tells which is at fault."""
        self.release(agv)
        if claim.level < TOP_UP:
            self._dead_until[claim.charger] = until
        elif self._stopped_at.pop(agv, None):
            self._ceilings[agv] = claim.level - GAUGE_STEP, until
        else:
            self._stopped_at[agv] = claim.charger

    def _moves(self, snapshot: FleetSnapshot, agv: int, charger: Cell) -> int:
        if charger in snapshot.closed or snapshot.tick < self._dead_until.get(charger, 0):
            return UNREACHABLE
        return self._reach.moves(snapshot.agvs[agv].end_cell, charger)
