"""How one scenario fares with fleets of different sizes."""

import csv
import io
from collections.abc import Sequence
from dataclasses import replace
from itertools import chain
from pathlib import Path
from typing import NamedTuple

import numpy as np

from rmfs_fleet.allocator.batch import allocate
from rmfs_fleet.analysis.report.performance import Performance
from rmfs_fleet.model.errors import NoPlanError, RunError
from rmfs_fleet.model.plan import Run
from rmfs_fleet.model.policies import PolicyError
from rmfs_fleet.model.scenario import Disturbances, Scenario
from rmfs_fleet.model.settings import Settings
from rmfs_fleet.model.words import counted
from rmfs_fleet.planner.batch.router import route
from rmfs_fleet.simulation.grid.fleet import SimulatedFleet
from rmfs_fleet.simulation.in_process import Managers, simulate
from rmfs_fleet.storage.formats.files import atomic_write, write_text

_RATE = "Items an hour"


class Sample(NamedTuple):
    agvs: int
    makespan_s: float
    mean_latency_s: float
    p95_latency_s: float
    total_energy_j: float


class PickingSample(NamedTuple):
    """The latencies are those of the orders and the tasks together."""

    agvs: int
    items_per_hour: float
    items_per_trip: float
    pickers_busy_percent: float
    mean_latency_s: float
    p95_latency_s: float
    makespan_s: float
    total_energy_j: float


def last_arrival_s(scenario: Scenario) -> float:
    tasks, orders = (task.at_s for task in scenario.tasks), (o.at_s for o in scenario.orders)
    return max(chain(tasks, orders, (each.at_s for each in scenario.receipts)), default=0.0)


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


def sample(scenario: Scenario, settings: Settings) -> Sample | PickingSample:
    """Raises `NoPlanError` if this fleet cannot serve every task, order and receipt."""
    try:
        run = _run(scenario, settings)
    except PolicyError:
        raise
    except RunError as error:
        raise NoPlanError(str(error)) from error
    done, agvs = Performance(scenario, run), len(scenario.agvs)
    if unserved := len(scenario.tasks) - len(done.task_latencies_s):
        raise NoPlanError(f"{unserved:,} of the tasks could not be served")
    makespan_s, energy_j = run.objectives.max_time_s, run.objectives.total_energy_j
    if not scenario.picking:
        return Sample(agvs, makespan_s, *done.latency, energy_j)
    if unfinished := sum(map(bool, done.lacking.values())):
        raise NoPlanError(f"{unfinished:,} of the orders could not be finished")
    if unstowed := sum(map(bool, done.unstowed.values())):
        raise NoPlanError(f"{unstowed:,} of the receipts could not be stowed")
    rates = done.items_per_hour, done.items_per_trip, 100 * done.picker_busy_share
    return PickingSample(agvs, *rates, *done.latency, makespan_s, energy_j)


def write_table(path: Path, samples: Sequence[Sample | PickingSample]) -> None:
    text = io.StringIO()
    names = samples[0]._fields
    digits = [2 if name == "items_per_trip" else 1 for name in names]
    rows = ([f"{value:.12g}" for value in map(round, each, digits)] for each in samples)
    csv.writer(text, lineterminator="\n").writerows([names, *rows])
    write_text(path, text.getvalue())


def write_plot(
    path: Path, samples: Sequence[Sample | PickingSample], marked: int | None, wanted: float | None
) -> None:
    """It marks a size of fleet, and the items an hour that are wanted."""
    from matplotlib.figure import Figure
    from matplotlib.ticker import MaxNLocator

    columns = dict(zip(samples[0]._fields, np.transpose(samples), strict=True))
    panels = _panels(columns)
    figure = Figure(figsize=(4 * len(panels), 3.8), layout="constrained")
    for axes, (title, lines) in zip(figure.subplots(1, len(panels)), panels.items(), strict=True):
        for (label, values), style in zip(lines.items(), ("o-", "s--"), strict=False):
            axes.plot(columns["agvs"], values, style, markersize=4, label=label)
        top = max(1, *map(max, lines.values()))
        if wanted and title == _RATE:
            axes.axhline(wanted, color="#d55e00", linewidth=1, label="wanted")
            top = max(top, wanted)
        if marked:
            axes.axvline(marked, color="#52606d", linestyle=":", label=counted(marked, "AGV"))
        axes.set(title=title, xlabel="AGVs", ylim=(0, 1.08 * top))
        axes.xaxis.set_major_locator(MaxNLocator(integer=True))
        axes.grid(alpha=0.3)
        if axes.get_legend_handles_labels()[0]:
            axes.legend(frameon=False)
    with atomic_write(path) as file:
        figure.savefig(file, format="png", dpi=130)


def _panels(columns: dict[str, np.ndarray]) -> dict[str, dict[str, np.ndarray]]:
    latency = {"mean": columns["mean_latency_s"], "95th percentile": columns["p95_latency_s"]}
    if "items_per_hour" in columns:
        return {
            _RATE: {"": columns["items_per_hour"]},
            "Items a trip": {"": columns["items_per_trip"]},
            "Pickers busy, %": {"": columns["pickers_busy_percent"]},
            "Latency, s": latency,
        }
    return {
        "Makespan, s": {"": columns["makespan_s"]},
        "Task latency, s": latency,
        "Total energy, kJ": {"": columns["total_energy_j"] / 1000},
    }


def _run(scenario: Scenario, settings: Settings) -> Run:
    is_live = scenario.picking or scenario.battery or last_arrival_s(scenario)
    if not (is_live or scenario.disturbances != Disturbances()):
        assignment = allocate(scenario, settings).chosen.assignment
        return route(scenario, assignment, settings.rule, settings.router)
    with Managers(scenario, settings) as managers:
        return simulate(SimulatedFleet(scenario, settings.seed), managers)
