"""What a run picked, and what its orders still lack."""

from collections import Counter
from collections.abc import Iterator
from itertools import chain

from rmfs_fleet.analysis.report.activities import picks_of, tasks_of
from rmfs_fleet.model.picking import Order, Pick, Picking, PickingRecord
from rmfs_fleet.model.plan import Run
from rmfs_fleet.model.scenario import Scenario
from rmfs_fleet.model.warehouse import Cell


def picks_in(scenario: Scenario, run: Run) -> Iterator[Pick]:
    """A record that has only jobs has one pick for each."""
    if run.picking:
        yield from run.picking.picks
        return
    tasks = tasks_of(scenario, run)
    for route in run.routes:
        picked = [(tasks[task], tick) for task, tick in picks_of(route) if task in tasks]
        # A path may be on disk, so it is read once and not kept.
        ticks = {tick for _, tick in picked}
        cells = {tick: cell for tick, cell in enumerate(route.path) if tick in ticks}
        for task, tick in picked:
            station = cells.get(tick) or route.path[-1]
            yield Pick(tick * scenario.tick_s, station, task.pod, task=task.id)


def picker_s(scenario: Scenario, pick: Pick) -> float:
    """With `confirm`, this is only the scenario's estimate."""
    return scenario.timing.pick_s if pick.task else (scenario.picking or Picking()).item_s


def pick_lasts_s(scenario: Scenario, run: Run, pick: Pick) -> float:
    """A job's pick lasts whole ticks."""
    seconds = picker_s(scenario, pick)
    return seconds if run.picking else scenario.ticks(seconds) * scenario.tick_s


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
