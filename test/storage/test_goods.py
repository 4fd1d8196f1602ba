"""Made-up orders, stock and empty places."""

from collections import Counter
from dataclasses import replace

import pytest

from rmfs_fleet.model.errors import InputError
from rmfs_fleet.model.picking import Order, OrderLine, Picking
from rmfs_fleet.model.scenario import Agv, Scenario
from rmfs_fleet.model.warehouse import Warehouse
from rmfs_fleet.storage.formats.scenario import require_valid
from rmfs_fleet.storage.layout.generate import generate
from rmfs_fleet.storage.layout.goods import (
    with_empty_places,
    with_random_orders,
    with_stock_for_orders,
)

FLOOR = generate(blocks_across=2, blocks_down=2, tasks=0)
# The last pod is walled in by the one before.
SPUR = Scenario(Warehouse(("S.PP",)), (Agv("a", (1, 0)),), ())


def shortfall(scenario):
    missing = Counter()
    for sku, quantity in (line for order in scenario.orders for line in order.lines):
        missing[sku] += quantity
    for _, sku, quantity in scenario.stock:
        missing[sku] -= quantity
    return +missing


@pytest.mark.parametrize("pods_per_sku", [1, 3, 100])
@pytest.mark.parametrize(("orders", "skus"), [(0, 5), (1, 1), (300, 2), (40, 60)])
def test_there_is_always_enough_stock(orders, skus, pods_per_sku):
    made = with_random_orders(FLOOR, orders, skus=skus, pods_per_sku=pods_per_sku)
    require_valid(made)
    assert (len(made.orders), len({row.sku for row in made.stock})) == (orders, skus)
    assert not shortfall(made)


def test_the_seed_decides_orders_stock_and_places():
    def make(seed):
        return with_random_orders(with_empty_places(FLOOR, 5, seed), 20, seed=seed)

    assert make(1) == make(1)
    for part in ("warehouse", "orders", "stock"):
        assert getattr(make(1), part) != getattr(make(2), part)


def test_few_skus_are_most_wanted_and_lie_on_most_pods():
    made = with_random_orders(FLOOR, 3000, skus=500, orders_per_hour=600)
    lines = Counter(line.sku for order in made.orders for line in order.lines)
    pods = Counter(row.sku for row in made.stock)
    assert 0.65 < sum(lines[f"k{n}"] for n in range(1, 101)) / lines.total() < 0.75
    assert pods["k1"] > 10 * pods["k500"]
    assert len(made.stock) == pytest.approx(3 * 500, rel=0.05)
    assert made.orders[-1].at_s == pytest.approx(5 * 3600, rel=0.1)


def test_stock_for_given_orders_is_on_pods_that_can_be_fetched():
    given = replace(SPUR, orders=(Order("o", (OrderLine("007", 900_000),)),), picking=Picking())
    made = with_stock_for_orders(given)
    assert made == replace(given, stock=(((2, 0), "007", 1_000_000),))
    with pytest.raises(InputError, match="1,800,000 of '007' are ordered"):
        with_stock_for_orders(replace(given, orders=given.orders * 2))


def test_places_take_no_pod_that_is_wanted():
    busy = generate(blocks_across=2, blocks_down=2, tasks=50)
    made = with_empty_places(busy, 6)
    assert set(made.warehouse.pods) == {task.pod for task in busy.tasks}
    assert len(made.warehouse.cells_of("_")) == 6
    with pytest.raises(InputError, match="empty places must be from 0 to 6, not 7"):
        with_empty_places(busy, 7)


@pytest.mark.parametrize(
    ("sizes", "cause"),
    [
        ({"orders": -1}, "orders must be from 0"),
        ({"skus": 0}, "SKUs must be from 1"),
        ({"pods_per_sku": 0}, "pods per SKU must be from 1"),
        ({"seed": -1}, "seed must be from 0"),
        ({"orders_per_hour": float("nan")}, "orders per hour must be from"),
        ({"orders_per_hour": 0.001}, "take more than 10,000,000 ticks to arrive"),
    ],
)
def test_an_impossible_size_is_refused(sizes, cause):
    with pytest.raises(InputError, match=cause):
        with_random_orders(FLOOR, **{"orders": 20} | sizes)
