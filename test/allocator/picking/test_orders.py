"""Orders: whose turn it is, cancelling, and stock that is lacking."""

from dataclasses import replace

import pytest
from picking_runs import HOMES, PickingRun, order, picked_in, pods_in, shop, wanted_in
from warehouses import HALL_PODS

from rmfs_fleet.allocator.picking import worths
from rmfs_fleet.allocator.picking.worths import worth_of
from rmfs_fleet.model import limits
from rmfs_fleet.model.errors import InputError
from rmfs_fleet.model.picking import ORDER_POLICIES, POD_POLICIES, OrderLine, Stock

NEAR, FAR = HALL_PODS[1], HALL_PODS[-1]
STOCK = {pod: {f"k{number}": 999} for number, pod in enumerate(HALL_PODS)}
OURS = {"order_policy": ORDER_POLICIES[0], "pod_policy": POD_POLICIES[0]}
BASELINE = {"order_policy": ORDER_POLICIES[-1], "pod_policy": POD_POLICIES[-1]}
both_policies = pytest.mark.parametrize("policies", [OURS, BASELINE], ids=["ours", "baseline"])


def sequence_of(run):
    return list(dict.fromkeys(pick.order for pick in run.picking.picks))


@both_policies
def test_an_urgent_order_goes_before_older_and_easier_ones(policies):
    easy = [order(f"o{n}", k1=2) for n in range(5)]
    orders = [*easy, order("rush", is_urgent=True, k15=1)]
    run = PickingRun(shop(STOCK, orders, homes=HOMES[:1], lookahead=2, **policies)).finish()
    assert sequence_of(run)[0] == "rush"


@both_policies
def test_an_order_that_is_made_urgent_waits_for_at_most_the_trips_under_way(policies):
    orders = [order(f"o{n}", **{f"k{n}": 3}) for n in range(6)] + [order("last", k15=1)]
    live = PickingRun(shop(STOCK, orders, homes=HOMES[:1], **policies))
    live.until(live.carried)
    live.store.orders.set_urgent("last")
    assert "last" in sequence_of(live.finish())[:2]


@pytest.mark.parametrize("is_resumed", [False, True])
def test_an_order_begun_as_urgent_beyond_the_lookahead_may_lose_its_urgency(tmp_path, is_resumed):
    orders = [order("blocked", gone=1), order("rush", is_urgent=True, k1=1, k15=1)]
    live = PickingRun(shop(STOCK, orders, lookahead=1), tmp_path)
    live.until(lambda: live.store.stations.items)
    live.store.orders.set_urgent("rush", False)
    assert not live.order_status("rush").is_urgent
    if is_resumed:
        live.kill()
    live.until(lambda: "rush" not in live.store.orders.open)
    live.store.stock.set_counts([Stock(FAR, "gone", 1)])
    assert sequence_of(live.finish()) == ["rush", "blocked"]


@both_policies
def test_an_awkward_order_is_picked_though_easy_ones_never_run_out(policies):
    stock = {NEAR: {"easy": 99_999}, HALL_PODS[2]: {"too": 99_999}, FAR: {"a": 1}, (6, 4): {"b": 1}}
    options = {"homes": HOMES[:1], "open_orders": 2, "item_s": 60} | policies
    scenario = shop(stock, [order("awkward", a=1, b=1)], **options)
    live, ticks = PickingRun(replace(scenario, speed_m_per_s=0.05)), 0  # Ticks of 20 s.
    live.step()
    while "awkward" in live.store.orders.open:
        if len(live.store.orders.open) < 6:
            live.store.orders.submit(order(f"o{ticks}", **{("easy", "too")[ticks % 2]: 3}))
        live.step()
        ticks += 1
        assert ticks * 20 < 8 * 3600
    assert picked_in(live.finish())["awkward", "b"] == 1


def test_an_order_that_lacks_stock_names_the_sku_lets_others_pass_and_goes_on_with_stock():
    orders = [order("short", a=1, b=3), order("other", a=1), order("last", 150, a=1)]
    live = PickingRun(shop({NEAR: {"a": 5, "b": 2}}, orders))
    live.step(60)
    status = live.order_status("short")
    assert status.is_blocked
    assert status.reason == "it lacks stock of b: it wants 3, and there are 2"
    assert [pick.order for pick in live.store.record().picks] == ["other"]
    live.store.stock.set_counts([Stock(FAR, "b", 1)])
    assert picked_in(live.finish()) == wanted_in(live.scenario)


def test_the_last_item_goes_to_the_older_order_and_the_run_ends_with_the_other_blocked():
    live = PickingRun(shop({NEAR: {"a": 1}}, [order("old", a=1), order("new", a=1)]))
    live.until(lambda: live.is_over, 400)
    assert [pick.order for pick in live.store.record().picks] == ["old"]
    assert "lacks stock of a" in live.order_status("new").reason


def test_an_order_that_is_cancelled_on_the_way_gets_nothing():
    live = PickingRun(shop({FAR: {"a": 5}}, [order("o", a=2)]))
    live.until(live.carried)
    live.store.orders.cancel("o")
    live.store.orders.cancel("o")
    run = live.finish()
    assert (run.picking.picks, run.picking.withdrawn) == ((), ("o",))


@pytest.mark.parametrize("lines", [{"a": 2}, {"a": 2, "b": 2}])
def test_a_pick_under_way_outlasts_its_cancelled_order_and_is_counted(lines):
    live = PickingRun(shop({NEAR: {"a": 5}, FAR: {"b": 5}}, [order("o", **lines)]))
    pick = live.next_pick()
    live.store.orders.cancel("o")
    live.until(lambda: live.is_over)
    entry = live.store.orders.table.find("o")
    assert (entry.state, set(entry.left)) == ("cancelled", set(lines) - {pick.sku})
    assert (OrderLine(pick.sku, 3),) in [pod.stock for pod in pods_in(live.store)]
    assert live.allocator.status().picking.orders_done == 0
    assert picked_in(live.finish()) == {("o", pick.sku): 2}


def test_an_order_sent_again_is_picked_once_and_bad_ones_are_refused():
    live = PickingRun(shop(STOCK, [order("listed", 90, k0=1)]))
    live.step()
    store = live.store
    assert store.orders.submit(order("o", k1=2))
    live.until(lambda: store.orders.served)
    assert not store.orders.submit(order("o", k1=2))
    for request, cause in [
        (lambda: store.orders.submit(order("o", k1=3)), "other lines"),
        (lambda: store.orders.submit(order("listed", k1=3)), "other lines"),
        (lambda: store.orders.submit(order("none")), "must have 1 to"),
        (lambda: store.orders.submit(order("zero", k1=0)), "must want 1 to"),
        (lambda: store.orders.cancel("o"), "already served"),
        (lambda: store.orders.cancel("nobody's"), "there is no order"),
        (
            lambda: store.stock.set_counts([Stock(NEAR, "k1", 0), Stock(FAR, "k1", -1)]),
            "must be from 0",
        ),
    ]:
        with pytest.raises(InputError, match=cause):
            request()
    assert pods_in(store)[1].stock == (OrderLine("k1", 997),)
    assert picked_in(live.finish()) == {("o", "k1"): 2, ("listed", "k0"): 1}


def test_rows_for_one_pod_and_sku_are_added_up_as_in_a_table():
    live, pod = PickingRun(shop({(1, 2): {"a": 9}})), (1, 2)
    live.store.stock.set_counts([Stock(pod, "a", 2), Stock(pod, "b", 1), Stock(pod, "a", 3)])
    assert live.store.pod_status(pod).stock == (("a", 5), ("b", 1))
    with pytest.raises(InputError, match="must be from 0 to"):
        live.store.stock.set_counts([Stock(pod, "a", limits.QUANTITY), Stock(pod, "a", 1)])


@pytest.mark.parametrize("death", ["restart", "kill"])
def test_orders_and_tasks_keep_their_age_and_worth_over_a_restart(tmp_path, death, monkeypatch):
    scenario = shop({(1, 2): {"a": 9}}, [order("old", a=1), order("new", 1500, a=1)], [(2, 2)])
    monkeypatch.setattr(worths, "_DOUBLES_AFTER_S", 2000)
    live = PickingRun(scenario, tmp_path)
    live.site.set_paused(True)
    live.step(2001)

    def ages_s_and_worths():
        status, demand = live.allocator.status(), live.allocator.workload.demand
        ages_s = [each.age_s for each in (*status.picking.orders, *status.tasks)]
        return ages_s, demand.wishes["old"].worth - demand.wishes["new"].worth

    for _ in range(2):
        getattr(live, death)()
        live.step()
        ages_s, lead = ages_s_and_worths()
        assert ages_s == pytest.approx([2000, 500, 2000], abs=10)
        assert lead == pytest.approx(worth_of(2000, False) - worth_of(500, False), rel=0.05)
    live.site.set_paused(False)
    assert len(live.finish().picking.picks) == 3


def test_progress_counts_an_order_once_when_the_fleet_starts_again(tmp_path):
    orders = [order("early", 20, a=1), order("late", 500, a=1)]
    live = PickingRun(shop({(1, 2): {"a": 9}}, orders), tmp_path)
    live.site.set_paused(True)
    live.step(30)
    live.kill()
    live.step()
    assert live.allocator.progress() == (0, "0 of 2 orders picked")
    live.site.set_paused(False)
    live.until(lambda: live.is_over)
    assert live.allocator.progress() == (1, "2 of 2 orders picked")


def test_a_status_reads_nothing_from_the_journal():
    live = PickingRun(shop({(1, 2): {"a": 9}}, [order("o", a=2), order("p", 90, a=1)]))
    live.until(lambda: live.is_over)
    live.managers.work_journal.sql.set_trace_callback((queries := []).append)
    assert (live.allocator.status().picking.items_per_trip, queries) == (1.5, [])
