"""At the stations: pods that wait for a confirmation, short picks, closing, and slow pickers."""

from collections import Counter
from dataclasses import replace

import pytest
from picking_runs import (
    HOMES,
    LEFT,
    RIGHT,
    PickingRun,
    order,
    picked_in,
    pods_in,
    shop,
    trips_of,
    wanted_in,
)
from warehouses import HALL_PODS

from rmfs_fleet.model.errors import InputError
from rmfs_fleet.model.picking import OrderLine
from rmfs_fleet.model.picking_status import OpenPick
from rmfs_fleet.model.scenario import Disturbances, Task
from rmfs_fleet.simulation.pickers import Pickers

POD, FAR_POD = HALL_PODS[0], HALL_PODS[-1]


def by_hand(*arguments, **options):
    return PickingRun(shop(*arguments, confirm=True, **options), simulate_pickers=False)


def finished(live):
    live.confirm_until(lambda: live.is_over)
    return live.finish()


# A fleet counts as stalled after 60 cycles without a move, or about 2,000 without work.
@pytest.mark.parametrize("ticks", [300, pytest.param(5000, marks=pytest.mark.slow)])
def test_a_pod_stays_until_its_pick_is_confirmed_however_long(ticks):
    live = by_hand({POD: {"bolt": 5}}, [order("o", bolt=2)], homes=HOMES[:1])
    pick = live.next_pick()
    assert (pick.pod, pick.order, pick.sku, pick.quantity) == (POD, "o", "bolt", 2)
    live.step(ticks)
    assert (live.store.stations.open_picks(), live.is_over) == ([pick], False)
    assert live.allocator.status().agvs[0].reason == f"pick {pick.number} is to be confirmed"
    assert live.store.stations.confirm(pick.number)
    assert not live.store.stations.confirm(pick.number)
    assert pods_in(live.store)[0].stock == (OrderLine("bolt", 3),)
    assert picked_in(live.finish()) == {("o", "bolt"): 2}


def test_pods_queue_for_an_absent_picker_while_the_other_station_works_on():
    waiting = [(pod, LEFT) for pod in HALL_PODS[4:7]]
    live = by_hand(tasks=waiting, homes=HOMES[:5])
    stuck = live.next_pick()
    live.step(30)
    assert "queueing" in {agv.activity for agv in live.allocator.status().agvs}
    # These are beside the queue, and some could go to either station.
    for number, pod in enumerate(HALL_PODS[:4]):
        live.allocator.submit(Task(f"free{number}", pod, RIGHT if number % 2 else None))
    for _ in range(250):
        live.step()
        if pick := live.store.stations.pick_at(RIGHT):
            live.store.stations.confirm(pick.number)
    assert set(live.allocator.tasks.open) == {"1", "2", "3"}
    assert live.store.stations.open_picks() == [stuck]
    assert len(picked_in(finished(live))) == 7


@pytest.mark.parametrize("found", [0, 1])
def test_a_short_pick_empties_the_count_and_the_rest_comes_from_another_pod(found):
    live = by_hand({POD: {"bolt": 9}, FAR_POD: {"bolt": 9}}, [order("o", bolt=3)])
    pick = live.next_pick()
    live.store.stations.confirm(pick.number, found)
    live.confirm_until(lambda: live.is_over)
    other = FAR_POD if pick.pod == POD else POD
    stock = {pod.pod: pod.stock for pod in pods_in(live.store) if pod.stock}
    assert stock == {other: (OrderLine("bolt", 6 + found),)}
    pods = Counter(each.pod for each in live.finish().picking.picks)
    assert pods == Counter({pick.pod: found, other: 3 - found})


def test_a_confirmation_that_cannot_be_is_refused_and_changes_nothing():
    live = by_hand({POD: {"bolt": 5}}, [order("o", bolt=2)])
    pick = live.next_pick()
    for number, picked, cause in [(99, None, "no pick 99"), (1, 3, "is for 2"), (1, -1, "for 2")]:
        with pytest.raises(InputError, match=cause):
            live.store.stations.confirm(number, picked)
    assert live.store.stations.open_picks() == [pick]
    live.store.stations.confirm(pick.number)
    with pytest.raises(InputError, match="before, with 2 picked"):
        live.store.stations.confirm(pick.number, 1)
    assert picked_in(live.finish()) == {("o", "bolt"): 2}


@pytest.mark.parametrize("confirm", [False, True])
def test_the_pick_of_an_agv_that_is_carried_off_is_withdrawn_and_made_once(confirm):
    scenario = shop({POD: {"bolt": 5}}, [order("o", bolt=1)], confirm=confirm, item_s=1)
    live = PickingRun(scenario, simulate_pickers=False)
    pick = live.next_pick()
    (agv,) = (state.agv for state in live.fleet.report().states if state.cell == pick.station)
    live.site.remove_agv(agv, pod_is_back=True)
    live.step()
    assert pods_in(live.store)[0].stock == (OrderLine("bolt", 5),)
    if confirm:
        with pytest.raises(InputError, match="withdrawn"):
            live.store.stations.confirm(pick.number)
    assert picked_in(finished(live) if confirm else live.finish()) == {("o", "bolt"): 1}


def test_a_closed_station_ends_its_pick_and_gets_no_other_until_it_is_opened():
    live = by_hand(tasks=[(POD, LEFT), (POD, LEFT), (HALL_PODS[1], LEFT), *HALL_PODS[2:4]])
    live.confirm_until(lambda: live.store.stations.pick_at(LEFT))
    last = live.store.stations.pick_at(LEFT)
    live.store.stations.set_closed([LEFT], True)
    live.step(10)
    assert live.store.stations.pick_at(LEFT) == last
    live.confirm_until(lambda: live.fleet.tick > 200)
    assert [each.task for each in live.store.record().picks if each.station == LEFT] == [last.task]
    waiting = {"1", "2", "3"} - {last.task}
    assert live.reasons() == dict.fromkeys(waiting, "its station [2, 0] is closed")
    assert not live.carried()
    assert not live.is_over
    live.store.stations.set_closed([LEFT], False)
    assert len(picked_in(finished(live))) == 5


def test_a_begun_order_waits_for_its_closed_station_and_says_so():
    live = by_hand({POD: {"a": 1}, FAR_POD: {"b": 1}}, [order("o", a=1, b=1)])
    pick = live.next_pick()
    live.store.stations.set_closed([pick.station], True)
    live.confirm_until(lambda: live.is_over or live.fleet.tick > 250)
    assert not live.is_over
    assert live.order_status("o").reason == f"its station {list(pick.station)} is closed"
    live.store.stations.set_closed([pick.station], False)
    assert {each.station for each in finished(live).picking.picks} == {pick.station}


def test_simulated_pickers_vary_by_their_seed_around_the_stated_mean():
    scenario = replace(shop(confirm=True), disturbances=Disturbances(pick_delay_s=4))

    def seconds(seed):
        for number in range(300):
            pickers, pick = Pickers(scenario, seed), OpenPick(number, LEFT, POD, 0.0, "o", "a", 2)
            yield next(tick / 2 for tick in range(400) if pickers.due([pick], tick / 2))

    times_s = list(seconds(0))
    assert min(times_s) >= 6
    assert max(times_s) > 20
    assert sum(times_s) / 300 == pytest.approx(6 + 4, abs=1)
    assert times_s == list(seconds(0)) != list(seconds(1))


def test_pods_wait_for_slow_pickers():
    steady = shop({POD: {"a": 9}}, [order(f"o{n}", a=1) for n in range(6)], confirm=True)
    slow = replace(steady, disturbances=Disturbances(pick_delay_s=10))
    quick, late = (PickingRun(scenario).finish() for scenario in (steady, slow))
    assert picked_in(late) == picked_in(quick) == wanted_in(steady)
    assert trips_of(late)[-1].release > trips_of(quick)[-1].release + 15


def test_an_order_names_the_overdue_pick_that_holds_it_up():
    live = by_hand({POD: {"bolt": 1}, FAR_POD: {"nut": 1}}, [order("first", bolt=1)])
    pick = live.next_pick()
    live.store.stations.set_closed([RIGHT if pick.station == LEFT else LEFT], True)
    live.step(70)
    live.store.orders.submit(order("second", nut=1))
    live.step(5)
    reasons = {each.order: each.reason for each in live.allocator.status().picking.orders}
    assert reasons["second"] == f"pick {pick.number} in {list(pick.station)} is overdue"


def test_a_picker_who_confirms_is_busy_for_as_long_as_the_pick_was_open():
    live = by_hand({POD: {"bolt": 1}}, [order("o", bolt=1)], homes=HOMES[:1])
    pick = live.next_pick()
    live.step(40)
    live.store.stations.confirm(pick.number)
    live.step(5)
    status = live.allocator.status()
    assert sum(each.busy_share for each in status.picking.stations) * status.time_s == (
        pytest.approx(40)
    )


@pytest.mark.parametrize("restarts", [False, True])
@pytest.mark.parametrize(("picked", "left"), [(2, 23), (0, 25), (None, 19)])
def test_a_pick_whose_order_is_cancelled_says_so_and_counts_what_was_taken(
    tmp_path, picked, left, restarts
):
    scenario = shop({(1, 2): {"a": 25}}, [order("o", a=6)], confirm=True)
    live = PickingRun(scenario, tmp_path, simulate_pickers=False)
    pick = live.next_pick()
    assert not pick.is_cancelled
    live.store.orders.cancel("o")
    if restarts:
        live.restart()
    live.step()
    assert live.store.stations.open_picks() == [pick._replace(is_cancelled=True)]
    live.store.stations.confirm(pick.number, picked)
    assert live.store.pod_status((1, 2)).stock == (("a", left),)
    last = live.allocator.events(0).events[-1]
    assert (last.kind, last.data["picked"], last.data["cancelled"]) == (
        "pick_ended",
        25 - left,
        True,
    )
    assert live.finish().picking.stock_changes == ()
