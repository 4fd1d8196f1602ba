"""The figures, words and drawings of a run with picking, on a record made by hand."""

from dataclasses import replace

import pytest
from picked import ORDERS, PICKS, PLACE, POD, SCENARIO, TRIP, route, run_of, scenario_with
from PIL import Image

from rmfs_fleet import api
from rmfs_fleet.analysis.report.activities import Activity, activities, tasks_of
from rmfs_fleet.analysis.report.animation import write_animation
from rmfs_fleet.analysis.report.ending import what_is_done, what_is_missing
from rmfs_fleet.analysis.report.performance import Performance
from rmfs_fleet.analysis.report.scene import scene_of
from rmfs_fleet.analysis.report.service import run_figures
from rmfs_fleet.model.errors import InputError
from rmfs_fleet.model.picking import StockChange
from rmfs_fleet.model.plan import Charge, Placement, PodTrip
from rmfs_fleet.model.scenario import Agv
from rmfs_fleet.model.warehouse import Warehouse


def test_the_figures_agree_with_values_worked_by_hand():
    # Three items of 2 s in 14 s, at one of two stations. The orders end at 8 s and 10 s.
    later = scenario_with(orders=(ORDERS[0], replace(ORDERS[1], at_s=7)))
    assert api.figures(later, run_of()) == {
        "items": 3, "trips": 1, "orders_done": 2, "tasks_done": 0,
        "items_per_hour": 3 * 3600 / 14, "items_per_trip": 3,
        "mean_latency_s": 5.5, "p95_latency_s": 7.75, "late_share": 0,
        "agv_busy_share": 1, "picker_busy_share": 6 / 28, "charger_busy_share": 0,
        "total_time_s": 14, "makespan_s": 14, "total_energy_j": 0, "max_energy_j": 0,
        "conflicts": 0,
        "orders_late": 0, "receipts_done": 0, "items_stowed": 0, "mean_dock_to_stock_s": 0,
        "bottleneck": "none",
    }  # fmt: skip
    assert dict(run_figures(Performance(later, run_of())))["Mean order latency"] == "0.1 min"


def test_cancelled_and_unfinished_orders_have_no_latency():
    assert Performance(SCENARIO, run_of(withdrawn=("o1",))).order_latencies_s == {"o2": 10}
    assert Performance(SCENARIO, run_of(picks=PICKS[:2])).order_latencies_s == {"o1": 8}
    assert set(api.figures(SCENARIO, run_of(route("01", ()), picks=())).values()) == {0, "none"}


def test_an_agv_is_not_busy_while_it_idles_or_charges_and_does_not_count_off_the_floor():
    floor = Warehouse(("P.SS.", ".P_CC"))
    scenario = scenario_with(warehouse=floor, agvs=(*SCENARIO.agvs, Agv("b", (4, 0))))
    # Of 14 s, it drives for 2, charges for 3, idles for 5 and is away for 4.
    other = route(
        "40 41 41 41 41 40", (), "b", charges=(Charge(1, 4),), placements=(Placement(10, None),)
    )
    figures = api.figures(scenario, run_of(route(), other))
    assert (figures["agv_busy_share"], figures["charger_busy_share"]) == (16 / 24, 3 / 28)
    with pytest.raises(InputError, match="its AGVs are not the scenario's"):
        api.figures(scenario, run_of())


@pytest.mark.parametrize(
    "scenario", [scenario_with(confirm=True), scenario_with(confirm=True, item_s=100)]
)
def test_how_busy_pickers_who_confirm_are_is_called_an_estimate(scenario):
    figures = dict(run_figures(Performance(scenario, run_of())))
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
