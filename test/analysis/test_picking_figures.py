"""The figures, words and drawings of a run with picking, on a record made by hand."""

from dataclasses import replace

import pytest
from picked import ORDERS, PICKS, PLACE, POD, SCENARIO, TRIP, route, run_of, scenario_with
from PIL import Image

from rmfs_fleet.analysis.report.activities import Activity, activities, tasks_of
from rmfs_fleet.analysis.report.animation import write_animation
from rmfs_fleet.analysis.report.ending import what_is_done, what_is_missing
from rmfs_fleet.analysis.report.picking import output_of, picking_figures
from rmfs_fleet.analysis.report.scene import scene_of
from rmfs_fleet.model.errors import InputError
from rmfs_fleet.model.picking import StockChange
from rmfs_fleet.model.plan import PodTrip


def test_the_figures_agree_with_values_worked_by_hand():
    # Three items of 2 s in 14 s, at one of two stations. The orders end at 8 s and 10 s.
    later = scenario_with(orders=(ORDERS[0], replace(ORDERS[1], at_s=7)))
    assert output_of(later, run_of()) == (3 * 3600 / 14, 3, 6 / 28, [8, 3])
    assert dict(picking_figures(later, run_of()))["Mean order latency"] == "5.5 s"


def test_cancelled_and_unfinished_orders_have_no_latency():
    assert output_of(SCENARIO, run_of(withdrawn=("o1",))).order_latencies_s == [10]
    assert output_of(SCENARIO, run_of(picks=PICKS[:2])).order_latencies_s == [8]
    assert output_of(SCENARIO, run_of(route("01", ()), picks=())) == (0, 0, 0, [])


@pytest.mark.parametrize(
    "scenario", [scenario_with(confirm=True), scenario_with(confirm=True, item_s=100)]
)
def test_how_busy_pickers_who_confirm_are_is_called_an_estimate(scenario):
    figures = dict(picking_figures(scenario, run_of()))
    assert ("Pickers busy" in figures, "Pickers busy, estimated" in figures) == (False, True)
    assert figures["Items an hour"] == "771"


def test_an_unfinished_run_names_the_sku_that_it_lacks():
    assert what_is_missing(SCENARIO, run_of()) == ""
    assert what_is_missing(SCENARIO, run_of(picks=PICKS[:2])) == "1 order unfinished"
    short = run_of(picks=PICKS[:2], stock_changes=(StockChange(8, POD, "bolt", 0),))
    assert what_is_missing(SCENARIO, short) == "1 order unfinished (too little stock of bolt)"
    assert what_is_done(SCENARIO, short) == "1 order finished, 2 items picked"


@pytest.mark.parametrize(("at_s", "waiting"), [(0, 2), (2, 0)])
def test_an_agv_waits_only_once_an_order_of_its_next_trip_has_arrived(at_s, waiting):
    late = route("01 01 01 00 00 10 20 20 20 21 21 11 01", (PodTrip(POD, 3, 9, 8),))
    run = run_of(late, picks=[PICKS[2]._replace(at_s=6)])
    scenario, run, flips = scene_of(scenario_with(orders=(replace(ORDERS[1], at_s=at_s),)), run)
    doing = activities(scenario, tasks_of(scenario, run), run.routes[0]).tolist()
    assert (doing.count(Activity.WAITING), doing.count(Activity.AT_A_STATION)) == (waiting, 2)
    assert flips == {POD: [4], PLACE: [9]}


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"release": 99}, "ticks of trip 1 of a are not in order"),
        ({"lift": -(10**400)}, "not in order"),
        ({"pod": (9, 9)}, "outside the grid"),
    ],
)
def test_a_trip_that_cannot_be_drawn_is_refused(change, cause):
    with pytest.raises(InputError, match=cause):
        scene_of(SCENARIO, run_of(route(trips=(replace(TRIP, **change),))))


def test_the_animation_moves_the_pod(tmp_path):
    write_animation(tmp_path / "run.gif", SCENARIO, run_of())
    with Image.open(tmp_path / "run.gif") as gif:
        side = gif.width // SCENARIO.warehouse.width

        def has_pod(frame):
            gif.seek(frame)
            middles = [((x + 0.5) * side, (y + 0.5) * side) for x, y in (POD, PLACE)]
            return [gif.convert("RGB").getpixel(each) == (0xD5, 0xDA, 0xE0) for each in middles]

        assert (has_pod(0), has_pod(gif.n_frames - 1)) == ([True, False], [False, True])
