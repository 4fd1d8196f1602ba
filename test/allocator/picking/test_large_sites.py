import pytest
from picking_runs import PickingRun, order, shop

from rmfs_fleet import api
from rmfs_fleet.allocator.picking.policies import choices
from rmfs_fleet.allocator.picking.weighing import Weighing

WIDE = " ".join([".S" + "." * 76 + "S.", "." * 80, ".PP." * 20, "." * 80, "." * 80])
LEFT, RIGHT = (1, 0), (78, 0)


def test_an_order_is_begun_at_the_station_that_is_near_most_of_its_pods():
    stock = {(2, 2): {"a": 1}, (73, 2): {"b": 1}, (74, 2): {"c": 1}, (77, 2): {"d": 1}}
    run = PickingRun(shop(stock, [order("o", a=1, b=1, c=1, d=1)], grid=WIDE, homes=[(0, 4)]))
    assert {pick.station for pick in run.finish().picking.picks} == {RIGHT}


def test_an_order_is_begun_far_from_its_pods_if_their_station_is_closed():
    stock = {(73, 2): {"b": 1}, (74, 2): {"c": 1}, (77, 2): {"d": 1}}
    run = PickingRun(shop(stock, [order("o", b=1, c=1, d=1)], grid=WIDE, homes=[(0, 4)]))
    run.store.stations.set_closed([RIGHT], True)
    assert [pick.station for pick in run.finish().picking.picks] == [LEFT] * 3


@pytest.mark.parametrize("sku", ["a", "none"], ids=["in stock", "lacking"])
def test_a_pick_weighs_no_more_orders_in_a_long_backlog_than_in_a_short_one(sku, monkeypatch):
    reserve, counts = Weighing._reserve, []
    for backlog in (600, 3000):
        orders = [order(f"w{n}", **{sku: 1}) for n in range(backlog)]
        orders += [order(f"o{n}", b=1) for n in range(20)]
        run = PickingRun(shop({(1, 2): {"a": 9999}, (2, 2): {"b": 99}}, orders))
        run.step(2)
        weighed = []
        with monkeypatch.context() as patch:
            patch.setattr(Weighing, "_reserve", lambda *a, w=weighed: w.append(a) or reserve(*a))
            run.until(lambda run=run: run.store.stations.items >= 10)
        counts.append(len(weighed))
    assert 10 <= counts[0] == counts[1] < 100


@pytest.mark.usefixtures("own_policies")
def test_a_policy_is_shown_a_short_list_of_options(monkeypatch):
    monkeypatch.setattr(choices, "MOST_OPTIONS", 5)
    shown = []

    @api.policy("pod")
    def first_of_a_short_list(choice):
        shown.append((len(choice.options), len(list(choice.candidates()))))
        return choice.options[0]

    stock = {(x, 2): {"a": 1} for x in range(1, 80, 4)}
    orders = [order("o", a=2)]
    scenario = shop(stock, orders, grid=WIDE, homes=[(0, 4)], pod_policy="first_of_a_short_list")
    assert PickingRun(scenario).finish().picking.picks[0].pod == (1, 2)
    assert shown[0] == (5, 40)
