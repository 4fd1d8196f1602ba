"""Each rule of picking, with a record that breaks it and one that is excused."""

from dataclasses import replace

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from picked import (
    ORDERS,
    OTHER_POD,
    OTHER_STATION,
    PATH,
    PICKS,
    PLACE,
    POD,
    STATION,
    TRIP,
    repicked,
    route,
    run_of,
    scenario_with,
)

from rmfs_fleet.analysis.audit import audit
from rmfs_fleet.model.motion import Motion
from rmfs_fleet.model.picking import Order, OrderLine, Pick, PodMove, Stock, StockChange
from rmfs_fleet.model.plan import BEFORE, Job, PartJob, Placement, PodTrip
from rmfs_fleet.model.scenario import Agv, Battery, Energy, Rates, Task
from rmfs_fleet.model.trips import TripName

PRICED = Energy(Rates(0, 0, 0), Rates(1, 100, 10_000))
INTERLEAVED = (PICKS[0], PICKS[2]._replace(at_s=6), PICKS[1]._replace(at_s=8))
NAME = TripName(POD, 1)


def faults(run=None, **changes):
    return "; ".join(audit(scenario_with(**changes), run or run_of()))


def test_a_good_run_has_no_faults_in_whatever_order_its_picks_are_listed():
    assert faults(open_orders=1, lookahead=1) == faults(run_of(picks=PICKS[::-1])) == ""


@pytest.mark.parametrize(
    ("picks", "fault"),
    [
        (repicked(0, at_s=3.9), "does not stand in [2, 0] for the pick at 3.9 s"),
        (repicked(2, at_s=9.1), "does not stand in [2, 0] for the pick at 9.1 s"),
        (repicked(2, at_s=8.5), "turns back before the pick at 8.5 s ends"),
        (repicked(1, at_s=5.9), "the picker is busy until 6.0 s"),
        (repicked(2, at_s=13), "nobody carries the pod [0, 0]"),
        (repicked(2, pod=OTHER_POD), "nobody carries the pod [1, 1]"),
        (repicked(1, station=OTHER_STATION), "order o1 was begun in [2, 0]"),
        (repicked(1, station=(1, 0)), "that is no station"),
        (repicked(2, sku="nut"), "the pod [0, 0] has no nut"),
        (repicked(2, order="o1"), "order o1 wants no more bolt"),
        (repicked(2, order="o9"), "o9 is no order of the scenario"),
        (PICKS[1:], "order o1 lacks 1 of nut"),
    ],
)
def test_a_wrong_pick(picks, fault):
    assert fault in faults(run_of(picks=picks))


def test_a_confirmed_pick_needs_only_its_pod_to_be_there():
    quick = run_of(picks=[pick._replace(at_s=9) for pick in PICKS])
    assert faults(quick, confirm=True, open_orders=1, lookahead=1) == ""
    assert "does not stand" in faults(run_of(picks=repicked(0, at_s=3)), confirm=True)


def test_orders_keep_to_their_time_the_open_orders_and_the_lookahead():
    mixed, (first, second) = run_of(picks=INTERLEAVED), ORDERS
    assert "o2 arrives only at 9.0 s" in faults(orders=(first, replace(second, at_s=9)))
    assert faults(mixed, open_orders=2, lookahead=2) == ""
    assert faults(mixed, open_orders=1) == "2 orders are open in [2, 0] at 6.0 s"
    late = "order o2 is begun at 6.0 s, beyond the lookahead"
    assert faults(mixed, lookahead=1) == late
    assert faults(run_of(picks=INTERLEAVED, orders=(second,)), lookahead=1, orders=(first,)) == late
    urgent = run_of(picks=INTERLEAVED, orders=(replace(second, is_urgent=True),))
    assert faults(urgent, lookahead=1) == ""


def test_a_submitted_order_does_not_wait_for_one_that_arrives_later():
    later = replace(ORDERS[1], at_s=8)
    assert faults(run_of(orders=ORDERS[:1]), orders=(later,), lookahead=1) == ""


def test_a_cancelled_order_may_lack_items_and_keeps_no_other_waiting():
    cancelled = run_of(picks=PICKS[1:], withdrawn=("o1", "o0"))
    orders = (Order("o0", (OrderLine("gear", 1),)), *ORDERS)
    assert faults(cancelled, orders=orders, open_orders=1, lookahead=1) == ""


@pytest.mark.parametrize(
    ("had", "at_s", "has", "is_valid"),
    [(0, 8, 1, True), (0, 8.1, 1, False), (1, 8, 0, True), (1, 3.9, 0, False), (1, 0, 0, False)],
)
def test_a_count_holds_from_its_time(had, at_s, has, is_valid):
    run = run_of(stock_changes=(StockChange(at_s, POD, "bolt", has),))
    assert (faults(run, stock=(Stock(POD, "nut", 2), Stock(POD, "bolt", had))) == "") == is_valid


def test_a_count_does_not_stop_the_line_that_is_being_picked():
    counted = (StockChange(5, POD, "nut", 0),)
    assert faults(run_of(stock_changes=counted)) == ""
    too_few = (Stock(POD, "nut", 1), Stock(POD, "bolt", 1))
    assert "6.0 s: the pod [0, 0] has no nut" in faults(
        run_of(stock_changes=counted), stock=too_few
    )
    more = run_of(picks=repicked(2, sku="nut"), stock_changes=counted)
    orders = (ORDERS[0], Order("o2", (OrderLine("nut", 1),)))
    found = faults(more, stock=(Stock(POD, "nut", 9),), orders=orders)
    assert found == "the pick in [2, 0] at 8.0 s: the pod [0, 0] has no nut"


def test_a_pod_is_set_down_only_in_a_free_place_that_its_storage_allows():
    assert "down in no place for it" in faults(storage="own")
    assert faults(run_of(route(PATH.replace("20 21 21 11", "10 00 00 01"))), storage="own") == ""
    assert "in no place" in faults(run_of(route(PATH.replace("21 21", "10 10"))))
    onto = route(PATH.replace("21 11", "11 11"), (replace(TRIP, release=12),))
    assert "the pods [1, 1] and [0, 0] both stand in [1, 1] at tick 12" in faults(run_of(onto))


def test_a_pod_is_lifted_where_it_was_left():
    again = (TRIP, PodTrip(POD, 12, 13))
    assert faults(run_of(route(PATH.replace("21 21", "21 21 21 21"), again))) == ""
    gone = route(PATH + " 00 00 00 01", (TRIP, PodTrip(POD, 15, 16)))
    assert "lifts the pod [0, 0], which is in [2, 1]" in faults(run_of(gone))


def test_a_cell_is_closed_to_a_carrier_only_while_a_pod_stands_in_it():
    through = route(PATH.replace("20 21 21 11", "10 11 21 21 11"), (replace(TRIP, release=12),))
    assert faults(run_of(through)) == "a at [1, 0], tick 10: drives into the pod at [1, 1]"
    assert faults(run_of(through, pod_moves=(PodMove(11, OTHER_POD, (3, 1)),))) == ""
    assert "drives into" in faults(run_of(through, pod_moves=(PodMove(12, OTHER_POD, (3, 1)),)))
    round_about = PATH.replace("21 21 11", "21 21 20 10 00")
    assert faults(run_of(route(round_about)), drive_under_pods=False) == ""
    back = route(round_about.replace("21 20 10", "21 20 21 20 10"))
    assert "drives into the pod at [2, 1]" in faults(run_of(back), drive_under_pods=False)


def test_pods_that_are_moved_by_hand():
    swapped = (PodMove(0, POD, OTHER_POD), PodMove(0, OTHER_POD, POD))
    assert faults(run_of(route("01", ()), picks=(), pod_moves=swapped), orders=()) == ""
    assert "which is in [1, 1]" in faults(run_of(pod_moves=swapped))
    assert "while a has it" in faults(run_of(pod_moves=(PodMove(5, POD, PLACE),)))
    assert "no pod [3, 1] to move" in faults(run_of(pod_moves=(PodMove(5, (3, 1), PLACE),)))


def test_tasks_are_picked_once_each_and_share_a_trip_only_with_combine():
    tasks = (Task("t", POD, STATION), Task("u", POD))
    picks = (Pick(4, STATION, POD, task="t"), Pick(5, STATION, POD, task="u"))

    def found(picks=picks, **changes):
        return faults(run_of(picks=picks), **{"orders": (), "tasks": tasks} | changes)

    assert found() == ""
    assert "without combine" in found(combine=False)
    assert "task u at [0, 0] is not served" in found(picks[:1])
    assert "t has been served already" in found((*picks, picks[0]._replace(at_s=6)))
    assert "u is no task" in found(tasks=tasks[:1])
    assert "u is for the pod [1, 1]" in found(tasks=(tasks[0], Task("u", OTHER_POD)))
    assert "u belongs at [3, 0]" in found(tasks=(tasks[0], Task("u", POD, OTHER_STATION)))
    assert found(tasks=(tasks[0], Task("u", POD, at_s=5))) == ""
    assert "u arrives only at 6.0 s" in found(tasks=(tasks[0], Task("u", POD, at_s=6)))
    assert "for t before the task arrives" in found(tasks=(Task("t", POD, at_s=2), tasks[1]))


def test_a_record_with_only_jobs_has_a_pick_for_each():
    run = replace(run_of(route(trips=(), jobs=(Job("t", 1, 4, 11),))), picking=None)
    assert faults(run, orders=(), tasks=(Task("t", POD),)) == ""
    assert "order o1 lacks 2 of nut" in faults(run, tasks=(Task("t", POD),))


@pytest.mark.parametrize(("picked", "joules"), [(9, 20_600), (None, 20_600), (10, 10_700)])
def test_an_agv_is_loaded_until_its_trip_turns_back(picked, joules):
    run = run_of(route(trips=(replace(TRIP, picked=picked),)), joules=joules)
    assert faults(run, energy=PRICED, battery=Battery(joules, 1)) == ""
    assert "flat" in faults(run, energy=PRICED, battery=Battery(joules - 1, 1))


def test_with_motion_a_pick_begins_once_the_agv_is_at_rest():
    # Each run takes half a second more than its moves, and a turn next to none.
    changes = {"motion": Motion(2, 1e9), "orders": ORDERS[1:]}
    slow = route("01 01 00 00 10 20 20 20 20 20 21 21 21 11 01", (PodTrip(POD, 2, 10),))
    assert faults(run_of(slow, picks=[PICKS[2]._replace(at_s=5.5)]), **changes) == ""
    assert faults(run_of(slow, picks=[PICKS[2]._replace(at_s=5.4)]), **changes).endswith(
        "comes from [0, 0] in 2.4 s, and needs 2.5 s"
    )
    late = run_of(slow, picks=[PICKS[2]._replace(at_s=7.6)])
    assert "from [2, 0] in 1.4 s" in faults(late, **changes)
    assert faults(late, confirm=True, **changes) == ""


def test_a_trip_that_was_begun_before_the_record():
    part, placed = PartJob(NAME, BEFORE, 5, 6), Placement(0, STATION)
    resumed = route("20 20 20 20 20 20 21 21 11 01", (), part_jobs=(part,), placements=(placed,))
    assert faults(run_of(resumed, picks=[p._replace(at_s=p.at_s - 4) for p in PICKS])) == ""


@pytest.mark.parametrize("told_s", [8, 9, 12])
def test_a_pod_that_its_agv_left_behind_is_fetched_from_where_it_was_put(told_s):
    taken = {"part_jobs": (PartJob(NAME, 1, taken=9),), "placements": (Placement(9, None),)}
    first = route("01 00 00 10 20", (), **taken)
    second = route("31 " * 12 + "21 21 20 20 21 21 31", (PodTrip(POD, 12, 16),), "b")
    agvs, picks = (Agv("a", (0, 1)), Agv("b", (3, 1))), repicked(2, at_s=14)
    told = run_of(first, second, picks=picks, pod_moves=(PodMove(told_s, POD, PLACE),))
    assert faults(told, agvs=agvs) == ""
    assert "which is in [0, 0]" in faults(run_of(first, second, picks=picks), agvs=agvs)
    too_late = run_of(first, picks=repicked(2, at_s=10))
    assert "nobody carries" in faults(too_late)


TICKS = st.integers(-2, 16) | st.sampled_from([-(10**400), 10**400])
SECONDS = st.floats(-2, 16) | st.sampled_from([-1e308, 1e308])
CELLS = st.tuples(st.integers(-1, 2), st.integers(0, 1))


@settings(max_examples=40, deadline=None, derandomize=True)
@given(
    st.lists(st.builds(PodTrip, CELLS, TICKS, TICKS, st.none() | TICKS), max_size=3),
    st.lists(st.builds(Pick, SECONDS, CELLS, CELLS), min_size=1, max_size=3),
    st.lists(st.builds(PodMove, SECONDS, CELLS, CELLS), max_size=2),
)
def test_nonsense_gives_faults_and_no_crash(trips, picks, moves):
    run = run_of(route(trips=tuple(trips)), picks=picks, pod_moves=tuple(moves))
    assert faults(run, motion=Motion(1, 1), speed_m_per_s=3)
