"""Which figures are shown of a run."""

from collections.abc import Iterator
from itertools import chain

from rmfs_fleet.analysis.report.figures import headline_figures
from rmfs_fleet.analysis.report.performance import Latency, Performance
from rmfs_fleet.analysis.report.units import FIGURES, Reading, figures_for


def run_figures(done: Performance) -> list[tuple[str, str]]:
    """Names and values, for which no path is read. Without picking, G1 to G4 lead."""
    if done.scenario.picking:
        return in_words([*picking_figures(done), pickers_busy(done)])
    return headline_figures(done.run.objectives) + service_figures(done)


def in_words(readings: list[Reading]) -> list[tuple[str, str]]:
    return [(each.figure.name, each.text) for each in readings]


def picking_figures(done: Performance) -> list[Reading]:
    return [Reading(FIGURES[key], value) for key, value in _picking_values(done)]


def _picking_values(done: Performance) -> Iterator[tuple[str, float]]:
    if done.lateness_s:
        yield "on_time_share", done.on_time_share
        yield "orders_late", done.orders_late
    yield "items_per_hour", done.items_per_hour
    yield "items_per_trip", done.items_per_trip
    if done.order_latencies_s or done.task_latencies_s:
        yield from zip(("mean_latency_s", "p95_latency_s"), done.latency, strict=True)
    if done.receipts:
        yield "items_stowed", done.items_stowed
    if done.dock_to_stock_s:
        yield "mean_dock_to_stock_s", done.mean_dock_to_stock_s
    yield "total_energy_j", done.run.objectives.total_energy_j


def pickers_busy(done: Performance) -> Reading:
    figure = FIGURES["picker_busy_share"]
    name = figure.name + ", estimated" * done.has_estimated_ends
    return Reading(figure._replace(name=name), done.picker_busy_share)


def service_figures(done: Performance) -> list[tuple[str, str]]:
    """Of a run without picking. Tasks that were all known at the start have none."""
    figures, waits_s = figures_for(has_picking=False), done.task_latencies_s
    if not (waits_s and any(task.at_s for task in chain(done.scenario.tasks, done.run.submitted))):
        return []
    values = dict(zip(("mean_latency_s", "p95_latency_s"), Latency.of(waits_s), strict=True))
    values["energy_per_task_j"] = done.run.objectives.total_energy_j / len(waits_s)
    return in_words([Reading(figures[key], value) for key, value in values.items()])
