import pytest
from picking_runs import PickingRun, order, receipt, shop

from rmfs_fleet import api
from rmfs_fleet.allocator.picking import ways
from rmfs_fleet.allocator.picking.policies import choices
from rmfs_fleet.allocator.picking.weighing import Weighing
from rmfs_fleet.model.picking import Stock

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


@pytest.fixture
def rough_ways(monkeypatch):
    monkeypatch.setattr(ways, "MEASURED_CELLS", 0)


@pytest.mark.usefixtures("rough_ways")
def test_no_place_behind_a_closed_cell_is_chosen():
    grid = "..S....... .......... .......... .@_@...... .@@@...... .......... .......P.P .........."
    stock, orders = {(7, 6): {"a": 1}, (9, 6): {"b": 1}}, [order("o", a=1), order("p", 60, b=1)]
    run = PickingRun(shop(stock, orders, grid=grid, homes=[(0, 7)], storage="any"))
    run.site.set_closed([(2, 2)], True)
    run.step(150)
    assert run.store.orders.served == 2


@pytest.mark.usefixtures("rough_ways")
def test_a_pod_that_is_cut_off_leaves_its_order_to_another():
    grid = "..S....... .......... .........P " + "@@@@@.@@@@ " * 9 + ".......... .P........"
    scenario = shop({(1, 13): {"a": 5}}, [order("o", a=1)], grid=grid, homes=[(3, 13), (0, 1)])
    run = PickingRun(scenario)
    run.until(run.carried)
    run.site.set_closed([(5, 3)], True)
    run.store.stock.set_counts([Stock((9, 2), "a", 5)])
    run.step(100)
    assert run.store.orders.served == 1


def test_an_order_is_no_longer_at_risk_once_all_that_it_lacked_is_there_or_coming():
    orders = [order("first", due_s=5000, a=1), order("both", due_s=6000, a=1, b=1)]
    run = PickingRun(shop({(1, 2): {"a": 1}}, orders))
    run.site.set_paused(True)
    run.step(3)
    assert run.order_status("both").is_at_risk
    run.store.stock.set_counts([Stock((1, 2), "a", 50)])
    run.store.receipts.submit(receipt("r", b=1))
    run.step(10)
    assert not run.order_status("both").is_at_risk


def test_nothing_is_kept_of_served_orders_by_a_policy_that_asks_for_no_forecast():
    orders = [order(f"o{n}", a=1) for n in range(5)]
    run = PickingRun(shop({(1, 2): {"a": 9}}, orders, pod_policy="nearest"))
    run.finish()
    assert (run.store.orders.served, run.allocator.workload.demand.prospects._not_forecast) == (
        5,
        {},
    )


def test_a_floor_without_a_station_can_be_run():
    run = PickingRun(shop(grid=".... .P.. ....", homes=[(0, 0)]))
    assert run.finish().picking.picks == ()
