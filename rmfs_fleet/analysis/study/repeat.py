"""One run of a comparison."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from itertools import chain

from rmfs_fleet.allocator.batch import allocate
from rmfs_fleet.analysis.report.ending import what_is_left
from rmfs_fleet.analysis.report.performance import Performance
from rmfs_fleet.analysis.study.comparison import Outcome
from rmfs_fleet.model.errors import NoPlanError, RunError
from rmfs_fleet.model.plan import Run
from rmfs_fleet.model.policies import PolicyError
from rmfs_fleet.model.scenario import Disturbances, Scenario
from rmfs_fleet.model.settings import Settings
from rmfs_fleet.planner.batch.router import route
from rmfs_fleet.simulation.grid.fleet import SimulatedFleet
from rmfs_fleet.simulation.idle_time import IdleTime
from rmfs_fleet.simulation.in_process import Managers, simulate
from rmfs_fleet.storage.layout.draws import redrawn

_STALL_HOURS = 24


@dataclass(frozen=True)
class Repeat:
    """The settings' seed decides every draw. Without a `volume`, the scenario is run as it is."""

    scenario: Scenario
    settings: Settings
    volume: float | None
    is_backlog: bool
    keeps_record: bool

    def drawn(self) -> Scenario:
        scenario = self.scenario
        if self.volume is not None:
            scenario = redrawn(scenario, self.settings.seed, self.volume)
        return as_backlog(scenario) if self.is_backlog else scenario

    def __call__(self, should_stop: Callable[[], bool] = bool) -> tuple[Outcome, Run | None]:
        scenario = self.drawn()
        try:
            run = (_simulated if is_live(scenario) else _planned)(
                scenario, self.settings, should_stop
            )
        except PolicyError:
            raise
        except (NoPlanError, RunError) as error:
            return Outcome(failure="; ".join(map(str.strip, str(error).splitlines()[:2]))), None
        done = Performance(scenario, run)
        figures = done.figures() | (
            {"on_time_share": done.on_time_share} if done.lateness_s else {}
        )
        return Outcome(figures, limit=done.bottleneck.sentence), run if self.keeps_record else None


def last_arrival_s(scenario: Scenario) -> float:
    tasks, orders = (task.at_s for task in scenario.tasks), (o.at_s for o in scenario.orders)
    return max(chain(tasks, orders, (each.at_s for each in scenario.receipts)), default=0.0)


def is_live(scenario: Scenario) -> bool:
    """Any other is planned, which gives the same record sooner."""
    is_disturbed = scenario.disturbances != Disturbances()
    return bool(scenario.picking or scenario.battery or last_arrival_s(scenario) or is_disturbed)


def as_backlog(scenario: Scenario) -> Scenario:
    """All is there at the start, oldest first."""
    tasks = sorted(scenario.tasks, key=lambda task: task.at_s)
    orders = sorted(scenario.orders, key=lambda order: order.at_s)
    receipts = sorted(scenario.receipts, key=lambda receipt: receipt.at_s)
    return replace(
        scenario,
        tasks=tuple(replace(task, at_s=0.0) for task in tasks),
        orders=tuple(replace(order, at_s=0.0) for order in orders),
        receipts=tuple(replace(receipt, at_s=0.0) for receipt in receipts),
    )


def _planned(scenario: Scenario, settings: Settings, should_stop: Callable[[], bool]) -> Run:
    assignment = allocate(scenario, settings, None, should_stop).chosen.assignment
    return route(scenario, assignment, settings.rule, settings.router)


def _simulated(scenario: Scenario, settings: Settings, should_stop: Callable[[], bool]) -> Run:
    """The fleet ends a run that it sees to be stuck. This also ends one that drives on in vain."""
    patience, fleet = scenario.ticks(3600 * _STALL_HOURS), SimulatedFleet(scenario, settings.seed)
    first_look, served = scenario.ticks(last_arrival_s(scenario)) + 1, [-1]

    def watch() -> None:
        idle_time.skip()
        while fleet.tick >= first_look + (len(served) - 1) * patience:
            tasks, store = managers.allocator.tasks, managers.allocator.store
            served.append(
                tasks.served + (store.orders.served + store.receipts.served if store else 0)
            )
            if served[-1] == served[-2]:
                raise RunError(f"the run stalled: nothing was finished in {_STALL_HOURS} hours")

    with Managers(scenario, settings) as managers:
        idle_time = IdleTime(scenario, fleet, managers)
        run = simulate(fleet, managers, watch, should_stop)
        status = managers.allocator.status()
    picking = status.picking
    if status.open or (picking and (picking.orders_open or picking.receipts_open)):
        raise RunError(what_is_left(scenario, run, status))
    return run
