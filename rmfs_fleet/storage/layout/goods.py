"""Seeded orders, stock that is enough for them, and empty places."""

import math
import random
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import accumulate

from rmfs_fleet.model import limits
from rmfs_fleet.model.errors import InputError
from rmfs_fleet.model.picking import Order, OrderLine, Picking, Stock
from rmfs_fleet.model.scenario import Scenario
from rmfs_fleet.model.warehouse import PLACE, Cell
from rmfs_fleet.storage.formats.scenario import usable_pods
from rmfs_fleet.storage.layout.generate import require_within

_PICKING = Picking(combine=True, storage="any", item_s=10.0, open_orders=8)
_SKUS_A_POD = 2
_LINES, _LINE_WEIGHTS = (1, 2, 3, 4, 5, 6), (35, 25, 18, 12, 6, 4)
_QUANTITIES, _QUANTITY_WEIGHTS = (1, 2, 3), (80, 15, 5)
# Zipf's law with a flat head. A fifth of the SKUs are then on about 70% of the lines.
_HEAD = 1 / 200
_STOCK_OVER_DEMAND, _LEAST_ON_A_POD = 1.5, 5


def with_random_orders(
    scenario: Scenario,
    orders: int,
    *,
    skus: int | None = None,
    orders_per_hour: float | None = None,
    pods_per_sku: int = 3,
    seed: int = 0,
) -> Scenario:
    """With new orders and stock. Without `orders_per_hour`, all are there from the start."""
    if skus is None:
        skus = max(1, min(_SKUS_A_POD * len(scenario.warehouse.pods), limits.STOCK_ROWS // 10))
    require_within("orders", orders, 0, limits.ORDERS)
    require_within("SKUs", skus, 1, limits.STOCK_ROWS)
    names = [f"k{number}" for number in range(1, skus + 1)]
    generator = random.Random(f"orders {seed}")
    popularity = list(accumulate(1 / (rank + skus * _HEAD) for rank in range(1, skus + 1)))
    wanted = [_random_lines(names, popularity, generator) for _ in range(orders)]
    arrivals = _arrivals(orders, orders_per_hour, generator)
    if arrivals and arrivals[-1] > limits.TICKS * scenario.tick_s:
        raise InputError(f"at that rate the orders take more than {limits.TICKS:,} ticks to arrive")
    made = tuple(Order(f"o{n + 1}", wanted[n], arrivals[n]) for n in range(orders))
    scenario = replace(scenario, orders=made)
    return with_stock_for_orders(scenario, other_skus=names, pods_per_sku=pods_per_sku, seed=seed)


def with_stock_for_orders(
    scenario: Scenario, *, other_skus: Iterable[str] = (), pods_per_sku: int = 3, seed: int = 0
) -> Scenario:
    """With new stock, on pods that can be fetched. It turns picking on, if that is off.

    A SKU lies on `pods_per_sku` pods on average, and on more of them the more it is wanted.
    """
    require_within("pods per SKU", pods_per_sku, 1, limits.STOCK_ROWS)
    require_within("seed", seed, 0, 2**32 - 1)
    pods = usable_pods(scenario)
    if not pods:
        raise InputError("no pod can be fetched and brought to a station, so none can hold stock")
    demand, lines = dict.fromkeys(other_skus, 0), Counter[str]()
    for sku, quantity in (line for order in scenario.orders for line in order.lines):
        demand[sku] = demand.get(sku, 0) + quantity
        lines[sku] += 1
    spread = _pods_for_each(demand, lines, pods_per_sku, len(pods))
    deck, stock = _dealt(pods, random.Random(f"stock {seed}")), list[Stock]()
    for sku, count in spread.items():
        share = math.ceil(_STOCK_OVER_DEMAND * demand[sku] / count)
        quantity, holders = min(max(share, _LEAST_ON_A_POD), limits.QUANTITY), set[Cell]()
        while len(holders) < count:
            holders.add(next(deck))
        stock += (Stock(pod, sku, quantity) for pod in holders)
    stock.sort(key=lambda row: row.pod[::-1])
    return replace(with_picking(scenario), stock=tuple(stock))


def with_picking(scenario: Scenario) -> Scenario:
    return replace(scenario, picking=scenario.picking or _PICKING)


def with_stock_spread(
    scenario: Scenario, totals: Mapping[str, int], pods_per_sku: int = 3, seed: int = 0
) -> Scenario:
    """With just so many of each SKU, on the pods that made-up stock would have."""
    stocked = with_stock_for_orders(
        scenario, other_skus=totals, pods_per_sku=pods_per_sku, seed=seed
    )
    left, pods = Counter(totals), Counter(row.sku for row in stocked.stock)
    stock = []
    for pod, sku, _ in stocked.stock:
        if share := math.ceil(left[sku] / pods[sku]):
            stock.append(Stock(pod, sku, share))
        left[sku] -= share
        pods[sku] -= 1
    return replace(stocked, stock=tuple(stock))


def with_empty_places(scenario: Scenario, places: int, seed: int = 0) -> Scenario:
    """Takes pods off the floor, of those that no task, stock or label names. One always stays."""
    warehouse = scenario.warehouse
    named = {each.pod for each in scenario.tasks} | {row.pod for row in scenario.stock}
    named.update(pod for pod, _ in scenario.labels)
    spare = [pod for pod in warehouse.pods if pod not in named]
    require_within("empty places", places, 0, max(0, min(len(spare), len(warehouse.pods) - 1)))
    rows = [list(row) for row in warehouse.rows]
    for x, y in random.Random(f"places {seed}").sample(spare, places):
        rows[y][x] = PLACE
    return replace(scenario, warehouse=replace(warehouse, rows=tuple(map("".join, rows))))


def _random_lines(
    skus: Sequence[str], popularity: Sequence[float], generator: random.Random
) -> tuple[OrderLine, ...]:
    (count,) = generator.choices(_LINES, _LINE_WEIGHTS)
    wanted = dict.fromkeys(generator.choices(skus, cum_weights=popularity, k=count))
    quantities = generator.choices(_QUANTITIES, _QUANTITY_WEIGHTS, k=len(wanted))
    return tuple(map(OrderLine, wanted, quantities))


def _arrivals(orders: int, per_hour: float | None, generator: random.Random) -> list[float]:
    if per_hour is None:
        return [0.0] * orders
    if not 0.001 <= per_hour <= 1e9:
        raise InputError(f"orders per hour must be from 0.001 to 1,000,000,000, not {per_hour:g}")
    gaps = (generator.expovariate(per_hour / 3600) if n else 0.0 for n in range(orders))
    return [round(at_s, 0) for at_s in accumulate(gaps)]


def _pods_for_each(
    demand: dict[str, int], lines: Counter[str], mean: int, pods: int
) -> dict[str, int]:
    """Each SKU has one pod, and the rest are shared out by the SKUs' order lines."""
    spare, all_lines = (mean - 1) * len(demand), lines.total()
    spread, lines_so_far, given = {}, 0, 0
    for sku, wanted in demand.items():
        if wanted > pods * limits.QUANTITY:
            raise InputError(f"{wanted:,} of {sku!r} are ordered, more than the pods hold")
        lines_so_far += lines[sku]
        more = spare * lines_so_far // all_lines - given if all_lines else mean - 1
        given += more
        spread[sku] = min(max(1 + more, math.ceil(wanted / limits.QUANTITY)), pods)
    if sum(spread.values()) > limits.STOCK_ROWS:
        raise InputError(f"the stock would have more than the limit of {limits.STOCK_ROWS:,} rows")
    return spread


def _dealt(pods: Sequence[Cell], generator: random.Random) -> Iterator[Cell]:
    """Round after round, so that the pods fill evenly."""
    while True:
        yield from generator.sample(pods, len(pods))
