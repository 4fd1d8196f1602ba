"""Sharing the chargers: the emptiest AGV first, and none kept from one in greater need."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from rmfs_fleet.allocator.reach import Reach
from rmfs_fleet.model.charge_levels import ENOUGH, FULL
from rmfs_fleet.model.cycle import FleetSnapshot
from rmfs_fleet.model.steps import CHARGE_TICKS, StepKind
from rmfs_fleet.model.warehouse import Cell
from rmfs_fleet.routing.distances import UNREACHABLE

_NEEDIER_BY = 0.25
_DEAD_AFTER_TICKS = 3 * CHARGE_TICKS
_SHUNNED_TICKS = 300


@dataclass
class _Claim:
    charger: Cell
    level: float
    last_gain: int


class Charging:
    """AGVs are numbered as in the snapshot."""

    def __init__(self, reach: Reach) -> None:
        self._reach = reach
        self._claims: dict[int, _Claim] = {}
        self._dead_until: dict[Cell, int] = {}

    def charger_of(self, agv: int) -> Cell | None:
        claim = self._claims.get(agv)
        return claim.charger if claim else None

    def release(self, agv: int) -> None:
        self._claims.pop(agv, None)

    def review(self, snapshot: FleetSnapshot, levels: Sequence[float]) -> None:
        """Free the chargers of AGVs that are full, cannot get there, or gain nothing."""
        for number, claim in list(self._claims.items()):
            agv = snapshot.agvs[number]
            is_plugged_in = bool(agv.granted) and agv.granted[0].kind is StepKind.CHARGE
            if levels[number] > claim.level or not is_plugged_in:
                claim.last_gain = snapshot.tick
            claim.level = levels[number]
            if snapshot.tick - claim.last_gain > _DEAD_AFTER_TICKS:
                self._dead_until[claim.charger] = snapshot.tick + _SHUNNED_TICKS
            moves = self._moves(snapshot, number, claim.charger)
            if levels[number] >= FULL or agv.down or moves >= UNREACHABLE:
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
            if chargers and levels[number] >= ENOUGH and (pod := pods_out_of_range.get(number)):
                # A task that a nearly full battery cannot cover must start from its own charger.
                chargers = (min((self._reach.moves(each, pod), each) for each in chargers)[1],)
            for charger in chargers:
                holder, moves = holders.get(charger), self._moves(snapshot, number, charger)
                may_take = holder is None or (
                    wishes[number] and levels[holder] > levels[number] + _NEEDIER_BY
                )
                if may_take and moves < UNREACHABLE:
                    options.append((holder is not None, moves, charger))
            if options:
                charger = min(options)[-1]
                self.release(holders.get(charger, number))
                self._claims[number] = _Claim(charger, levels[number], snapshot.tick)

    def _moves(self, snapshot: FleetSnapshot, agv: int, charger: Cell) -> int:
        if charger in snapshot.closed or snapshot.tick < self._dead_until.get(charger, 0):
            return UNREACHABLE
        return self._reach.moves(snapshot.agvs[agv].end_cell, charger)
