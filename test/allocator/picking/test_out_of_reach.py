"""Stock that cannot be brought to every station: what can be picked is, and the rest says why."""

from dataclasses import replace
from pathlib import Path

import pytest
from driving import Lookups
from picking_runs import LEFT, RIGHT, PickingRun, order, picked_in, shop
from warehouses import HALL_PODS

from rmfs_fleet.model.errors import ConflictError
from rmfs_fleet.model.picking import ORDER_POLICIES, POD_POLICIES
from rmfs_fleet.storage.formats.scenario import load_scenario

FLOORS = Path(__file__).parents[2] / "fixtures" / "running"
POD, OTHER, THIRD = HALL_PODS[:3]
ROOMS = ".S..@..S. ....@.... ....@.... .PP.@.PP. ....@...."


def done_in(live):
    return {each.order.id for each in Lookups(live.allocator).orders("served", 0, 99).items}


def test_a_pod_whose_place_was_blocked_is_fetched_from_its_new_one():
    run = PickingRun(load_scenario(FLOORS / "closed_place.yaml")).finish()
    assert picked_in(run) == {("o1", "A"): 1, ("o2", "A"): 1}


@pytest.mark.parametrize("order_policy", ORDER_POLICIES)
@pytest.mark.parametrize("pod_policy", POD_POLICIES)
def test_an_order_that_no_station_can_finish_is_not_begun(order_policy, pod_policy):
    scenario = load_scenario(FLOORS / "two_zones.yaml")
    picking = replace(scenario.picking, order_policy=order_policy, pod_policy=pod_policy)
    live = PickingRun(replace(scenario, picking=picking))
    live.until(lambda: live.is_over)
    both = live.order_status("both")
    assert (both.reason, both.is_blocked) == ("no open station can reach all of it", True)
    assert (both.station, both.items_left, done_in(live)) == (None, 2, {"onlyA"})


def test_an_order_goes_to_the_station_that_can_reach_all_of_it():
    stock = {(1, 3): {"a": 9}, (6, 3): {"a": 9}, (7, 3): {"b": 9}}
    live = PickingRun(shop(stock, [order("o", a=1, b=1)], grid=ROOMS, homes=[(1, 4), (5, 0)]))
    assert {pick.station for pick in live.finish().picking.picks} == {(7, 0)}


def test_an_order_that_is_stuck_at_a_station_leaves_its_other_room_to_the_rest():
    stock = {POD: {"a": 9}, OTHER: {"b": 9}, THIRD: {"c": 9}}
    orders = [order("stuck", a=2), order("next", 60, b=1, c=1)]
    live = PickingRun(shop(stock, orders, confirm=True, open_orders=2), simulate_pickers=False)
    live.step()
    live.store.stations.set_closed([RIGHT], True)
    live.store.stations.confirm(live.next_pick().number, 1)
    live.confirm_until(lambda: done_in(live) == {"next"})
    assert live.order_status("stuck").reason == "it lacks stock of a: it wants 1, and there are 0"


@pytest.mark.parametrize(
    ("closed", "reason"),
    [
        (
            [LEFT, RIGHT],
            "every station is closed, or its cell is closed or held by an AGV that is down",
        ),
        (
            [POD],
            (
                "too little of a can be fetched: the place of the pod [1, 2] is closed, "
                "or held by an AGV that is down"
            ),
        ),
        (
            [(1, 1), (0, 2), (1, 3)],
            "too little of a can be fetched: no way is open from the pod [1, 2] to a station",
        ),
        (
            [(x, 5) for x in range(11)],
            "too little of a can be fetched: no working AGV can get to the pod [1, 2]",
        ),
    ],
)
def test_an_order_names_the_closure_that_holds_it_up(closed, reason):
    live = PickingRun(shop({POD: {"a": 9}}, [order("o", a=1)]))
    live.site.set_closed(closed, True)
    live.step(5)
    assert (live.order_status("o").reason, live.order_status("o").is_blocked) == (reason, True)
    live.site.set_closed(closed, False)
    live.finish()


def test_a_pod_does_not_head_for_the_part_of_a_line_that_is_cut_off():
    grid = "P.S..... @@@....."
    live = PickingRun(shop({(0, 0): {"a": 9}}, [order("o", a=1)], grid=grid, homes=[(1, 0)]))
    live.site.set_closed([(3, 0)], True)
    live.until(lambda: done_in(live), 15)
    assert live.allocator.workload.retries.unrouted() == {}


def test_a_pod_that_cannot_get_to_the_end_of_a_line_goes_to_its_front():
    scenario = shop(tasks=[(5, 0)], grid="@@P@PP ....S. @@@@P@", homes=[(5, 1), (3, 1)])
    assert picked_in(PickingRun(scenario).finish()) == {("1", ""): 1}


def test_a_pod_with_no_place_to_go_to_makes_room_in_its_station():
    orders = [order("first", a=1), order("next", 40, b=1)]
    live = PickingRun(shop({POD: {"a": 9}, OTHER: {"b": 9}}, orders))
    live.step()
    live.store.stations.set_closed([RIGHT], True)
    live.next_pick()
    live.site.set_closed([POD], True)
    live.until(lambda: done_in(live) == {"first", "next"}, 120)


def test_a_pod_is_not_moved_by_hand_while_an_absent_agv_may_have_it():
    stock, grid = {POD: {"a": 9}}, "....S ..... .P_.. ....."
    live = PickingRun(shop(stock, [order("o", a=1)], grid=grid, homes=[(0, 3)], storage="any"))
    live.until(lambda: live.carried().get(POD, POD) != POD)
    live.step()
    live.garble = lambda report: replace(report, states=report.states[1:])
    live.step(4)
    live.site.add_agv("new", live.managers.snapshot.agvs[0].state.cell)
    live.step(8)
    assert live.allocator.status().agvs[0].activity == "absent"
    with pytest.raises(ConflictError, match="a is absent"):
        live.store.move_pod(POD, (2, 2))


def test_an_agv_that_is_stuck_with_one_pod_does_not_keep_the_next_from_the_others():
    orders = [order("first", a=1), order("next", 12, b=1)]
    live = PickingRun(shop({POD: {"a": 9}, OTHER: {"b": 9}}, orders, storage="any", item_s=9))
    live.site.set_in_service("b", False)
    live.site.set_in_service("c", False)
    live.until(lambda: len(live.store.trips.by_pod) == 2)
    live.site.set_closed([POD], True)
    live.site.set_in_service("b", True)
    live.until(lambda: done_in(live) == {"first", "next"}, 120)


def test_a_pod_whose_new_place_is_cut_off_is_given_another():
    grid, stock = "S........ ......... @_@@@@@@P", {(8, 2): {"a": 9}}
    live = PickingRun(shop(stock, [order("o", a=1)], grid=grid, homes=[(5, 0)], storage="any"))
    live.until(lambda: live.store.trips.places() == {(1, 2)})
    live.site.set_closed([(1, 1)], True)
    live.until(lambda: live.store.trips.places() == {(8, 2)}, 9)


def test_on_a_tight_floor_an_agv_sets_off_from_the_station_that_it_is_to_come_back_to():
    scenario = shop(tasks=[(0, 0)], grid="P.S..", homes=[(2, 0), (4, 0)])
    assert picked_in(PickingRun(scenario).finish()) == {("1", ""): 1}
