"""The wording of how well a run served orders and receipts, and tasks that came over time."""

from itertools import chain

from rmfs_fleet.analysis.report.performance import Latency, Performance


def picking_figures(done: Performance) -> list[tuple[str, str]]:
    """Names and values. There are none without picking."""
    if not done.scenario.picking:
        return []
    busy = "Pickers busy, estimated" if done.has_estimated_ends else "Pickers busy"
    late = [("Late orders", f"{done.orders_late:,} ({done.late_share:.1%})")]
    stowed = [("Items stowed", f"{done.items_stowed:,}")]
    dock_to_stock = [("Mean dock to stock", f"{done.mean_dock_to_stock_s:,.1f} s")]
    return [
        ("Items an hour", f"{done.items_per_hour:,.0f}"),
        ("Items a trip", f"{done.items_per_trip:,.2f}"),
        *_latency("order latency", done.order_latencies_s),
        *(late if done.lateness_s else ()),
        *(stowed if done.receipts else ()),
        *(dock_to_stock if done.dock_to_stock_s else ()),
        (busy, f"{done.picker_busy_share:.1%}"),
    ]


def service_figures(done: Performance) -> list[tuple[str, str]]:
    """Names and values. Tasks that were all known at the start have none."""
    figures, waits_s = picking_figures(done), done.task_latencies_s
    if waits_s and any(task.at_s for task in chain(done.scenario.tasks, done.run.submitted)):
        figures += _latency("latency", waits_s)
        if len(done.picks) == len(waits_s) and not done.stows:
            per_task_j = done.run.objectives.total_energy_j / len(waits_s)
            figures.append(("Energy per task", f"{per_task_j:,.0f} J"))
    return figures


def _latency(name: str, latencies_s: dict[str, float]) -> list[tuple[str, str]]:
    values = zip(("Mean", "95%"), Latency.of(latencies_s), strict=True)
    return [(f"{which} {name}", f"{value:,.1f} s") for which, value in values if latencies_s]
