"""The executor and the simulator joined by plain calls, in place of ROS."""

from collections.abc import Callable
from dataclasses import replace

from rmfs_fleet.execution.executor import Executor
from rmfs_fleet.execution.steps import steps_of
from rmfs_fleet.model.plan import Run
from rmfs_fleet.model.scenario import Scenario
from rmfs_fleet.simulation.fleet import SimulatedFleet


def simulate(
    scenario: Scenario, plan: Run, on_progress: Callable[[float, str], None] | None = None
) -> Run:
    """Drive a plan, and return what happened with the plan's conflicts. Raises `RunError`."""
    executor = Executor(scenario, [steps_of(route) for route in plan.routes])
    fleet = SimulatedFleet(scenario)
    while True:
        commands = executor.update(fleet.tick, fleet.states())
        if on_progress:
            on_progress(*executor.progress())
        if executor.finished:
            return replace(fleet.run(), conflicts=plan.conflicts)
        fleet.advance(commands)
