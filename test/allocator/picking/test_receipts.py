"""Goods that come in: where they are stowed, by whom, and that none is lost or doubled."""

import shutil
import sqlite3
from collections import Counter
from contextlib import closing
from dataclasses import replace
from pathlib import Path

import pytest
from picking_runs import (
    HOMES,
    LEFT,
    RIGHT,
    PickingRun,
    lines_of,
    order,
    picked_in,
    pods_in,
    receipt,
    shop,
    trips_of,
    wanted_in,
)
from warehouses import HALL, HALL_PODS

from rmfs_fleet import api
from rmfs_fleet.allocator.picking.fetching import LONGEST_VISIT_S
from rmfs_fleet.model.errors import ConflictError, FieldError, NotFoundError
from rmfs_fleet.model.picking import Picking
from rmfs_fleet.model.picking_status import ORDERS_LISTED
from rmfs_fleet.model.policies import set_forgiving
from rmfs_fleet.model.requests import (
    AdjustStock,
    CancelReceipt,
    ConfirmPick,
    ConfirmStow,
    ListReceipts,
    SubmitReceipts,
)
from rmfs_fleet.storage.formats.scenario import load_scenario
from rmfs_fleet.storage.journal.database import FILE_NAME

TEST = Path(__file__).parents[2]
DOCK = HALL.replace("..S.....S..", "..S.....R..")
# Its pods are equally far from the station.
PAIR, WEST, EAST = "..S.. ..... .P.P. ..... .....", (1, 2), (3, 2)
POD = HALL_PODS[0]


def depot(receipts, stock=None, orders=(), sizes=(), grid=DOCK, homes=HOMES[:1], **picking):
    """A stow takes 2 s."""
    scenario = shop(stock, orders, grid=grid, homes=homes, **{"stow_s": 2} | picking)
    return replace(scenario, receipts=tuple(receipts), sizes=tuple(dict(sizes).items()))


def pair(*arguments, **options):
    return depot(*arguments, grid=PAIR, homes=[(2, 4)], **options)


def stows_of(scenario):
    return PickingRun(scenario).finish().picking.stows


def held(live):
    return {pod.pod: dict(pod.stock) for pod in pods_in(live.store) if pod.stock}


def in_all(live):
    return sum(map(Counter, held(live).values()), Counter())


def info(live, name):
    return live.ask(ListReceipts(id=name)).items[0]


def confirm_the_rest(live):
    while live.store.has_open_work:
        pick = live.next_pick()
        live.ask((ConfirmStow if pick.receipt else ConfirmPick)(pick.number))
    return live.finish()


def own(function):
    def mine(choice):
        return function(choice)

    return api.policy("stow")(mine).__name__


@pytest.mark.parametrize("combine", [True, False])
@pytest.mark.parametrize("confirm", [True, False])
def test_a_warehouse_that_starts_empty_fills_its_orders_from_receipts(combine, confirm):
    receipts = [receipt("r1", 20, a=4, b=2), receipt("r2", 40, b=3, c=5)]
    orders = [order("x", a=2, b=4), order("y", 30, c=1, a=1)]
    keys = {"combine": combine, "confirm": confirm, "pod_capacity": 6, "homes": HOMES[:2]}
    live = PickingRun(depot(receipts, orders=orders, **keys))
    live.step(5)
    assert live.order_status("x").reason.startswith("it lacks stock of a")
    run = live.finish()
    assert picked_in(run) == wanted_in(live.scenario)
    assert in_all(live) == {"a": 1, "b": 1, "c": 4}
    assert {stow.station for stow in run.picking.stows} == {RIGHT}
    assert {pick.station for pick in run.picking.picks} == {LEFT}
    status = live.allocator.status().picking
    assert (status.receipts_done, status.receipts_open, status.items_stowed) == (2, 0, 14)


@pytest.mark.parametrize(("combine", "trips"), [(True, 1), (False, 2)])
def test_with_combine_one_trip_both_stows_and_picks(combine, trips):
    scenario = depot([receipt("r", a=3)], orders=[order("o", a=2)], combine=combine)
    run = PickingRun(scenario).finish()
    assert (len(trips_of(run)), len(run.picking.stows), len(run.picking.picks)) == (trips, 1, 2)


def test_the_receipt_that_an_order_waits_for_goes_before_older_ones():
    receipts = [receipt(f"r{n}", **{sku: 5}) for n, sku in enumerate("abcd")]
    stows = stows_of(depot(receipts, orders=[order("o", d=1)], pod_capacity=5))
    assert [stow.sku for stow in stows] == list("dabc")


def test_pickers_stow_where_there_is_no_station_for_it():
    scenario = depot([receipt("r", a=3, b=1)], {POD: {"c": 2}}, [order("o", c=2)], grid=HALL)
    run = PickingRun(scenario).finish()
    assert {stow.station for stow in run.picking.stows} <= {LEFT, RIGHT}
    assert [(stow.sku, stow.quantity) for stow in run.picking.stows] == [("a", 3), ("b", 1)]


def test_a_line_goes_whole_into_the_one_pod_that_has_room_however_far():
    stock = {pod: {"old": 3} for pod in HALL_PODS if pod != (1, 4)}
    stows = stows_of(depot([receipt("r", a=4)], stock, sizes={"a": 2}, pod_capacity=10))
    assert [(stow.pod, stow.quantity) for stow in stows] == [((1, 4), 4)]


def test_a_line_that_fits_in_no_pod_is_split_into_as_few_parts_as_need_be():
    stows = stows_of(depot([receipt("r", a=12)], sizes={"a": 2}, pod_capacity=10))
    assert [stow.quantity for stow in stows] == [5, 5, 2]
    assert len({stow.pod for stow in stows}) == 3


@pytest.mark.parametrize("how", ["an order", "a change of stock"])
def test_a_receipt_says_that_there_is_no_room_and_goes_on_once_there_is(how):
    stock = {WEST: {"old": 4}, EAST: {"old": 3}}
    live = PickingRun(pair([receipt("r", a=3)], stock, pod_capacity=4), until_done=False)
    live.step(60)
    (status,) = live.allocator.status().picking.receipts
    assert (status.items_left, status.is_blocked) == (2, True)
    assert status.reason == info(live, "r").reason == "no pod has room for a"
    if how == "an order":
        live.store.orders.submit(order("o", old=2))
    else:
        live.ask(AdjustStock("scrap", WEST, lines_of(old=-2)))
    live.until(lambda: live.told("receipt_done"), 200)
    assert in_all(live) == {"old": 5, "a": 3}


def test_an_item_that_is_larger_than_a_pod_is_refused():
    live = PickingRun(pair([], sizes={"sofa": 5}, pod_capacity=4))
    with pytest.raises(FieldError, match="one sofa has the size 5, and a pod has room for only 4"):
        live.ask(SubmitReceipts([receipt("r", a=1, sofa=1)]))
    assert live.ask(ListReceipts()).items == ()


def test_a_receipt_may_be_sent_again_even_after_a_kill_but_not_with_other_lines(tmp_path):
    live, asked = PickingRun(pair([]), tmp_path), SubmitReceipts([receipt("r", a=2)])
    assert live.ask(asked).is_new
    live.kill()
    live.step()
    assert not live.ask(asked).is_new
    with pytest.raises(ConflictError, match="taken by a receipt with other lines"):
        live.ask(SubmitReceipts([receipt("r", a=3)]))
    live.finish()
    assert in_all(live) == {"a": 2}


def test_a_stow_waits_for_its_confirmation_which_counts_once():
    live = PickingRun(pair([receipt("r", a=5)], confirm=True), simulate_pickers=False)
    stow = live.next_pick()
    live.step(30)
    assert (live.store.stations.open_picks(), held(live)) == ([stow], {})
    with pytest.raises(FieldError, match="is for 5, so 6 cannot have been stowed"):
        live.ask(ConfirmStow(stow.number, 6))
    with pytest.raises(NotFoundError, match="there is no pick"):
        live.ask(ConfirmPick(stow.number))
    assert live.ask(ConfirmStow(station=stow.station)).is_new
    assert not live.ask(ConfirmStow(stow.number)).is_new
    with pytest.raises(ConflictError, match="confirmed before, with 5 stowed"):
        live.ask(ConfirmStow(stow.number, 4))
    live.finish()
    assert held(live) == {stow.pod: {"a": 5}}


@pytest.mark.parametrize(
    "death",
    [
        pytest.param("", marks=pytest.mark.slow),
        "kill",
        pytest.param("restart", marks=pytest.mark.slow),
    ],
)
@pytest.mark.parametrize(
    ("answer", "stowed"),
    [({}, 5), ({"stowed": 2}, 2), ({"is_full": True}, 0), ({"stowed": 3, "is_full": True}, 3)],
)
def test_what_a_person_does_not_stow_gets_another_pod(tmp_path, answer, stowed, death):
    scenario = pair([receipt("r", a=5)], confirm=True)
    live = PickingRun(scenario, tmp_path, simulate_pickers=False)
    die = getattr(live, death, bool)
    live.until(live.carried)
    die()
    cut = live.next_pick()
    die()
    live.step()
    if death == "kill":
        with pytest.raises(ConflictError, match="was withdrawn"):
            live.ask(ConfirmStow(cut.number, **answer))
    stow = live.next_pick()
    assert (stow.number == cut.number, stow.quantity, held(live)) == (death != "kill", 5, {})
    assert live.ask(ConfirmStow(stow.number, **answer)).is_new
    die()
    if stowed < 5:
        live.step()
        assert not live.ask(ConfirmStow(stow.number, **answer)).is_new
    assert len(live.told("stow_short")) == (stowed < 5)
    confirm_the_rest(live)
    (other,) = {WEST, EAST} - {stow.pod}
    counts = {pod: stock["a"] for pod, stock in held(live).items()}
    assert Counter(counts) == Counter({stow.pod: stowed, other: 5 - stowed})


def test_a_line_that_is_turned_down_again_and_again_gets_a_new_pod_each_time():
    live, pods = PickingRun(depot([receipt("r", a=5)], confirm=True), simulate_pickers=False), set()
    for _ in range(4):
        pods.add((stow := live.next_pick()).pod)
        live.ask(ConfirmStow(stow.number, 0))
    assert len(pods) == 4


def test_a_pod_that_was_called_full_gets_nothing_until_it_is_picked_from(tmp_path):
    stock = {WEST: {"w": 1}, EAST: {"e": 1}}
    scenario = pair([receipt("r", a=5)], stock, confirm=True)
    live = PickingRun(scenario, tmp_path, simulate_pickers=False, until_done=False)
    for _ in stock:
        live.ask(ConfirmStow(live.next_pick().number, is_full=True))
    live.kill()
    live.step(40)
    assert (info(live, "r").reason, live.carried()) == ("no pod has room for a", {})
    live.store.orders.submit(order("o", e=1))
    live.ask(ConfirmPick(live.next_pick().number))
    assert live.next_pick().pod == EAST


@pytest.mark.slow
@pytest.mark.parametrize("ticks", range(3, 45, 6))
def test_a_kill_loses_and_doubles_nothing_where_stows_end_by_themselves(tmp_path, ticks):
    scenario = pair([receipt("r", a=5, b=2)], orders=[order("o", a=4)], pod_capacity=4)
    live = PickingRun(scenario, tmp_path)
    live.step(ticks)
    live.kill()
    live.until(lambda: not live.store.has_open_work and live.allocator.dispatch)
    assert len(live.told("receipt_accepted")) == len(live.told("receipt_done")) == 1
    live.finish()
    assert in_all(live) == {"a": 1, "b": 2}


def test_a_receipt_that_is_cancelled_while_its_pod_is_on_the_way_is_not_stowed():
    live = PickingRun(depot([receipt("r", a=5)]))
    live.until(live.carried)
    for _ in range(2):
        live.ask(CancelReceipt("r"))
    assert (info(live, "r").state, len(live.told("receipt_cancelled"))) == ("cancelled", 1)
    record = live.finish().picking
    assert (record.stows, record.withdrawn_receipts, held(live)) == ((), ("r",), {})


def test_what_was_stowed_of_a_cancelled_receipt_stays_in_stock():
    live = PickingRun(pair([receipt("r", a=1, b=5, c=1)], confirm=True), simulate_pickers=False)
    live.ask(ConfirmStow(live.next_pick().number))
    live.next_pick()
    live.ask(CancelReceipt("r"))
    stow = live.next_pick()
    assert stow.is_cancelled
    live.ask(ConfirmStow(stow.number, 2))
    assert info(live, "r")[1:3] == ("cancelled", lines_of(b=3, c=1))
    assert live.told("stow_short") == live.told("receipt_done") == []
    live.finish()
    assert in_all(live) == {"a": 1, "b": 2}


def test_a_receipt_that_is_stowed_cannot_be_cancelled():
    live = PickingRun(pair([receipt("r", a=1)]))
    live.until(lambda: live.told("receipt_done"))
    with pytest.raises(ConflictError, match="receipt r is already served"):
        live.ask(CancelReceipt("r"))


@pytest.mark.usefixtures("own_policies")
@pytest.mark.parametrize("grid", [DOCK, HALL])
def test_an_own_stow_policy_decides_every_stow_even_of_pods_that_are_there_anyway(grid):
    chosen = HALL_PODS[-1]
    policy = own(lambda choice: next((o for o in choice.options if o.pod == chosen), None))
    receipts = [receipt(f"r{n}", 15 * n, a=2) for n in range(4)]
    orders = [order(f"o{n}", 15 * n, b=1) for n in range(4)]
    keys = {"grid": grid, "homes": HOMES[:2], "stow_policy": policy}
    stows = stows_of(depot(receipts, {POD: {"b": 4}}, orders, **keys))
    assert [stow.pod for stow in stows] == [chosen] * 4


@pytest.mark.usefixtures("own_policies")
@pytest.mark.parametrize(
    ("function", "failure"),
    [
        (lambda choice: choice.options[0]._replace(pod=EAST), "returned .* not offered"),
        (lambda choice: choice.lines[9], "raised IndexError"),
    ],
)
def test_a_stow_policy_that_fails_is_named_and_with_real_robots_replaced(function, failure):
    scenario = pair([receipt("r", a=2)], stow_policy=own(function))
    with pytest.raises(api.PolicyError, match=f"^the stow policy mine {failure}"):
        api.simulate(scenario)
    set_forgiving(True)
    (live := PickingRun(scenario)).finish()
    assert in_all(live) == {"a": 2}
    assert live.allocator.status().notice.startswith("the stow policy mine")


def pod_chosen_for_a(stock, **often_ordered):
    """With the pods at rest, after some orders that were cancelled at once."""
    live = PickingRun(pair([], stock))
    for number in range(8):
        live.store.orders.submit(order(f"o{number}", **often_ordered))
        live.store.orders.cancel(f"o{number}")
    live.ask(SubmitReceipts([receipt("r", a=3)]))
    return live.next_pick().pod


@pytest.mark.parametrize(("one", "other"), [(WEST, EAST), (EAST, WEST)])
def test_the_default_spreads_what_is_often_wanted(one, other):
    assert pod_chosen_for_a({one: {"a": 1}, other: {"b": 1}}, a=1) == other


@pytest.mark.parametrize(("one", "other"), [(WEST, EAST), (EAST, WEST)])
def test_the_default_keeps_together_what_is_ordered_together(one, other):
    assert pod_chosen_for_a({one: {"b": 1}, other: {"c": 1}}, a=1, b=1) == one


def test_the_default_fills_few_pods():
    receipts = [receipt(f"r{n}", **{sku: 2}) for n, sku in enumerate("abcdef")]
    run = PickingRun(depot(receipts, pod_capacity=6, homes=HOMES[:3])).finish()
    assert len(trips_of(run)) == 2


def test_a_change_of_stock_is_made_once_for_its_id_even_across_a_kill(tmp_path):
    scenario = pair([], {WEST: {"a": 5}}, [order("o", 20, b=2)])
    live, asked = PickingRun(scenario, tmp_path), AdjustStock("c", WEST, lines_of(a=-2, b=3))
    live.step()
    assert [live.ask(asked).is_new for _ in range(2)] == [True, False]
    live.kill()
    live.step()
    assert not live.ask(asked).is_new
    with pytest.raises(ConflictError, match="taken by another change of stock"):
        live.ask(replace(asked, pod=EAST))
    (event,) = live.told("stock_adjusted")
    assert event.data == {"adjustment": "c", "pod": list(WEST), "stock": {"a": 3, "b": 3}}
    live.finish()
    assert held(live) == {WEST: {"a": 3, "b": 1}}


@pytest.mark.parametrize(
    ("pod", "lines", "cause"),
    [
        (WEST, {"b": 1, "a": -6}, "has 5 of a, so 6 cannot be taken"),
        (WEST, {"a": -1, "b": 5}, "would hold 9, and has room for 8"),
        ((0, 0), {"a": 1}, "there is no pod"),
    ],
)
def test_a_change_of_stock_that_is_refused_changes_nothing_and_leaves_its_id(pod, lines, cause):
    live = PickingRun(pair([], {WEST: {"a": 5}}, pod_capacity=8))
    with pytest.raises(FieldError, match=cause):
        live.ask(AdjustStock("c", pod, lines_of(**lines)))
    assert held(live) == {WEST: {"a": 5}}
    assert live.ask(AdjustStock("c", WEST, lines_of(a=-5))).is_new


def test_a_change_of_stock_leaves_the_items_being_picked_and_the_room_being_filled():
    stock = {WEST: {"a": 3}, EAST: {"old": 6}}
    live = PickingRun(pair([receipt("r", 40, a=4)], stock, [order("o", a=2)], pod_capacity=6))
    live.next_pick()
    with pytest.raises(ConflictError, match="has 3 of a, 2 being picked"):
        live.ask(AdjustStock("c", WEST, lines_of(a=-2)))
    live.ask(AdjustStock("c", WEST, lines_of(a=-1)))
    live.until(lambda: live.told("stow_begun"))
    with pytest.raises(ConflictError, match="would hold 7"):
        live.ask(AdjustStock("d", WEST, lines_of(a=3)))
    live.ask(AdjustStock("d", WEST, lines_of(a=2)))
    live.finish()
    assert held(live)[WEST] == {"a": 6}


def of_format_1(folder):
    shutil.copytree(TEST / "released" / "26b5580" / "journal", folder, dirs_exist_ok=True)
    scenario = load_scenario(TEST / "released" / "26b5580" / "site.yaml")
    return replace(scenario, picking=Picking(combine=True))


def of_format_3(folder):
    shutil.copytree(TEST / "released" / "fd2afd3" / "journal", folder, dirs_exist_ok=True)
    return load_scenario(TEST / "released" / "fd2afd3" / "confirmed.yaml")


def of_format_4(folder):
    """One order is done, one is being picked, and one lacks 2 of `new`."""
    with closing(sqlite3.connect(folder / FILE_NAME)) as sql:
        sql.executescript((TEST / "fixtures" / "format_4" / "journal.sql").read_text("utf-8"))
    return shop({POD: {"a": 5}}, homes=HOMES[:1], confirm=True)


@pytest.mark.parametrize(
    ("write", "version"), [(of_format_1, 1), (of_format_3, 3), (of_format_4, 4)]
)
def test_an_earlier_journal_opens_and_then_takes_receipts(tmp_path, write, version):
    scenario = write(tmp_path)
    shutil.copytree(tmp_path, tmp_path / "copy")  # To read a journal changes its files.
    with closing(sqlite3.connect(tmp_path / "copy" / FILE_NAME)) as sql:
        assert sql.execute("PRAGMA user_version").fetchone() == (version,)
    live = PickingRun(scenario, tmp_path, until_done=False)
    if version == 4:
        assert [slot[:2] for slot in live.allocator.desks()[0].slots] == [(1, "begun")]
    live.step(3)
    live.site.set_paused(False)
    live.ask(SubmitReceipts([receipt("r", new=5)]))
    live.store.orders.submit(order("dated", due_s=9000, new=1))
    live.until(lambda: not (live.store.receipts.open or "dated" in live.store.orders.open))
    if version == 4:
        live.until(lambda: not live.store.has_open_work)
        assert in_all(live) == {"a": 2, "new": 2}
    else:
        assert in_all(live)["new"] == 4


@pytest.mark.slow
def test_a_long_receipt_does_not_keep_a_pod_from_the_order_that_waits_for_it():
    long = receipt("r", **{f"k{number}": 1 for number in range(30)})
    live = PickingRun(depot([long], orders=[order("o", k0=1)], stow_s=LONGEST_VISIT_S / 20))
    live.until(lambda: live.store.orders.served)
    assert live.store.receipts.open


@pytest.mark.slow
def test_a_pod_that_has_been_emptied_has_all_its_room_again():
    keys = {"sizes": {"a": 1 / 3, "sofa": 2000}, "pod_capacity": 2000}
    live = PickingRun(pair([], {WEST: {"a": 3600}, EAST: {"sofa": 1}}, **keys), until_done=False)
    live.step()
    for number in range(3600):
        live.ask(AdjustStock(str(number), WEST, lines_of(a=-1)))
    live.ask(SubmitReceipts([receipt("r", sofa=1)]))
    assert live.next_pick().pod == WEST


def test_a_blocked_receipt_is_in_the_status_however_many_came_before_it():
    receipts = [receipt(f"r{n}", a=1) for n in range(ORDERS_LISTED)] + [receipt("last", sofa=1)]
    stock = {WEST: {"a": 1}, EAST: {"a": 1}}
    live = PickingRun(pair(receipts, stock, sizes={"sofa": 500}, pod_capacity=500))
    live.step()
    listed = live.allocator.status().picking.receipts
    assert (len(listed), listed[0].receipt, listed[0].is_blocked) == (ORDERS_LISTED, "last", True)


@pytest.mark.usefixtures("own_policies")
def test_in_a_warehouse_that_is_nearly_full_only_pods_with_enough_room_are_looked_at():
    looked_at = set()

    def looking(choice):
        looked_at.update(pod for pod, _ in choice.candidates())
        return choice.options[0]

    stock = {pod: {"old": 7} for pod in HALL_PODS if pod != POD}
    stows_of(depot([receipt("r", a=4, b=5)], stock, pod_capacity=10, stow_policy=own(looking)))
    assert looked_at == {POD}
