"""The public Python interface. Every other module may change between releases."""

from collections.abc import Callable
from typing import Any

from rmfs_fleet.allocator import batch
from rmfs_fleet.allocator.batch import Allocation, Progress
from rmfs_fleet.analysis.audit import audit
from rmfs_fleet.analysis.report.ending import what_is_left
from rmfs_fleet.analysis.report.page import write_page
from rmfs_fleet.analysis.report.performance import Performance
from rmfs_fleet.analysis.report.tables import COLUMNS, rows_of
from rmfs_fleet.model.errors import InputError, NoPlanError, RunError
from rmfs_fleet.model.graphs import floor_graph
from rmfs_fleet.model.picking import Order, OrderLine, Picking, Receipt, Stock
from rmfs_fleet.model.plan import Assignment, Objectives, Run
from rmfs_fleet.model.policies import PolicyError, policy
from rmfs_fleet.model.scenario import Agv, Scenario, Task
from rmfs_fleet.model.settings import Settings
from rmfs_fleet.planner.batch import router as batch_router
from rmfs_fleet.planner.warmup import load_kernels
from rmfs_fleet.storage.formats.record import read_run, write_run
from rmfs_fleet.storage.formats.scenario import load_scenario, require_valid, write_scenario
from rmfs_fleet.storage.layout.generate import generate
from rmfs_fleet.storage.layout.goods import (
    with_empty_places,
    with_random_orders,
    with_stock_for_orders,
)
from rmfs_fleet.storage.layout.turnover import with_due_times, with_receipts, with_sizes

__all__ = [
    "Agv",
    "Allocation",
    "Assignment",
    "InputError",
    "NoPlanError",
    "Objectives",
    "Order",
    "OrderLine",
    "Picking",
    "PolicyError",
    "Receipt",
    "Run",
    "RunError",
    "Scenario",
    "Settings",
    "Stock",
    "Task",
    "allocate",
    "audit",
    "figures",
    "floor_graph",
    "generate",
    "load_scenario",
    "policy",
    "read_run",
    "route",
    "simulate",
    "tables",
    "with_due_times",
    "with_empty_places",
    "with_random_orders",
    "with_receipts",
    "with_sizes",
    "with_stock_for_orders",
    "write_page",
    "write_run",
    "write_scenario",
]


def allocate(
    scenario: Scenario,
    settings: Settings,
    on_progress: Callable[[Progress], None] | None = None,
    should_stop: Callable[[], bool] | None = None,
) -> Allocation:
    """Search for the Pareto front until the budget is spent or `should_stop` says so."""
    require_valid(scenario)
    return batch.allocate(scenario, settings, on_progress, should_stop)


def route(
    scenario: Scenario, assignment: Assignment, rule: str = "energy", router: str = "astar"
) -> Run:
    """Collision-free routes for an assignment, with conflicts settled by `rule`."""
    require_valid(scenario)
    load_kernels()
    return batch_router.route(scenario, assignment, rule, router)


def figures(scenario: Scenario, run: Run) -> dict[str, Any]:
    """A run's figures by name. Raises `InputError` if the run is not of this scenario."""
    return Performance(scenario, run).figures()


def tables(scenario: Scenario, run: Run) -> dict[str, list[dict[str, Any]]]:
    """A run's `orders`, `picks`, `trips`, `agvs`, `stations`, `receipts` and `stows`.

    Each is as `pandas.DataFrame` takes it.
    """
    return {
        name: [dict(zip(COLUMNS[name], row, strict=True)) for row in rows]
        for name, rows in rows_of(Performance(scenario, run)).items()
    }


def simulate(scenario: Scenario, settings: Settings | None = None) -> Run:
    """Run the fleet as `sim --in-process` does. Raises `RunError` if work is left undone."""
    from rmfs_fleet.simulation import in_process
    from rmfs_fleet.simulation.grid.fleet import SimulatedFleet
    from rmfs_fleet.simulation.idle_time import IdleTime

    require_valid(scenario)
    settings = settings or Settings()
    with in_process.Managers(scenario, settings) as managers:
        fleet = SimulatedFleet(scenario, settings.seed)
        run = in_process.simulate(fleet, managers, IdleTime(scenario, fleet, managers).skip)
        if left := what_is_left(scenario, run, managers.allocator.status()):
            raise RunError(left)
    return run
