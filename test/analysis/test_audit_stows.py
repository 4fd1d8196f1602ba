"""Each rule of stowing, with a record that breaks it and one that is excused."""

from dataclasses import replace

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from picked import OTHER_POD, POD, STATION
from stowed import DOCK, PICKS, RECEIPT, STOWS, TRIP, restowed, run_of, scenario_with

from rmfs_fleet.analysis.audit import audit, broken_rules
from rmfs_fleet.model.motion import Motion
from rmfs_fleet.model.picking import Pick, Stock, StockChange, Stow
from rmfs_fleet.model.plan import PodTrip
from rmfs_fleet.model.scenario import Energy, Rates, Task
from rmfs_fleet.model.warehouse import Warehouse

NO_DOCK = Warehouse(("P.SS", ".P_."))
# It stands in the station from 4 to 18.
STAYING = "01 00 00 10 " + "20 " * 15 + "21 21 11 01"
AT_THE_STATION = tuple(stow._replace(station=STATION) for stow in STOWS)


def faults(run=None, **changes):
    return "; ".join(audit(scenario_with(**changes), run or run_of()))


def test_a_trip_may_stow_and_pick_in_whatever_order_its_stows_are_listed():
    assert faults() == faults(run_of(stows=STOWS[::-1])) == ""


@pytest.mark.parametrize("picked", [11, None])
def test_a_trip_may_only_stow_and_is_loaded_until_it_turns_back_at_the_dock(picked):
    path = "01 00 00 10 20 " + "30 " * 7 + "31 21 21 11 01"
    run = run_of(path, PodTrip(POD, 1, 13, picked), joules=700, picks=())
    assert faults(run, orders=(), energy=Energy(Rates(0, 0, 0), Rates(0, 100, 0))) == ""
    early = run_of(path, PodTrip(POD, 1, 13, 10), picks=())
    assert faults(early, orders=()).endswith("turns back before the stow at 8.0 s ends")


@pytest.mark.parametrize(
    ("stows", "fault"),
    [
        (restowed(0, at_s=4.9), "does not stand in [3, 0] for the stow at 4.9 s"),
        (restowed(1, at_s=8.1), "does not stand in [3, 0] for the stow at 8.1 s"),
        (restowed(1, at_s=7.9), "the stow in [3, 0] at 7.9 s: the picker is busy until 8.0 s"),
        (restowed(1, pod=OTHER_POD), "the stow in [3, 0] at 8.0 s: nobody carries the pod [1, 1]"),
        (restowed(1, station=(1, 0)), "that is no station"),
        (restowed(1, receipt="r9"), "r9 is no receipt of the scenario"),
        (restowed(1, sku="cog"), "receipt r1 has only 0 of cog left"),
        (restowed(0, quantity=4), "receipt r1 has only 3 of nut left"),
        (restowed(1, sku="nut"), "receipt r1 has only 0 of nut left"),
        (restowed(1, quantity=0), "it has no items"),
        (restowed(1, quantity=1), "receipt r1 has 1 of gear left to stow"),
        (restowed(0, quantity=1), "16.0 s: the pod [0, 0] has no nut"),
    ],
)
def test_a_wrong_stow(stows, fault):
    assert fault in faults(run_of(stows=stows))


def test_pickers_stow_only_on_a_floor_without_a_dock_and_nobody_picks_at_one():
    run = run_of(STAYING, stows=AT_THE_STATION)
    assert faults(run, warehouse=NO_DOCK) == ""
    assert "the stow in [2, 0] at 5.0 s: that station is not for stows" in faults(run)
    docks = Warehouse(("P.RS", ".P_."))
    assert faults(run, warehouse=docks).count("that station is not for picks") == 3


def test_a_person_picks_or_stows_and_items_are_there_once_their_stow_has_ended():
    def found(at_s, **changes):
        stows = (AT_THE_STATION[0]._replace(at_s=at_s), AT_THE_STATION[1]._replace(at_s=4))
        run = run_of(STAYING, stows=stows, picks=(PICKS[0]._replace(at_s=7), *PICKS[1:]))
        return faults(run, warehouse=NO_DOCK, **changes)

    assert found(9) == found(11) == found(14, confirm=True) == ""
    assert found(8.9) == "the stow in [2, 0] at 8.9 s: the picker is busy until 9.0 s"
    lacks = "the pick in [2, 0] at 14.0 s: the pod [0, 0] has no nut"
    assert found(11.1) == f"{lacks}; the pick in [2, 0] at 14.0 s: the picker is busy until 14.1 s"
    assert found(14.1, confirm=True) == lacks


def test_a_confirmed_stow_needs_only_its_pod_to_be_there():
    assert faults(run_of(stows=[stow._replace(at_s=11) for stow in STOWS]), confirm=True) == ""
    assert "does not stand" in faults(run_of(stows=restowed(0, at_s=4)), confirm=True)


def test_with_motion_a_stow_begins_once_the_agv_is_at_rest():
    assert "tick 5: comes from [0, 0] in 3 s, and needs 3.5 s" in faults(motion=Motion(2, 1e9))


def test_a_receipt_is_stowed_once_it_has_arrived_and_may_have_been_submitted():
    assert faults(receipts=(replace(RECEIPT, at_s=5),)) == ""
    late = (replace(RECEIPT, at_s=5.1),)
    assert faults(receipts=late).endswith("at 5.0 s: receipt r1 arrives only at 5.1 s")
    assert faults(run_of(receipts=(RECEIPT,)), receipts=()) == ""
    assert faults(run_of(receipts=(RECEIPT,)), receipts=late) == ""


def test_a_line_may_be_split():
    halves = (STOWS[1]._replace(quantity=1, at_s=at_s) for at_s in (7, 9))
    assert faults(run_of(stows=(STOWS[0], *halves)), stow_s=2) == ""


def test_a_withdrawn_receipt_is_stowed_at_most_and_an_open_one_breaks_no_rule():
    assert faults(run_of(stows=STOWS[:1], withdrawn_receipts=("r1",))) == ""
    assert "only 3" in faults(run_of(stows=restowed(0, quantity=4), withdrawn_receipts=("r1",)))
    assert broken_rules(scenario_with(), run_of(stows=STOWS[:1])) == []


def test_a_task_shares_its_trip_with_a_stow_only_with_combine():
    run = run_of(picks=[Pick(12, STATION, POD, task="t")])
    changes = {"orders": (), "tasks": (Task("t", POD, at_s=9),)}
    assert faults(run, **changes) == ""
    assert "without combine" in faults(run, combine=False, **changes)


def test_a_pod_holds_no_more_than_its_capacity():
    assert faults(pod_capacity=8.9) == "the pod [0, 0] holds 9 at 8.0 s, and has room for 8.9"
    assert faults(pod_capacity=6, sizes=()) == faults(pod_capacity=None, sizes=[("nut", 99)]) == ""
    stock = (Stock(POD, "bolt", 1), Stock(OTHER_POD, "gear", 4))
    assert faults(stock=stock) == "the pod [1, 1] holds 10 at 0.0 s, and has room for 9"
    assert faults(run_of(stock_changes=[StockChange(0, OTHER_POD, "gear", 3)]), stock=stock) == ""


def test_picks_and_counts_make_room():
    stows = [stow._replace(at_s=stow.at_s + 1) for stow in AT_THE_STATION]
    run = run_of(STAYING, stows=stows, picks=(PICKS[0]._replace(at_s=4), *PICKS[1:]))
    assert faults(run, warehouse=NO_DOCK, pod_capacity=8) == ""
    assert "holds 8 at 9.0 s" in faults(run, warehouse=NO_DOCK, pod_capacity=7)
    stock = (Stock(POD, "bolt", 2),)
    assert faults(run_of(stock_changes=[StockChange(7, POD, "bolt", 1)]), stock=stock) == ""
    late = run_of(stock_changes=[StockChange(9, POD, "bolt", 1)])
    assert "holds 10 at 8.0 s" in faults(late, stock=stock)
    assert "holds 10 at 8.0 s" in faults(run_of(stock_changes=[StockChange(2, POD, "cog", 1)]))


def test_a_count_at_the_station_may_include_what_is_being_picked():
    def found(at_s):
        counts = [StockChange(at_s, POD, "nut", 3), StockChange(21, POD, "cog", 3)]
        return faults(run_of(stock_changes=counts))

    assert (found(15), found(20)) == ("", "the pod [0, 0] holds 11 at 21.0 s, and has room for 9")


@pytest.mark.parametrize(
    ("at_s", "confirm", "has_nuts"),
    [(7, False, True), (8, False, True), (8.1, False, False), (11, True, True)],
)
def test_a_count_replaces_only_what_has_been_stowed_by_then(at_s, confirm, has_nuts):
    found = faults(run_of(stock_changes=[StockChange(at_s, POD, "nut", 0)]), confirm=confirm)
    assert found == "" if has_nuts else "has no nut" in found


SECONDS = st.floats(-2, 24) | st.sampled_from([-1e308, 1e308])
CELLS = st.sampled_from([POD, DOCK, (-1, 0)])
COUNTS = st.sampled_from([-(10**400), 0, 1, 10**400])
NUT = st.just("nut")


@settings(max_examples=30, deadline=None, derandomize=True)
@given(
    st.lists(st.builds(Stow, SECONDS, CELLS, CELLS, st.just("r1"), NUT, COUNTS), max_size=3),
    st.lists(st.builds(StockChange, SECONDS, CELLS, NUT, COUNTS), max_size=2),
    st.booleans(),
)
def test_nonsense_gives_faults_and_no_crash(stows, counts, confirm):
    run = run_of(trip=replace(TRIP, picked=None), stows=stows, stock_changes=counts)
    assert faults(run, motion=Motion(1, 1), confirm=confirm)
