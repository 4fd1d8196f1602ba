"""Telling when a fleet gets nowhere: it stands, or it drives about and does no work."""

from collections.abc import Collection

from rmfs_fleet.executor.track import Track
from rmfs_fleet.model.steps import CHARGE, MOVE
from rmfs_fleet.model.warehouse import Warehouse

# Answered cycles are counted, not ticks, so that a manager's restart is no stall.
STANDING_CYCLES = 60
DRIVING_CYCLES = 2000
_TOPPED_OUT_AFTER_TICKS = 300
_NO_WORK = {MOVE, CHARGE}


class StallWatch:
    def __init__(self, warehouse: Warehouse) -> None:
        # No way is longer than the floor has cells.
        self._most_driving = DRIVING_CYCLES + warehouse.width * warehouse.height
        self._standing = self._driving = 0
        self._conditions: object = None
        # The most that each AGV has held, and the tick at which it first did.
        self._fullest: dict[str, tuple[float, int]] = {}

    def count_cycle(self, times: int = 1) -> None:
        self._standing += times

    def is_stalled(self, tracks: Collection[Track], tick: int, conditions: object) -> bool:
        """Any change in `conditions` gets the full time to take effect."""
        busy = [t for t in tracks if t.granted and not (t.is_recalled or t.state.fault)]
        doing = {step.kind for track in busy for step in track.granted}
        if conditions != self._conditions or not doing <= _NO_WORK:
            self._standing, self._driving, self._conditions = 0, 0, conditions
            self._fullest.clear()
        elif busy:
            if not (CHARGE in doing and self._gains_charge(busy, tick)):
                self._driving += self._standing
            self._standing = 0
        if self._driving > self._most_driving:
            return True
        is_due = self._standing > STANDING_CYCLES
        return is_due and not any(track.waits_for_its_time(tick) for track in tracks)

    def _gains_charge(self, busy: list[Track], tick: int) -> bool:
        """Whether an AGV charges further than it has since the last work.

        A first charge may take any time, and show in steps. Making up for what standing has
        drained goes on for ever, and is no progress. Nor is a battery that has topped out."""
        gains = False
        for track in busy:
            agv, charge_j = track.state.agv, track.state.battery_j or 0.0
            if track.granted[0].kind == CHARGE:
                if agv not in self._fullest or charge_j > self._fullest[agv][0]:
                    self._fullest[agv] = charge_j, tick
                gains |= tick - self._fullest[agv][1] <= _TOPPED_OUT_AFTER_TICKS
        return gains
