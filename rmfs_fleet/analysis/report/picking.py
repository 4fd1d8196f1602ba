"""What a run with picking got done, and how fast. A task counts as an item."""

from collections import Counter
from itertools import chain
from typing import NamedTuple

import numpy as np

from rmfs_fleet.analysis.report.activities import picks_of, tasks_of
from rmfs_fleet.model.picking import Order, Pick, Picking, PickingRecord
from rmfs_fleet.model.plan import Run
from rmfs_fleet.model.scenario import Scenario
from rmfs_fleet.model.warehouse import Cell


class Output(NamedTuple):
    """Over the whole run. An order's latency is from its arrival to the end of its last item."""

    items_per_hour: float
    items_per_trip: float
    busy_share: float
    order_latencies_s: list[float]


def picks_in(scenario: Scenario, run: Run) -> tuple[Pick, ...]:
    """A record that has only jobs has one pick for each."""
    if run.picking:
        return run.picking.picks
    tasks = tasks_of(scenario, run)
    return tuple(
        Pick(tick * scenario.tick_s, path[min(tick, len(path) - 1)], tasks[task].pod, task=task)
        for route in run.routes
        for path in [list(route.path)]
        for task, tick in picks_of(route)
        if task in tasks
    )


def picker_s(scenario: Scenario, pick: Pick) -> float:
    """With `confirm`, this is only the scenario's estimate."""
    return scenario.timing.pick_s if pick.task else (scenario.picking or Picking()).item_s


def items_lacking(scenario: Scenario, record: PickingRecord | None) -> dict[Order, Counter[str]]:
    """For each order that was not withdrawn, what it has yet to get of each SKU."""
    record = record or PickingRecord()
    got = Counter((pick.order, pick.sku) for pick in record.picks)
    orders = {order.id: order for order in chain(scenario.orders, record.orders)}
    for id_ in record.withdrawn:
        orders.pop(id_, None)
    return {
        order: +Counter({sku: quantity - got[id_, sku] for sku, quantity in order.lines})
        for id_, order in orders.items()
    }


def skus_lacking(scenario: Scenario, record: PickingRecord | None) -> list[str]:
    """Those of which the unfinished orders want more than the pods have at the end."""
    record = record or PickingRecord()
    left = Counter[tuple[Cell, str]]()
    for pod, sku, quantity in scenario.stock:
        left[pod, sku] += quantity
    counted_s = {}
    for at_s, pod, sku, quantity in sorted(record.stock_changes, key=lambda each: each.at_s):
        left[pod, sku], counted_s[pod, sku] = quantity, at_s
    left.subtract(
        (p.pod, p.sku) for p in record.picks if p.at_s >= counted_s.get((p.pod, p.sku), 0)
    )
    wanted = Counter[str]()
    for lacking in items_lacking(scenario, record).values():
        wanted.update(lacking)
    for (_, sku), quantity in (+left).items():
        wanted[sku] -= quantity
    return list(+wanted)


def output_of(scenario: Scenario, run: Run) -> Output:
    picks = picks_in(scenario, run)
    ends_s = {pick.order: pick.at_s + picker_s(scenario, pick) for pick in sorted(picks)}
    # An AGV that was taken off the floor may have stood at a station after its path ends.
    span_s = max([run.objectives.max_time_s, *(pick.at_s for pick in picks)])
    trips = sum(
        sum(1 for _ in chain(route.trips, route.jobs))
        + sum(job.lift is not None for job in route.part_jobs)
        for route in run.routes
    )
    staffed_s = span_s * len(scenario.warehouse.stations)
    return Output(
        3600 * len(picks) / span_s if span_s > 0 else 0.0,
        len(picks) / max(1, trips),
        min(1.0, sum(picker_s(scenario, p) for p in picks) / staffed_s) if staffed_s > 0 else 0.0,
        [
            ends_s[order.id] - order.at_s
            for order, lacking in items_lacking(scenario, run.picking).items()
            if not lacking and order.id in ends_s
        ],
    )


def picking_figures(scenario: Scenario, run: Run) -> list[tuple[str, str]]:
    """Names and values. There are none without picking."""
    if not scenario.picking:
        return []
    per_hour, per_trip, busy_share, waits_s = output_of(scenario, run)
    figures = [("Items an hour", f"{per_hour:,.0f}"), ("Items a trip", f"{per_trip:,.2f}")]
    if waits_s:
        figures += [
            ("Mean order latency", f"{np.mean(waits_s):,.1f} s"),
            ("95% order latency", f"{np.percentile(waits_s, 95):,.1f} s"),
        ]
    busy = "Pickers busy, estimated" if scenario.picking.confirm else "Pickers busy"
    return [*figures, (busy, f"{busy_share:.1%}")]
