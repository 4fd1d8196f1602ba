"""Other draws of a day, and other volumes."""

from collections import Counter
from dataclasses import replace

import pytest
from picking_runs import HOMES, RIGHT, order, receipt, shop

from rmfs_fleet.analysis.report.picking import skus_lacking
from rmfs_fleet.model.day import Day
from rmfs_fleet.model.errors import InputError
from rmfs_fleet.storage.formats.scenario import default_scenario_path, load_scenario, require_valid
from rmfs_fleet.storage.layout.draws import redrawn

PODS = shop().warehouse.pods
TIMES_S = [*range(100, 3600, 350), *range(3650, 7200, 120)]
DAY = Day(shift=(6 * 3600, 9 * 3600), cut_offs=(7 * 3600, 9 * 3600))


def busy(due_s=lambda _: None, **picking):
    """Its stock is just enough."""
    orders = [
        order(f"o{n}", at, due_s=due_s(at), **{f"k{n % 8}": 2}) for n, at in enumerate(TIMES_S)
    ]
    return shop({PODS[n]: {f"k{n}": 10} for n in range(8)}, orders, **picking)


def by_hour(work):
    return Counter(each.at_s // 3600 for each in work)


def test_draws_differ_in_arrivals_and_pods_but_not_in_their_hours():
    scenario = busy()
    one, other = redrawn(scenario, 1), redrawn(scenario, 2)
    require_valid(one)
    assert by_hour(one.orders) == by_hour(other.orders) == {0: 10, 1: 30}
    assert len({each.at_s for each in one.orders} & {each.at_s for each in other.orders}) < 3
    assert len(set(one.stock) & set(other.stock)) < 4
    assert [row[1:] for row in one.stock] == [row[1:] for row in scenario.stock]


def test_a_draw_is_the_same_whatever_is_bought():
    scenario = busy()
    top, *rest = scenario.warehouse.rows
    floor = replace(scenario.warehouse, rows=(f"{top[: RIGHT[0]]}C{top[RIGHT[0] + 1 :]}", *rest))
    other = replace(scenario, warehouse=floor, agvs=shop(homes=HOMES).agvs)
    one, two = redrawn(scenario, 5, 1.7), redrawn(other, 5, 1.7)
    assert (one.orders, one.stock) == (two.orders, two.stock)


@pytest.mark.parametrize("due_s", [DAY.due_s, lambda at_s: at_s + 900, lambda _: 7300])
def test_due_times_follow_their_rule(due_s):
    drawn = redrawn(replace(busy(due_s), day=DAY), 3, 1.5).orders
    assert [each.due_s for each in drawn] == pytest.approx([due_s(each.at_s) for each in drawn])


def test_tasks_that_are_there_from_the_start_get_other_pods():
    scenario = load_scenario(default_scenario_path())
    require_valid(drawn := redrawn(scenario, 1, 0.5))
    assert [task.at_s for task in drawn.tasks] == [0] * 18
    assert len(set(drawn.tasks) & set(scenario.tasks)) < 3


def test_stock_never_moves_to_a_pod_that_is_walled_in():
    grid = "S...@@@\n.PP.@P@\n....@@@"
    scenario = shop({(1, 1): {"k": 1}}, grid=grid, homes=[(0, 2)])
    assert {redrawn(scenario, seed).stock[0].pod for seed in range(20)} == {(1, 1), (2, 1)}


@pytest.mark.parametrize("volume", [0.3, 1.1, 2.5])
def test_a_volume_keeps_the_hours_and_has_its_stock(volume):
    scenario = busy(pod_capacity=10)
    receipts = receipt("r1", 5, k0=5), receipt("r2", 9, k0=5)
    scenario = replace(scenario, stock=scenario.stock[1:], receipts=receipts)
    for seed in range(5):
        require_valid(drawn := redrawn(scenario, seed, volume))
        assert by_hour(drawn.orders) == {0: round(10 * volume), 1: round(30 * volume)}
        assert not skus_lacking(drawn, None)


@pytest.mark.parametrize("volume", [0, -1, float("nan"), 1001])
def test_a_volume_has_limits(volume):
    with pytest.raises(InputError, match="volume must be above 0"):
        redrawn(busy(), 0, volume)
