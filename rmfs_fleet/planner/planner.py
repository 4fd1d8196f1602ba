"""The planner's part in each cycle: routes for the goals, by the strategy of the fleet's mode."""

from collections.abc import Callable
from typing import Protocol

from rmfs_fleet.model.cycle import Goals, Mode, RouteUpdate
from rmfs_fleet.model.places import as_routed
from rmfs_fleet.model.roster import Fleets
from rmfs_fleet.model.scenario import Scenario
from rmfs_fleet.planner.batch.planner import BatchPlanner
from rmfs_fleet.planner.core.conflicts import Asking
from rmfs_fleet.planner.live.planner import LivePlanner
from rmfs_fleet.planner.live.warmup import load_live_kernels


class PlannerStrategy(Protocol):
    def answer(self, goals: Goals) -> Asking[RouteUpdate]: ...


def _loaded_live_planner(scenario: Scenario, router: str, rule: str | None) -> LivePlanner:
    load_live_kernels()
    return LivePlanner(scenario, router, rule)


STRATEGIES: dict[Mode, Callable[..., PlannerStrategy]] = {
    Mode.BATCH: BatchPlanner,
    Mode.LIVE: _loaded_live_planner,
}


class Planner:
    """With a `rule` it asks no arbiter, and settles conflicts as one with that rule would."""

    def __init__(self, scenario: Scenario, router: str = "astar", rule: str | None = None) -> None:
        self.fleet = as_routed(scenario)
        self._fleets = Fleets(self.fleet)
        self._router, self._rule = router, rule
        self._strategies: dict[Mode, PlannerStrategy] = {}

    def answer(self, goals: Goals) -> Asking[RouteUpdate]:
        """With other AGVs it begins anew, as after a restart. Raises `NoPlanError`."""
        snapshot = goals.snapshot
        if (fleet := self._fleets.of(snapshot.ids, snapshot.roster)) is not self.fleet:
            self.fleet = fleet
            self._strategies.clear()
        if not snapshot.agvs:
            return RouteUpdate(snapshot.id, goals.permit)
        if (mode := snapshot.mode) not in self._strategies:
            self._strategies[mode] = STRATEGIES[mode](fleet, self._router, self._rule)
        return (yield from self._strategies[mode].answer(goals))
