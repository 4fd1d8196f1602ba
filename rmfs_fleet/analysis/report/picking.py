"""What a run picked and stowed, and what its orders and receipts still lack."""

from collections import Counter
from collections.abc import Iterable, Iterator
from itertools import chain
from typing import TypeVar

from rmfs_fleet.analysis.report.activities import picks_of, tasks_of
from rmfs_fleet.model.picking import Order, Pick, Picking, PickingRecord, Receipt, Stow
from rmfs_fleet.model.plan import Run
from rmfs_fleet.model.scenario import Scenario
from rmfs_fleet.model.warehouse import Cell

_Work = TypeVar("_Work", Order, Receipt)
_Handling = TypeVar("_Handling", Pick, Stow)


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


def in_order_of_time(picks: Iterable[_Handling]) -> list[_Handling]:
    """One that was confirmed at once comes before the next, which begins at the same moment."""
    return sorted(picks, key=lambda each: (each.at_s, each.end_s or 0.0, each[:-2]))


def start_s(pick: Pick | Stow) -> float:
    return pick.at_s if pick.start_s is None else pick.start_s


def picker_s(scenario: Scenario, pick: Pick | Stow) -> float:
    """As it was recorded, or else as the scenario has it."""
    if pick.end_s is not None:
        return max(0.0, pick.end_s - start_s(pick))
    picking = scenario.picking or Picking()
    if isinstance(pick, Stow):
        return picking.stow_s
    return scenario.timing.pick_s if pick.task else picking.item_s


def pick_end_s(scenario: Scenario, run: Run, pick: Pick | Stow) -> float:
    """A job's pick lasts whole ticks."""
    if pick.end_s is not None:
        return pick.end_s
    seconds = picker_s(scenario, pick)
    return pick.at_s + (seconds if run.picking else scenario.ticks(seconds) * scenario.tick_s)


def items_lacking(scenario: Scenario, record: PickingRecord | None) -> dict[Order, Counter[str]]:
    """For each order that was not withdrawn, what it has yet to get of each SKU."""
    record = record or PickingRecord()
    got = Counter((pick.order, pick.sku) for pick in record.picks)
    return _lines_left(chain(scenario.orders, record.orders), record.withdrawn, got)


def items_unstowed(scenario: Scenario, record: PickingRecord | None) -> dict[Receipt, Counter[str]]:
    """For each receipt that was not withdrawn, what has yet to be stowed of each SKU."""
    record = record or PickingRecord()
    receipts = chain(scenario.receipts, record.receipts)
    return _lines_left(receipts, record.withdrawn_receipts, stowed_by_line(record.stows))


def stowed_by_line(stows: Iterable[Stow]) -> Counter[tuple[str, str]]:
    """By receipt and SKU."""
    stowed = Counter[tuple[str, str]]()
    for stow in stows:
        stowed[stow.receipt, stow.sku] += stow.quantity
    return stowed


def by_id(works: Iterable[_Work]) -> dict[str, _Work]:
    """A record's order or receipt takes the place of the scenario's, so it comes later."""
    return {work.id: work for work in works}


def _lines_left(
    works: Iterable[_Work], withdrawn: Iterable[str], done: Counter[tuple[str, str]]
) -> dict[_Work, Counter[str]]:
    kept = by_id(works)
    for id_ in withdrawn:
        kept.pop(id_, None)
    return {
        work: +Counter({sku: quantity - done[id_, sku] for sku, quantity in work.lines})
        for id_, work in kept.items()
    }


def skus_lacking(scenario: Scenario, record: PickingRecord | None) -> list[str]:
    """Those of which the unfinished orders want more than pods and receipts have at the end."""
    record, picking = record or PickingRecord(), scenario.picking or Picking()
    left = Counter[tuple[Cell, str]]()
    for pod, sku, quantity in scenario.stock:
        left[pod, sku] += quantity
    counted_s = {}
    for at_s, pod, sku, quantity in sorted(record.stock_changes, key=lambda each: each.at_s):
        left[pod, sku], counted_s[pod, sku] = quantity, at_s
    left.subtract(
        (p.pod, p.sku) for p in record.picks if p.at_s >= counted_s.get((p.pod, p.sku), 0)
    )
    stow_s = 0.0 if picking.confirm else picking.stow_s
    for stow in record.stows:
        if (stow.end_s or stow.at_s + stow_s) >= counted_s.get((stow.pod, stow.sku), 0):
            left[stow.pod, stow.sku] += stow.quantity
    wanted = Counter[str]()
    for lacking in items_lacking(scenario, record).values():
        wanted.update(lacking)
    for coming in items_unstowed(scenario, record).values():
        wanted.subtract(coming)
    for (_, sku), quantity in (+left).items():
        wanted[sku] -= quantity
    return list(+wanted)
