"""Made-up receipts, sizes and due times, and the example that has them all."""

from collections import Counter
from pathlib import Path

import pytest

from rmfs_fleet import api
from rmfs_fleet.storage.formats.scenario import require_valid


def shop(orders, skus):
    floor = api.generate(blocks_across=2, blocks_down=1, tasks=0)
    return api.with_random_orders(floor, orders, skus=skus, orders_per_hour=100)


def items(work):
    return sum(line.quantity for each in work for line in each.lines)


@pytest.mark.parametrize("skus", [5, 3000])
def test_receipts_replace_about_what_orders_take_and_no_order_goes_short(skus):
    site = api.with_receipts(shop(1000, skus))
    assert items(site.receipts) == pytest.approx(items(site.orders), rel=0.1)
    held = Counter()
    for row in site.stock:
        held[row.sku] += row.quantity
    for each in sorted((*site.receipts, *site.orders), key=lambda each: each.at_s):
        for sku, quantity in each.lines:
            held[sku] += quantity if isinstance(each, api.Receipt) else -quantity
            assert held[sku] >= 0


def test_the_orders_live_on_what_comes_in():
    site = api.with_receipts(shop(1000, 5))
    assert sum(row.quantity for row in site.stock) < items(site.orders) / 5


@pytest.mark.parametrize("capacity", [0.001, 500])
def test_the_fullest_pod_starts_four_fifths_full(capacity):
    site = api.with_sizes(api.with_receipts(shop(100, 40)), capacity)
    require_valid(site)
    used, sizes = Counter(), dict(site.sizes)
    for pod, sku, quantity in site.stock:
        used[pod] += quantity * sizes[sku]
    assert max(used.values()) == pytest.approx(0.8 * capacity, rel=0.01)


def test_one_order_in_five_is_due_in_a_quarter_of_the_time():
    orders = api.with_due_times(shop(1000, 5), 3600).orders
    times = Counter(order.due_s - order.at_s for order in orders)
    assert times == {3600: pytest.approx(800, abs=40), 900: pytest.approx(200, abs=40)}


def test_the_example_of_a_day_needs_its_receipts_and_stows_and_picks_everything():
    day = api.load_scenario(Path(__file__).parents[2] / "examples" / "day.yaml")
    lacking = Counter()
    for order in day.orders:
        lacking.update(dict(order.lines))
    for row in day.stock:
        lacking[row.sku] -= row.quantity
    assert +lacking
    record = api.simulate(day, api.Settings()).picking
    assert len(record.picks) == items(day.orders)
    assert sum(stow.quantity for stow in record.stows) == items(day.receipts)
    assert {stow.station for stow in record.stows} == set(day.warehouse.cells_of("R"))
