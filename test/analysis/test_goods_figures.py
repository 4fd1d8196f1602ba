"""The figures and words of stows and due times, on a record made by hand."""

from dataclasses import replace

import picked
import pytest
from picked import POD
from PIL import Image
from stowed import DOCK, ORDERS, PICKS, RECEIPT, SCENARIO, STOWS, restowed, run_of, scenario_with

from rmfs_fleet import api
from rmfs_fleet.analysis.report.activities import Activity
from rmfs_fleet.analysis.report.animation import write_animation
from rmfs_fleet.analysis.report.ending import short_of, what_is_done, what_is_left, what_is_missing
from rmfs_fleet.analysis.report.performance import Performance
from rmfs_fleet.analysis.report.picking_words import live_figures, pick_in_words
from rmfs_fleet.analysis.report.service import run_figures
from rmfs_fleet.model.picking import StockChange
from rmfs_fleet.model.picking_status import OpenPick, PickingStatus, ReceiptStatus
from rmfs_fleet.model.plan import PodTrip
from rmfs_fleet.model.status import Status

LIVE = PickingStatus((), (), 0, 0, 0, 0, 0, 0, ())


def test_the_figures_agree_with_values_worked_by_hand():
    # The lines arrive at 1 s, and are in at 8 s and 11 s. Each of two people works 6 s of 22.
    by_hand = {
        "items": 3, "items_per_trip": 3, "items_per_hour": 3 * 3600 / 22,
        "items_stowed": 5, "receipts_done": 1, "mean_dock_to_stock_s": 8.5,
        "orders_late": 1, "late_share": 0.5, "picker_busy_share": 12 / 44,
    }  # fmt: skip
    figures = api.figures(SCENARIO, run_of())
    assert {name: figures[name] for name in by_hand} == by_hand


@pytest.mark.parametrize(
    ("due_s", "record", "share"),
    [
        (18, {}, 0),
        (17.9, {}, 1 / 2),
        (22, {"picks": PICKS[:2]}, 0),
        (21.9, {"picks": PICKS[:2]}, 1 / 2),
        (0, {"picks": PICKS[:2], "withdrawn": ("o1",)}, 0),
        (0, {"withdrawn": ("o2",)}, 1),
        (0, {"orders": (replace(ORDERS[0], due_s=30),)}, 0),
    ],
)
def test_an_order_is_late_if_it_ends_or_is_left_after_its_due_time(due_s, record, share):
    scenario = scenario_with(orders=(replace(ORDERS[0], due_s=due_s), ORDERS[1]))
    assert Performance(scenario, run_of(**record)).late_share == share


def test_a_line_is_in_stock_when_the_last_of_it_is():
    split = (STOWS[0]._replace(quantity=1), STOWS[1]._replace(sku="nut"))
    assert Performance(SCENARIO, run_of(stows=split)).dock_to_stock_s == {("r1", "nut"): 10}
    assert Performance(SCENARIO, run_of(stows=restowed(1, quantity=1))).mean_dock_to_stock_s == 7


def test_the_terminal_has_the_new_figures_only_with_due_times_or_receipts():
    plain = dict(run_figures(Performance(picked.SCENARIO, picked.run_of())))

    def more(scenario, run):
        return [each for each in run_figures(Performance(scenario, run)) if each[0] not in plain]

    late = [("Orders on time", "50.0%"), ("Late orders", "1")]
    stowed = [("Items stowed", "5"), ("Mean dock to stock", "0.1 min")]
    assert more(SCENARIO, run_of()) == [*late, *stowed]
    assert more(scenario_with(receipts=()), run_of(stows=())) == late
    assert more(scenario_with(orders=picked.ORDERS), run_of()) == stowed


def test_an_ending_counts_the_receipts():
    done = "2 orders finished, 3 items picked, 1 receipt finished, 5 items stowed"
    assert (what_is_done(SCENARIO, run_of()), what_is_missing(SCENARIO, run_of())) == (done, "")
    part = run_of(stows=STOWS[:1])
    assert what_is_done(SCENARIO, part).endswith("0 receipts finished, 3 items stowed")
    assert what_is_missing(SCENARIO, part) == "1 receipt not stowed in full"
    assert what_is_missing(SCENARIO, run_of(stows=STOWS[:1], withdrawn_receipts=("r1",))) == ""
    receipts = (ReceiptStatus("r1", 2, 0, "no room", True), ReceiptStatus("r2", 1, 0, "", False))
    status = Status(0, 0, 0, picking=replace(LIVE, receipts=receipts, receipts_open=2))
    assert what_is_left(SCENARIO, part, status).split("\n  ") == [
        "the run ended with 2 receipts not stowed in full",
        "receipt r1: no room",
        "receipt r2: 1 item to stow",
    ]


@pytest.mark.parametrize(
    ("record", "is_short"),
    [
        ({}, False),
        ({"stows": ()}, False),
        ({"stows": (), "withdrawn_receipts": ("r1",)}, True),
        ({"stows": restowed(0, quantity=1), "withdrawn_receipts": ("r1",)}, True),
        ({"stock_changes": (StockChange(7, POD, "nut", 0),)}, False),
        ({"stock_changes": (StockChange(9, POD, "nut", 1),)}, True),
    ],
)
def test_too_little_stock_counts_what_receipts_brought_or_still_bring(record, is_short):
    found = short_of(SCENARIO, run_of(picks=(), **record))
    assert found == "too little stock of nut" * is_short


def test_before_a_run_all_receipts_are_to_come():
    assert short_of(SCENARIO, None) == ""
    assert short_of(scenario_with(receipts=()), None) == "too little stock of nut"


def test_the_words_of_a_running_fleet():
    stow = OpenPick(8, DOCK, POD, 0, sku="k12", quantity=5, receipt="r1")
    assert pick_in_words(stow) == "stow 8: 5 x k12 into pod [0, 0] from receipt r1"
    assert pick_in_words(stow._replace(is_cancelled=True)).endswith("the cancelled receipt r1")
    live = replace(LIVE, orders_late=1, orders_at_risk=2, items_stowed=9, mean_dock_to_stock_s=40)
    more = ["1 order done late", "2 orders at risk", "9 items stowed", "dock to stock 40 s"]
    assert [each for each in live_figures(live) if each not in live_figures(LIVE)] == more


@pytest.mark.parametrize(("at_s", "waiting_s"), [(0, 2), (2, 0)])
def test_an_agv_waits_only_once_the_receipt_of_its_next_trip_has_arrived(at_s, waiting_s):
    path = "01 01 01 00 00 10 20 30 30 30 30 31 21 21 11 01"
    run = run_of(path, PodTrip(POD, 3, 12, 10), picks=(), stows=[STOWS[0]._replace(at_s=7)])
    (spent,) = Performance(scenario_with(receipts=(replace(RECEIPT, at_s=at_s),)), run).agv_seconds
    assert (spent[Activity.WAITING], spent[Activity.AT_A_STATION]) == (waiting_s, 3)


def test_the_animation_has_the_dock_and_the_pod_that_is_brought_to_it(tmp_path):
    write_animation(tmp_path / "run.gif", SCENARIO, run_of())
    with Image.open(tmp_path / "run.gif") as gif:
        side, colours = gif.width // SCENARIO.warehouse.width, set()
        for frame in range(gif.n_frames):
            gif.seek(frame)
            colours.add(bytes(gif.convert("RGB").getpixel((3.5 * side, side / 2))).hex())
    assert colours == {"5b3a8e", "d55e00"}
