"""Routing all AGVs of one assignment at once."""

from functools import lru_cache

from rmfs_fleet.allocator.batch.exact.actions import Array, actions_of
from rmfs_fleet.allocator.batch.exact.allowance import Allowance
from rmfs_fleet.allocator.batch.exact.energy_units import EnergyUnits
from rmfs_fleet.allocator.batch.exact.network import Network, unroll
from rmfs_fleet.allocator.batch.exact.plans import route_of
from rmfs_fleet.allocator.batch.exact.program import solve
from rmfs_fleet.allocator.batch.exact.relaxation import Queue
from rmfs_fleet.model.plan import Run
from rmfs_fleet.model.scenario import Scenario, Task
from rmfs_fleet.model.weak import weakly
from rmfs_fleet.planner.batch.objectives import run_of

_TOURS_KEPT = 128


class JointRouter:
    def __init__(self, scenario: Scenario, units: EnergyUnits) -> None:
        self._scenario, self._units = scenario, units
        self._actions = lru_cache(_TOURS_KEPT)(weakly(self._list_actions))

    def route(self, queues: tuple[Queue, ...], allowance: Allowance, seconds: float) -> Run | None:
        """A plan within the allowance, or None if there is none. Raises `UndecidedError`."""
        scenario = self._scenario
        networks = [self._network(agv, queue, allowance) for agv, queue in enumerate(queues)]
        taken = solve(networks, allowance, scenario.ticks(scenario.timing.clearance_s), seconds)
        if taken is None:
            return None
        routes = [
            route_of(scenario, agv, self._tasks(queue), arcs)
            for agv, queue, arcs in zip(scenario.agvs, queues, taken, strict=True)
        ]
        return run_of(scenario, routes)

    def _network(self, agv: int, queue: Queue, allowance: Allowance) -> Network:
        return unroll(self._actions(agv, queue), int(allowance.ticks[agv]), allowance.energies[agv])

    def _list_actions(self, agv: int, queue: Queue) -> Array:
        home = self._scenario.agvs[agv].home
        return actions_of(self._scenario, self._units, home, self._tasks(queue))

    def _tasks(self, queue: Queue) -> list[Task]:
        return [self._scenario.tasks[task] for task in queue]
