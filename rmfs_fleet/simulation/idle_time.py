"""Jumping over the ticks in which every AGV stands or charges, and nothing else can happen."""

import math

from rmfs_fleet.allocator.rest import rests_until_s, ticks_without_a_warning
from rmfs_fleet.model.scenario import Scenario
from rmfs_fleet.model.steps import CHARGE_TICKS
from rmfs_fleet.simulation.grid.fleet import SimulatedFleet
from rmfs_fleet.simulation.in_process import Managers

_SETTLED_AFTER_TICKS = 5
"""News takes a few cycles to go round the managers."""


class IdleTime:
    """For a fleet that takes no requests. The record is the same as if every tick were run."""

    def __init__(self, scenario: Scenario, fleet: SimulatedFleet, managers: Managers) -> None:
        self._scenario, self._fleet, self._managers = scenario, fleet, managers
        self._situation: object = None
        self._since = 0

    def skip(self) -> None:
        """Call it after each tick. The last tick before anything happens is run."""
        scenario, fleet, allocator = self._scenario, self._fleet, self._managers.allocator
        ahead = [at_s / scenario.tick_s for at_s in rests_until_s(scenario, allocator)]
        if not ahead:
            self._situation = None
            return
        ahead.append(fleet.mishaps.next_change)
        agvs = fleet.agvs.values()
        if (situation := (ahead, [agv.fault for agv in agvs])) != self._situation:
            self._situation, self._since = situation, fleet.tick
        if min(ahead) == math.inf or fleet.tick < self._since + _SETTLED_AFTER_TICKS:
            return
        if allocator.is_closing and not fleet.mishaps.may_clear:
            return  # The run is about to end.
        last = fleet.tick + int(min(min(ahead) - fleet.tick - 1, *(a.even_ticks() for a in agvs)))
        ticks = ticks_without_a_warning(scenario, allocator, range(fleet.tick, last + 1)) - 1
        # Each AGV that charges is then as far into its step as it is now.
        if (ticks := ticks - ticks % CHARGE_TICKS) > 0:
            fleet.rest(ticks)
            self._managers.executor.rest(ticks)
