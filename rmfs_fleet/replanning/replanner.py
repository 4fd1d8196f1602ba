"""The planner's part in each round: one plan for a batch, or the revisions of a live fleet."""

from collections.abc import Generator
from functools import cached_property

from rmfs_fleet.execution.rounds import Missions, Revision
from rmfs_fleet.execution.steps import steps_of
from rmfs_fleet.model.conflict import Conflict, Priority
from rmfs_fleet.model.plan import Assignment, Run
from rmfs_fleet.model.scenario import Scenario
from rmfs_fleet.planning.planner import Planner
from rmfs_fleet.replanning.reviser import Reviser
from rmfs_fleet.replanning.warmup import load_live_kernels


class Replanner:
    """With a `rule` it asks no arbiter, and settles conflicts as one with that rule would."""

    def __init__(self, scenario: Scenario, router: str = "astar", rule: str | None = None) -> None:
        self._scenario, self._router, self._rule = scenario, router, rule

    def answer(self, missions: Missions) -> Generator[Conflict, Priority, Revision]:
        """Yields each conflict, to be sent the arbiter's priority. Raises `NoPlanError`."""
        if missions.view.is_live:
            return (yield from self._reviser.revise(missions))
        if missions.batch is None:
            return Revision(missions.view.id, missions.clearance)
        run = yield from self._plan_batch(missions.batch)
        routes = tuple(map(steps_of, run.routes))
        return Revision(missions.view.id, missions.clearance, routes, resolutions=run.conflicts)

    @cached_property
    def _reviser(self) -> Reviser:
        load_live_kernels()
        return Reviser(self._scenario, self._router, self._rule)

    def _plan_batch(self, assignment: Assignment) -> Generator[Conflict, Priority, Run]:
        if assignment.plan is not None:
            return assignment.plan
        planner = Planner(self._scenario, self._router)
        planner.start(assignment)
        if self._rule:
            return planner.finish(self._rule)
        while conflict := planner.advance():
            planner.apply((yield conflict))
        return planner.run()
