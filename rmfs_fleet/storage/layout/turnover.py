"""Seeded receipts, sizes and due times, for a scenario that has orders and stock."""

import random
from collections import Counter, defaultdict
from dataclasses import replace

from rmfs_fleet.model import limits
from rmfs_fleet.model.errors import InputError
from rmfs_fleet.model.picking import OrderLine, Picking, Receipt
from rmfs_fleet.model.scenario import Scenario
from rmfs_fleet.model.warehouse import Cell
from rmfs_fleet.storage.layout.generate import require_within

_SMALLEST_LOT, _LARGEST_LOT = 4, 12
_LARGEST_OVER_SMALLEST, _FULLEST = 4, 0.8
_EXPRESS_SHARE, _EXPRESS_TIME = 0.2, 0.25


def with_receipts(scenario: Scenario, seed: int = 0) -> Scenario:
    """With new receipts: a lot of 4 to 12 of a SKU comes each time that so many have been ordered.

    No pod starts with more than 12 of a SKU, so the orders live on what comes in.
    """
    generator = _generator("receipts", seed)
    lots: dict[str, int] = {}
    owed: dict[str, int] = {}
    receipts: list[Receipt] = []
    for order in scenario.orders:
        lines = []
        for sku, quantity in order.lines:
            if sku not in lots:
                lots[sku] = generator.randint(_SMALLEST_LOT, _LARGEST_LOT)
                # From 0, a SKU that is seldom ordered would never be replaced.
                owed[sku] = generator.randrange(lots[sku])
            owed[sku] += quantity
            if coming := min(owed[sku] - owed[sku] % lots[sku], limits.QUANTITY):
                owed[sku] -= coming
                lines.append(OrderLine(sku, coming))
        if lines:
            receipts.append(Receipt(f"r{len(receipts) + 1}", tuple(lines), order.at_s))
    stock = tuple(row._replace(quantity=min(row.quantity, _LARGEST_LOT)) for row in scenario.stock)
    return replace(scenario, stock=stock, receipts=tuple(receipts))


def with_sizes(scenario: Scenario, pod_capacity: float, seed: int = 0) -> Scenario:
    """With that capacity, and new sizes at which no pod starts more than about 80% full."""
    _require_between("the pod capacity", pod_capacity, 0.001, 1e9)
    generator, surplus = _generator("sizes", seed), Counter[str]()
    for receipt in scenario.receipts:
        surplus.update(dict(receipt.lines))
    skus = dict.fromkeys((*(row.sku for row in scenario.stock), *surplus))
    sizes = {sku: generator.uniform(1, _LARGEST_OVER_SMALLEST) for sku in skus}
    for order in scenario.orders:
        surplus.subtract(dict(order.lines))
    used: dict[Cell, float] = defaultdict(float)
    for pod, sku, quantity in scenario.stock:
        used[pod] += quantity * sizes[sku]
    # What comes in and is never ordered needs room too.
    in_all = sum(used.values()) + sum(count * sizes[sku] for sku, count in (+surplus).items())
    mean = in_all / max(1, len(used) or len(scenario.warehouse.pods))
    scale = _FULLEST * pod_capacity / max(mean, _LARGEST_OVER_SMALLEST, *used.values())
    return replace(
        scenario,
        picking=replace(scenario.picking or Picking(), pod_capacity=pod_capacity),
        sizes=tuple((sku, float(f"{size * scale:.3g}")) for sku, size in sizes.items()),
    )


def with_due_times(scenario: Scenario, due_in_s: float, seed: int = 0) -> Scenario:
    """Each order is due so long after it arrives, and one in five in a quarter of that time."""
    _require_between("the time in which orders are due", due_in_s, 1, 1e7)
    generator = _generator("due times", seed)
    shares = (_EXPRESS_TIME if generator.random() < _EXPRESS_SHARE else 1 for _ in scenario.orders)
    orders = (
        replace(order, due_s=order.at_s + share * due_in_s)
        for order, share in zip(scenario.orders, shares, strict=True)
    )
    return replace(scenario, orders=tuple(orders))


def _generator(what: str, seed: int) -> random.Random:
    require_within("seed", seed, 0, 2**32 - 1)
    return random.Random(f"{what} {seed}")


def _require_between(name: str, value: float, least: float, most: float) -> None:
    if not least <= value <= most:
        raise InputError(f"{name} must be from {least:g} to {most:,.0f}, not {value:g}")
