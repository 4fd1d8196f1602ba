"""One trip for many picks, and the queues that keep the stations supplied."""

from dataclasses import replace
from itertools import pairwise, product

import pytest
from picking_runs import (
    HOMES,
    LEFT,
    RIGHT,
    PickingRun,
    order,
    picked_in,
    random_shop,
    shop,
    trips_of,
    wanted_in,
)
from warehouses import HALL_PODS

from rmfs_fleet.model.picking import ORDER_POLICIES, PLACE_POLICIES, POD_POLICIES
from rmfs_fleet.model.scenario import Motion, Task

POD = HALL_PODS[-1]


def test_thirty_tasks_for_one_pod_make_one_trip_without_a_pause():
    run = PickingRun(shop(tasks=[POD] * 30)).finish()
    times_s = [pick.at_s for pick in run.picking.picks]
    assert (len(trips_of(run)), len(times_s), times_s[-1] - times_s[0]) == (1, 30, 290)


def test_without_combine_each_task_and_order_has_its_own_trip():
    scenario = shop({POD: {"a": 9}}, [order("o", a=2), order("p", a=1)], [POD] * 2, combine=False)
    assert len(trips_of(PickingRun(scenario).finish())) == 4


def test_what_arrives_on_the_way_or_at_the_station_is_served_by_the_same_trip():
    live = PickingRun(shop({POD: {"a": 9}}, tasks=[POD]))
    live.until(live.carried)
    live.allocator.submit(Task("on the way", POD))
    live.store.orders.submit(order("o", a=2))
    live.next_pick()
    live.allocator.submit(Task("at the station", POD))
    run = live.finish()
    assert (len(trips_of(run)), len(run.picking.picks)) == (1, 5)


def test_a_trip_whose_order_falls_away_is_not_put_down_to_a_task_that_came_after_its_lift():
    live = PickingRun(shop({POD: {"a": 1}}, [order("o", a=1)]))
    live.until(live.carried)
    live.step()
    live.allocator.submit(Task("late", POD))
    live.step()
    live.store.orders.cancel("o")
    run = live.finish()
    assert trips_of(run)[-1].lift >= run.submitted[0].at_s
    assert picked_in(run) == {("late", ""): 1}


@pytest.mark.parametrize("storage", ["own", "any"])
def test_a_pod_goes_from_station_to_station_without_being_stored(storage):
    run = PickingRun(shop(tasks=[(POD, LEFT), (POD, RIGHT)] * 2, storage=storage)).finish()
    stations = [pick.station for pick in run.picking.picks]
    assert len(trips_of(run)) == 1
    assert stations in ([LEFT, LEFT, RIGHT, RIGHT], [RIGHT, RIGHT, LEFT, LEFT])


def test_the_next_pod_waits_beside_the_station_and_moves_in_as_the_last_leaves():
    scenario = shop(tasks=[(pod, LEFT) for pod in HALL_PODS[:8]], homes=HOMES[:4])
    run = PickingRun(replace(scenario, timing=replace(scenario.timing, pick_s=15))).finish()
    cells = [
        {route.path[min(tick, len(route.path) - 1)] for route in run.routes} for tick in range(300)
    ]
    for last, pick in pairwise(run.picking.picks):
        end = int(last.at_s) + 15
        assert cells[end] & set(scenario.warehouse.neighbours(LEFT))
        assert pick.at_s - end <= 3  # A move out, the clearance, and a move in.


SPUR = """
    @@@S@@@
    @@@.@@@
    @@@.@@@
    .......
    .PP.PP.
    .......
"""
CORNER = """
    S......
    @P.PP..
    @P.....
    @@.....
"""


@pytest.mark.parametrize("under", [False, True])
@pytest.mark.parametrize(
    ("grid", "homes"),
    [(SPUR, [(x, 5) for x in (0, 2, 4, 6)]), (CORNER, [(x, 3) for x in (3, 4, 5, 6)])],
    ids=["spur", "corner"],
)
def test_a_queue_never_shuts_a_pod_in_at_the_end_of_a_spur(grid, homes, under):
    pods = shop(grid=grid, homes=homes).warehouse.pods
    scenario = shop(tasks=pods, grid=grid, homes=homes, under=under, confirm=True)
    live = PickingRun(scenario, simulate_pickers=False)
    for _ in pods:
        pick = live.next_pick()
        live.step(25)  # The others come as near as they may.
        live.store.stations.confirm(pick.number)
        live.until(lambda pod=pick.pod: pod in live.fleet.pods.pod_in.values(), 40)
    assert picked_in(live.finish()) == wanted_in(scenario)


POLICIES = list(product(ORDER_POLICIES, POD_POLICIES, PLACE_POLICIES))


def assert_finishes(seed, policies):
    names = dict(zip(("order_policy", "pod_policy", "place_policy"), policies, strict=True))
    scenario = random_shop(seed, storage="any", **names)
    assert picked_in(PickingRun(scenario, seed=seed).finish()) == wanted_in(scenario)


@pytest.mark.parametrize("policies", POLICIES, ids="-".join)
def test_every_choice_of_policies_fills_the_orders_on_a_random_floor(policies):
    assert_finishes(POLICIES.index(policies), policies)


@pytest.mark.slow
@pytest.mark.parametrize("policies", POLICIES, ids="-".join)
def test_every_choice_of_policies_fills_the_orders_on_more_floors(policies):
    for seed in range(20, 40):
        assert_finishes(seed, policies)


BAY = """
    .PPP.PPP.....@@
    ..............S
    .PPP.PPP.......
    @@@@@@@@.......
"""


def test_a_pod_that_leaves_goes_round_the_next_so_that_the_picker_never_waits():
    pods = [(x, y) for y in (0, 2) for x in (1, 2, 3, 5, 6, 7)]
    stock = {pod: {f"k{n}": 4} for n, pod in enumerate(pods)}
    orders = [order(f"o{n}", **{f"k{n}": 4}) for n in range(len(pods))]
    homes = [(0, y) for y in range(3)]
    scenario = shop(stock, orders, grid=BAY, homes=homes, under=True, item_s=10, pod_s=3)
    run = PickingRun(replace(scenario, speed_m_per_s=1.5, motion=Motion(1, 2.5))).finish()
    gaps_s = [pick.at_s - last.at_s for last, pick in pairwise(run.picking.picks)]
    assert gaps_s == pytest.approx([10] * 47)
