"""`study compare`: its draws, tables, folder and workers."""

import csv
import gzip
import json
from dataclasses import replace
from pathlib import Path

import openpyxl
import pytest
from picked import SCENARIO
from typer.testing import CliRunner

from rmfs_fleet import api
from rmfs_fleet.analysis.study import repeat
from rmfs_fleet.analysis.study.comparison import Case, Outcome
from rmfs_fleet.analysis.study.conclusion import the_best
from rmfs_fleet.analysis.study.experiment import Setup, Variant
from rmfs_fleet.analysis.study.variation import varied
from rmfs_fleet.cli.main import app
from rmfs_fleet.model.scenario import Disturbances, Event

FLOOR = api.generate(blocks_across=2, blocks_down=1, agvs=2, tasks=0)
SHOP = api.with_random_orders(FLOOR, 3, orders_per_hour=200)
GREEDY = api.Settings(allocator="greedy")
PLUGIN = """
from rmfs_fleet import api

@api.policy("pod")
def the_slowest(choice):
    return max(choice.options, key=lambda option: option.trip_s / option.items)
"""


@pytest.fixture(autouse=True)
def _in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    api.write_scenario("shop.yaml", SHOP)


def compare(line):
    command = ["study", "compare", "--out", "c", "--allocator", "greedy", *line.split()]
    return CliRunner().invoke(app, command, catch_exceptions=False)


def rows_of(name):
    return list(csv.DictReader(Path("c", name).read_text().splitlines()))


def case(name, *rates):
    runs = (Outcome({"items_per_hour": rate}, limit="Fine.") for rate in rates)
    return Case(name, {}, tuple(runs))


def test_repeats_differ_and_are_the_same_draws_for_every_case():
    setup = Setup({"s": SHOP}, GREEDY, 2)
    few, many = (
        [setup.repeat(Variant("s", values), number) for number in range(2)]
        for values in ({"agvs": 1, "stations": 1}, {"agvs": 3, "picking.item_s": 5})
    )
    for drawn in (lambda r: r.drawn().orders, lambda r: r.drawn().stock, lambda r: r.settings.seed):
        assert drawn(few[0]) == drawn(many[0]) != drawn(few[1]) == drawn(many[1])
    assert replace(setup, repeats=1).repeat(Variant("s", {}), 0).drawn() == SHOP


@pytest.mark.slow
def test_the_seed_of_a_repeat_decides_its_delays():
    late = replace(SHOP, disturbances=Disturbances(0.3))
    first, second, again = (
        repeat.Repeat(late, replace(GREEDY, seed=seed), None, False, True)()[1].routes
        for seed in (0, 1, 0)
    )
    assert first == again != second


def test_a_paired_difference_is_sharper_than_the_means():
    slow, fast = case("slow", 100, 200, 300), case("fast", 109, 210, 311)
    assert slow.estimate("items_per_hour") == pytest.approx((200, -48.41, 448.41), abs=0.01)
    assert fast.difference(slow, "items_per_hour") == pytest.approx((10, 7.516, 12.484), abs=1e-3)
    assert the_best([slow, fast], SCENARIO).answer == (
        "Items an hour: the best is 210, with fast; the next is 200, with slow, "
        "and the difference is beyond chance."
    )
    assert "within chance" in the_best([slow, case("luck", 150, 170, 310)], SCENARIO).answer


def test_one_failed_run_leaves_its_case_without_a_mean():
    good = case("good", 100, 100)
    flawed = Case("flawed", {}, (*case("", 900).runs, Outcome(failure="it stalled")))
    assert flawed.estimate("items_per_hour") is flawed.difference(good, "items_per_hour") is None
    assert the_best([flawed, good], SCENARIO).answer == "Items an hour: 100, with good."


def test_fewer_stations_are_spread_and_among_those_of_more():
    floor = api.generate(tasks=0)
    kept = [varied(floor, {"stations": count}).warehouse.stations for count in (1, 3, 5)]
    assert kept[0] == floor.warehouse.stations[2:3]
    assert kept[1][0] < kept[1][1] == kept[0][0] < kept[1][2]
    assert kept[2] == floor.warehouse.stations


def test_a_folder_with_plain_records_needs_no_run_again(monkeypatch):
    compare("shop.yaml --repeats 1")
    (packed,) = Path("c/runs").glob("*.record.json.gz")
    packed.with_suffix("").write_bytes(gzip.decompress(packed.read_bytes()))
    packed.unlink()
    monkeypatch.delattr(repeat.Repeat, "__call__")
    assert compare("shop.yaml --repeats 1").exit_code == 0
    assert not packed.exists()


def test_a_comparison_writes_its_tables_and_runs_only_what_it_lacks():
    Path("shop.yaml").rename("=1+1.yaml")
    compare("=1+1.yaml --vary picking.item_s=5,20 --repeats 2")
    runs, (quick, slow) = rows_of("runs.csv"), rows_of("summary.csv")
    assert [list(row.values())[:3] for row in runs] == [
        ["'=1+1.yaml", item_s, number] for item_s in ("5", "20") for number in "12"
    ]
    a, b, c, d = (float(row["mean_latency_s"]) for row in runs)
    assert a != b
    assert float(quick["mean_latency_s"]) == pytest.approx((a + b) / 2)
    assert float(slow["mean_latency_s_difference"]) == pytest.approx((c - a + d - b) / 2)
    assert "picking.item_s 5" in Path("c/report.html").read_text()

    again = compare("=1+1.yaml --vary picking.item_s=5,20 --repeats 2")
    assert ("0 runs to do; 4 kept" in again.stderr, rows_of("runs.csv")) == (True, runs)
    api.write_scenario("=1+1.yaml", replace(SHOP, speed_m_per_s=0.5))
    assert "2 runs to do\n" in compare("=1+1.yaml --vary picking.item_s=5 --repeats 2").stderr


def test_a_study_reads_the_columns_that_it_is_told():
    sku = SHOP.stock[0].sku
    Path("export.csv").write_text(f"order,sku,Material,quantity\no1,unknown,{sku},1\n")
    compare("shop.yaml --orders export.csv --column orders.sku=Material --repeats 1")
    assert [(row["failure"], float(row["items"])) for row in rows_of("runs.csv")] == [("", 1)]


def test_the_figures_under_the_answer_are_of_the_case_that_it_names():
    compare("shop.yaml --vary picking.item_s=30,1 --repeats 1")
    (answer, *_), *rows = openpyxl.load_workbook("c/report.xlsx")["Answer"].values
    shown = {row[0]: row[1] for row in rows}["Mean order latency, min"]
    assert f"the best is {shown:.1f} min, with picking.item_s 1;" in answer


def test_a_failed_case_is_shown_with_its_cause():
    walled = Disturbances(events=(Event(0, block=SHOP.warehouse.stations),))
    api.write_scenario("walled.yaml", replace(SHOP, disturbances=walled))
    shown = compare("walled.yaml shop.yaml --repeats 1").stdout
    assert "walled.yaml failed in 1 of 1 run, and has no means: the run ended with 3 ord" in shown
    assert [bool(row["failure"]) for row in rows_of("runs.csv")] == [True, False]
    assert [row["items_per_hour"] == "" for row in rows_of("summary.csv")] == [True, False]
    with pytest.raises(api.NoPlanError, match="no case finished"):
        compare("walled.yaml --repeats 1")
    assert "Every case failed." in Path("c/report.html").read_text()


def test_a_run_that_finishes_nothing_for_long_is_ended(monkeypatch):
    monkeypatch.setattr(repeat, "_STALL_HOURS", 0.05)
    walled = Disturbances(events=(Event(0, 10_000, block=SHOP.warehouse.stations),))
    outcome, _ = repeat.Repeat(replace(SHOP, disturbances=walled), GREEDY, None, False, False)()
    assert outcome.failure == "the run stalled: nothing was finished in 0.05 hours"


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ("--vary agvs", "must be like picking.item_s=8,10"),
        ("--vary agvs=1 --vary agvs=2", "has agvs twice"),
        ("--vary agvs=1.5", "agvs must be a whole number"),
        ("--vary item_s=1", "did you mean picking.item_s"),
        ("--vary picking.item_s=5,-1", "shop.yaml, with picking.item_s -1: picking.item_s"),
        ("--vary picking.item_s=quick", "with picking.item_s quick: picking.item_s"),
        ("--vary picking.pod_policy=none_such", "no pod policy 'none_such'"),
        ("--vary battery.capacity_j=5", "has no `battery`; write one"),
        ("--vary chargers=1", "has no `battery`, so chargers would change nothing"),
        ("--vary orders=a.csv", "give several files"),
        ("--vary volume=0", "volume is a factor above 0"),
        ("--vary agvs=1..200 --vary stations=1..200", "40,000 cases"),
        ("--repeats 0", "--repeats must be from 1"),
        ("shop.yaml", "is given twice"),
    ],
)
def test_a_wrong_case_is_refused_before_anything_is_written(flags, cause):
    with pytest.raises(api.InputError, match=cause):
        compare(f"shop.yaml {flags}")
    assert not Path("c").exists()


@pytest.mark.parametrize(
    ("name", "cause"),
    [("runs.csv", "its runs.csv is not a comparison's"), ("comparison.json", "has format 2")],
)
def test_a_folder_of_something_else_is_left_alone(name, cause):
    Path("c").mkdir()
    Path("c", name).write_text(text := json.dumps({"format": 2}))
    with pytest.raises(api.InputError, match=cause):
        compare("shop.yaml")
    assert [path.read_text() for path in Path("c").iterdir()] == [text]


@pytest.mark.slow
def test_a_plug_in_gives_the_same_runs_on_a_cluster_and_is_run_anew_once_changed():
    distributed = pytest.importorskip("distributed")
    Path("mine.py").write_text(PLUGIN)
    line = "shop.yaml --plugin mine.py --vary picking.pod_policy=best_yield,the_slowest --repeats 2"
    compare(line)
    local = rows_of("runs.csv")
    assert local[0]["mean_latency_s"] != local[2]["mean_latency_s"]
    Path("mine.py").write_text(f"{PLUGIN}\n# Changed.\n")
    with distributed.LocalCluster(
        n_workers=1,
        threads_per_worker=1,
        host="127.0.0.1",
        dashboard_address=None,
        scheduler_kwargs={"dashboard_address": "127.0.0.1:0", "dashboard": False},
    ) as cluster:
        assert "4 runs to do" in compare(f"{line} --scheduler {cluster.scheduler_address}").stderr
    assert rows_of("runs.csv") == local
