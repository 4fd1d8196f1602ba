"""Due times: which order is first, what is told beforehand, and how long an order may wait."""

from dataclasses import replace

import pytest
from picking_runs import HOMES, PickingRun, order, picked_in, receipt, shop, wanted_in
from warehouses import HALL, HALL_PODS

from rmfs_fleet.allocator.picking.worths import AGE_STEP_S
from rmfs_fleet.analysis.audit import audit
from rmfs_fleet.model.errors import FieldError
from rmfs_fleet.model.requests import ListOrders, SetStationsClosed, SubmitOrders, SubmitTask
from rmfs_fleet.storage.formats.record import read_run, write_run
from rmfs_fleet.storage.journal import work

ONE_STATION = HALL.replace("..S.....S..", "..S........")
NEAR, FAR = HALL_PODS[1], HALL_PODS[-1]
DAY_S = 86_400


def one_agv(orders, stock=None, **picking):
    stock = stock or {NEAR: {"near": 999}, FAR: {"far": 999}}
    return shop(stock, orders, grid=ONE_STATION, homes=HOMES[:1], **picking)


def sequence_of(*orders, **keys):
    live = PickingRun(one_agv(orders, **keys))
    run = live.finish()
    assert picked_in(run) == wanted_in(live.scenario)
    return list(dict.fromkeys(pick.order for pick in run.picking.picks))


def info(live, name):
    return live.ask(ListOrders(id=name)).items[0]


@pytest.fixture
def wall(monkeypatch):
    """The journal's wall clock, which stands still unless its `now_s` is set."""

    class Clock:
        now_s = 1_800_000_000.0

        def time(self):
            return self.now_s

    monkeypatch.setattr(work, "time", clock := Clock())
    return clock


@pytest.mark.parametrize(("due_s", "first"), [(None, "easy"), (DAY_S, "easy"), (100, "dated")])
def test_a_due_time_that_is_near_changes_which_pod_comes_first(due_s, first):
    assert sequence_of(order("easy", near=1), order("dated", due_s=due_s, far=1))[0] == first


def test_of_the_orders_that_one_pod_serves_the_first_due_is_first():
    orders = [
        order(name, due_s=due_s, near=1) for name, due_s in [("c", None), ("b", 400), ("a", 90)]
    ]
    assert sequence_of(*orders) == ["a", "b", "c"]


def test_scarce_stock_goes_to_the_order_that_is_due_first():
    orders = [order("later", due_s=DAY_S, a=1), order("sooner", due_s=600, a=1)]
    live = PickingRun(one_agv(orders, {NEAR: {"a": 1}}))
    assert live.next_pick().order == "sooner"


@pytest.mark.parametrize("sku", ["near", "far"])
def test_an_urgent_order_goes_before_one_that_is_nearly_due(sku):
    urgent = order("urgent", is_urgent=True, **{sku: 1})
    assert sequence_of(order("dated", due_s=60, near=1), urgent) == ["urgent", "dated"]


def test_an_order_that_must_be_late_makes_way_but_is_served():
    live = PickingRun(one_agv([order("lost", due_s=1, near=1), order("saved", due_s=100, far=1)]))
    live.until(lambda: live.store.orders.served == 2)
    done = [(event.data["order"], event.data["late"]) for event in live.told("order_done")]
    assert done == [("saved", False), ("lost", True)]
    assert (info(live, "lost").is_late, info(live, "saved").is_late) == (True, False)
    assert live.allocator.status().picking.orders_late == 1
    live.finish()


def test_risk_is_told_beforehand_and_once_even_across_restarts(tmp_path, wall):
    orders = [order("tight", due_s=60, far=30), order("easy", due_s=DAY_S, near=1)]
    live = PickingRun(one_agv([*orders, order("undated", near=1)]), tmp_path)
    for go_on in (bool, live.restart, live.kill):
        go_on()
        live.step(8)
        status = live.allocator.status().picking
        assert [each.order for each in status.orders if each.is_at_risk] == ["tight"]
        assert status.orders_at_risk == 1
        assert (info(live, "tight").is_at_risk, info(live, "tight").is_late) == (True, False)
        wall.now_s += 8
    live.until(lambda: not live.store.has_open_work)
    (event,) = live.told("order_at_risk")
    assert (event.data["order"], event.data["due_in_s"] > 0) == ("tight", True)
    assert (info(live, "tight").is_at_risk, info(live, "tight").is_late) == (False, True)
    assert live.allocator.status().picking.orders_at_risk == 0


@pytest.mark.slow
def test_in_overload_each_order_that_is_late_was_told_of_beforehand_and_not_all_are_late():
    orders = [order(f"o{n}", due_s=400, **{"near" if n % 2 else "far": 3}) for n in range(20)]
    live = PickingRun(one_agv(orders, item_s=10))
    live.until(lambda: live.store.orders.served == len(orders))
    late = {event.data["order"] for event in live.told("order_done") if event.data["late"]}
    assert 0 < len(late) <= 10
    assert late <= {event.data["order"] for event in live.told("order_at_risk") if event.at_s < 400}


@pytest.mark.parametrize("is_coming", [False, True])
def test_an_order_that_lacks_stock_is_at_risk_unless_a_receipt_has_it(is_coming):
    scenario = one_agv([order("o", due_s=DAY_S, new=1)])
    live = PickingRun(replace(scenario, receipts=(receipt("r", new=1),) * is_coming))
    live.step(3)
    reasons = [event.data["reason"] for event in live.told("order_at_risk")]
    assert reasons == ([] if is_coming else ["it lacks stock of new"])


def test_an_order_whose_station_stays_closed_is_told_of_beforehand():
    live = PickingRun(one_agv([order("o", due_s=400, near=1)]))
    live.ask(SetStationsClosed(live.scenario.warehouse.stations, closed=True))
    live.until(lambda: live.told("order_at_risk"), 399)


@pytest.mark.parametrize("down_s", [pytest.param(1000, marks=pytest.mark.slow), 5000])
@pytest.mark.parametrize("given_as", ["scenario", "due_s", "due_at"])
def test_a_due_time_outlives_a_kill_on_the_wall_clock(tmp_path, wall, given_as, down_s):
    dated, due_at = order("o", due_s=3000, far=1), wall.now_s + 3000
    live = PickingRun(
        one_agv([order("other", 9, near=1), dated][: 1 + (given_as == "scenario")]), tmp_path
    )
    live.step()
    if given_as != "scenario":
        asked = replace(dated, due_s=None, due_at=due_at) if given_as == "due_at" else dated
        live.ask(SubmitOrders([asked]))
    live.step(3)
    wall.now_s += down_s
    live.kill()
    live.step()
    assert live.order_status("o").due_in_s == 3000 - down_s
    assert (info(live, "o").order.due_at, info(live, "o").is_late) == (due_at, down_s > 3000)
    live.until(lambda: "o" not in live.store.orders.open)
    assert live.allocator.status().picking.orders_late == (down_s > 3000)
    write_run(tmp_path / "run.json", live.finish())
    run = read_run(tmp_path / "run.json")
    assert [each.due_s for each in run.picking.orders] == [3000 - down_s]
    assert audit(live.scenario, run) == []


@pytest.mark.parametrize(
    ("due", "cause"),
    [
        ({"due_s": 5, "due_at": 2e9}, "not both"),
        ({"due_s": float("nan")}, "must be due within"),
        ({"due_at": 1e15}, "must be due within"),
    ],
)
def test_a_due_time_that_makes_no_sense_is_refused(due, cause):
    with pytest.raises(FieldError, match=cause):
        PickingRun(one_agv([])).ask(SubmitOrders([replace(order("o", near=1), **due)]))


@pytest.mark.parametrize(
    ("closed", "cause"),
    [(FAR, "too little of far can be fetched for it"), ((2, 0), "no station can pick it")],
)
def test_the_cause_of_a_risk_is_no_lack_of_stock_if_there_is_enough(closed, cause):
    live = PickingRun(one_agv([order("o", 5, due_s=DAY_S, far=1)]))
    live.site.set_closed([closed], True)
    live.step(12)
    assert [event.data["reason"] for event in live.told("order_at_risk")] == [cause]


@pytest.mark.parametrize("is_a_task", [False, True])
def test_what_is_urgent_goes_before_a_whole_pod_of_orders_that_are_nearly_due(is_a_task):
    orders = [order(f"o{n}", due_s=100, near=3) for n in range(20)]
    live = PickingRun(one_agv(orders))
    if is_a_task:
        live.ask(SubmitTask("urgent", FAR, urgent=True))
    else:
        live.ask(SubmitOrders([order("urgent", is_urgent=True, far=1)]))
    assert live.next_pick().pod == FAR


@pytest.mark.parametrize("open_orders", [pytest.param(None, marks=pytest.mark.slow), 2])
def test_patience_bounds_the_wait_of_an_awkward_order(open_orders):
    """Its two pods are far away, and the others always have more to give."""
    stock = {HALL_PODS[n]: {f"k{n}": 999} for n in range(3)}
    stock |= {HALL_PODS[-1]: {"x": 1}, HALL_PODS[-2]: {"y": 1}}
    orders = [order(f"o{n}", 4 * n, **{f"k{n % 3}": 1}) for n in range(150)]
    orders.append(order("awkward", 20, x=1, y=1))
    for patience_s, state in ((80, "served"), (DAY_S, "open")):
        live = PickingRun(one_agv(orders, stock, patience_s=patience_s, open_orders=open_orders))
        live.step(400)
        assert live.store.orders.entry("awkward").state == state


def test_orders_that_came_together_do_not_pass_each_other_over():
    orders = [order(f"o{n}", **{f"k{n % 3}": 1}) for n in range(60)]
    stock = {HALL_PODS[n]: {f"k{n}": 999} for n in range(3)}
    live = PickingRun(one_agv(orders, stock, patience_s=20))
    live.site.set_paused(True)
    live.step(100)
    before = max(wish.worth for wish in live.allocator.workload.demand.wishes.values())
    live.ask(SubmitOrders([order("later", k0=1)]))
    live.step(int(AGE_STEP_S))
    assert before < 1.1 < max(wish.worth for wish in live.allocator.workload.demand.wishes.values())
