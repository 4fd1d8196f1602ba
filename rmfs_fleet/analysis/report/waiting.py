"""How much work waited at each tick of a run: for goods to come in, or for the fleet."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from itertools import chain, repeat
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from rmfs_fleet.analysis.report.activities import tasks_of
from rmfs_fleet.analysis.report.picking import (
    by_id,
    items_lacking,
    items_unstowed,
    skus_lacking,
    start_s,
)
from rmfs_fleet.model.picking import Pick, PickingRecord
from rmfs_fleet.model.plan import Run
from rmfs_fleet.model.scenario import Scenario

_Wait = tuple[float, float, int]
"""From when to when, and how many items."""


class Waiting(NamedTuple):
    """Items, by tick. A task counts as one, and so does a stow."""

    for_stock: NDArray[np.int64]
    to_be_picked: NDArray[np.int64]
    to_be_stowed: NDArray[np.int64]


def waiting_in(scenario: Scenario, run: Run, picks: list[Pick], ticks: int) -> Waiting:
    """`picks` are in order of time. A whole order waits for stock while any of its items does."""
    record, tasks = run.picking or PickingRecord(), tasks_of(scenario, run)
    orders = by_id(chain(scenario.orders, record.orders))
    receipts = by_id(chain(scenario.receipts, record.receipts))
    in_stock_s, missing = _in_stock_s(scenario, record, picks), set(skus_lacking(scenario, record))
    ordered = [(orders[each.order], start_s(each), 1) for each in picks if each.order in orders]
    for order, lacking in items_lacking(scenario, record).items():
        ordered.append((order, math.inf, lacking.total()))
        if not missing.isdisjoint(lacking):
            in_stock_s[order.id] = math.inf
    for_stock, to_pick = list[_Wait](), list[_Wait]()
    for order, end_s, items in ordered:
        ready_s = min(max(order.at_s, in_stock_s[order.id]), end_s)
        for_stock.append((order.at_s, ready_s, items))
        to_pick.append((ready_s, end_s, items))
    picked_s = dict.fromkeys(run.withdrawn, 0.0) | {each.task: start_s(each) for each in picks}
    to_pick += ((task.at_s, picked_s.get(id_, math.inf), 1) for id_, task in tasks.items())
    stows = (each for each in record.stows if each.receipt in receipts)
    to_stow = [(receipts[each.receipt].at_s, start_s(each), 1) for each in stows]
    to_stow += (
        (r.at_s, math.inf, len(left)) for r, left in items_unstowed(scenario, record).items()
    )
    return Waiting(
        *(_by_tick(each, scenario.tick_s, ticks) for each in (for_stock, to_pick, to_stow))
    )


def _in_stock_s(scenario: Scenario, record: PickingRecord, picks: list[Pick]) -> dict[str, float]:
    """For each order, when the last item that it got had come into the warehouse."""
    deliveries = [(0.0, sku, quantity) for _, sku, quantity in scenario.stock]
    deliveries += ((each.at_s, each.sku, each.quantity) for each in record.stock_changes)
    for receipt in by_id(chain(scenario.receipts, record.receipts)).values():
        deliveries += ((receipt.at_s, *line) for line in receipt.lines)
    picked, lots = (
        Counter(each.sku for each in picks),
        defaultdict[str, list[Iterator[float]]](list),
    )
    for at_s, sku, quantity in sorted(each for each in deliveries if each[1] in picked):
        lots[sku].append(repeat(at_s, quantity))
    came_s = {sku: chain(*lots[sku]) for sku in picked}
    in_stock_s = defaultdict[str, float](float)
    for pick in picks:
        in_stock_s[pick.order] = max(in_stock_s[pick.order], next(came_s[pick.sku], 0.0))
    return in_stock_s


def _by_tick(waits: Iterable[_Wait], tick_s: float, ticks: int) -> NDArray[np.int64]:
    changes = np.zeros(ticks + 1, np.int64)
    for from_s, until_s, items in waits:
        if from_s < until_s:
            changes[int(min(max(0, from_s / tick_s), ticks))] += items
            changes[int(min(max(0, until_s / tick_s), ticks))] -= items
    return changes.cumsum()[:-1]
