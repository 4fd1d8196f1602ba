"""`study fleet-size`: its search, its advice and its outputs."""

import csv
from dataclasses import replace
from itertools import product

import pytest
import stowed
from picked import ORDERS, POD, SCENARIO, scenario_with
from typer.testing import CliRunner

from rmfs_fleet.analysis.study.cheapest import search
from rmfs_fleet.analysis.study.comparison import Case, Outcome
from rmfs_fleet.analysis.study.conclusion import for_a_target
from rmfs_fleet.analysis.study.experiment import Variant
from rmfs_fleet.analysis.study.repeat import as_backlog, last_arrival_s
from rmfs_fleet.analysis.study.target import Target
from rmfs_fleet.api import InputError, Task, generate, with_due_times, write_scenario
from rmfs_fleet.cli.main import app
from rmfs_fleet.storage.layout.goods import with_random_orders

STREAM = scenario_with(orders=(replace(ORDERS[0], at_s=3600), ORDERS[1]))
PRICES = {"agvs": 30, "stations": 50, "chargers": 7}
SETS = sorted(
    (dict(zip(PRICES, each, strict=True)) for each in product(range(4, 41, 2), *[range(1, 5)] * 2)),
    key=lambda counts: sum(PRICES[key] * counts[key] for key in counts),
)


def advised(scenario, rates, wanted, bottleneck):
    """Of 500 items, at two stations that can do 3,600 an hour."""
    cases = []
    for agvs, rate in rates.items():
        figures = {"items": 500, "items_per_hour": rate, "bottleneck": bottleneck}
        runs = (Outcome(figures, limit=f"It is the {bottleneck}."),)
        cases.append(Case("s", {"agvs": agvs}, runs, {"agvs": agvs, "stations": 2, "chargers": 1}))
    found = for_a_target(cases, scenario, Target(None, wanted), {"agvs": list(rates)}, {})
    return " ".join([found.answer, *found.advice])


@pytest.mark.parametrize(
    ("scenario", "rates", "wanted", "bottleneck", "said"),
    [
        (SCENARIO, {1: 200, 2: 400, 3: 500}, 400, "agvs", "For 400 items an hour you need 2 AGVs."),
        (SCENARIO, {2: 200, 6: 450}, 400, "agvs", "try --agvs 2..6."),
        (SCENARIO, {4: 450}, 400, "agvs", "try --agvs 1..4."),
        (SCENARIO, {1: 200, 2: 399.9}, 400, "agvs", "just under 400 items an hour, with 2 AGVs."),
        (SCENARIO, {1: 200, 2: 390}, 400, "agvs", "It is the agvs. More AGVs may do it."),
        (SCENARIO, {1: 200, 2: 390}, 400, "pickers", "pickers. More stations may do it."),
        (SCENARIO, {4: 303, 6: 59}, 400, "chargers", "59 items an hour. More chargers may do it."),
        (SCENARIO, {1: 200, 2: 400}, 3601, "agvs", "no more than 3,600, so add stations."),
        (STREAM, {1: 200, 2: 400}, 600, "agvs", "Only about 500 an hour arrive; --backlog"),
        (STREAM, {1: 200, 2: 400}, 450, "agvs", "More AGVs may do it."),
    ],
)
def test_the_advice_names_a_fleet_or_what_limits_it(scenario, rates, wanted, bottleneck, said):
    advice = advised(scenario, rates, wanted, bottleneck)
    assert said in advice
    assert ("More AGVs may" in advice) == ("More AGVs may" in said or "just under" in said)


@pytest.mark.parametrize(
    ("agv_price", "sizes", "is_advised"),
    [(30, [6, 8], True), (45, [6, 8], False), (30, [6, 7], False)],
)
def test_a_skipped_size_is_advised_where_it_could_save_a_station(agv_price, sizes, is_advised):
    prices, cases = {"agvs": agv_price, "stations": 45}, []
    for stations, rate in ((3, 390), (4, 410)):
        counts, runs = {"agvs": 6, "stations": stations}, (Outcome({"items_per_hour": rate}),)
        cases.append(Case("s", counts, runs, counts, 6 * agv_price + stations * 45))

    found = for_a_target(cases, SCENARIO, Target(None, 400), {"agvs": sizes}, prices)

    assert ("A number in between may cost less: try --agvs 6..8." in found.advice) == is_advised
    assert len(found.advice) == 3 + is_advised

    counts = {"agvs": 8, "stations": 3}
    cases.append(Case("s", counts, cases[0].runs, counts, 8 * agv_price + 3 * 45))
    found = for_a_target(cases, SCENARIO, Target(None, 400), {"agvs": sizes}, prices)
    assert "in between" not in " ".join(found.advice), "eight have missed it too"


@pytest.mark.parametrize("bottleneck", ["agvs", "pickers", "chargers", "traffic", "none"])
def test_more_agvs_are_not_advised_where_more_did_no_better(bottleneck):
    advice = advised(SCENARIO, {10: 700, 20: 1122, 28: 1119, 40: 1139}, 1300, bottleneck)
    assert "More AGVs did little or no better: 20, 28 and 40 gave 1,122, 1,119 and 1,139" in advice
    assert "AGVs may do it" not in advice
    assert "It is the agvs" not in advice


def outcome_of(counts, work, repeat):
    """A model of a site, whose later repeats are harder and where over 34 AGVs jam."""
    loads = {
        "agvs": work * (1 + repeat / 20) / (50 * counts["agvs"]),
        "pickers": work / (400 * counts["stations"]),
        "chargers": work / (700 * counts["chargers"]),
        "traffic": 2 * (counts["agvs"] > 34),
    }
    busy = {"picker_busy_share": loads["pickers"], "charger_busy_share": loads["chargers"]}
    limit = max(loads, key=loads.get)
    return Outcome({"on_time_share": min(1, 1 / loads[limit]), "bottleneck": limit, **busy})


@pytest.mark.parametrize("at_once", [1, 2, 8])
@pytest.mark.parametrize("work", [100, 450, 800, 1100, 1500, 3000])
def test_the_search_finds_what_trying_every_set_would(work, at_once):
    def run(variants, repeats):
        return [
            Case(*each, tuple(outcome_of(each.values, work, n) for n in range(repeats)))
            for each in variants
        ]

    target, variants = Target(0.95), [Variant("s", counts) for counts in SETS]
    tried = search(variants, target, run, 3, at_once)
    wanted = next(filter(target.is_met_by, run(variants, 3)), None)
    assert next(filter(target.is_met_by, tried), None) == wanted
    assert (wanted is None) == (work == 3000)
    assert sum(len(case.runs) for case in tried) <= 3 * len(SETS) / 20


def test_a_backlog_keeps_the_oldest_first():
    assert as_backlog(STREAM).orders == ORDERS[::-1]


def test_receipts_arrive_too_and_are_there_at_the_start_of_a_backlog():
    assert (last_arrival_s(stowed.SCENARIO), last_arrival_s(as_backlog(stowed.SCENARIO))) == (1, 0)


def study(folder, scenario, *flags):
    write_scenario(folder / "site.yaml", scenario)
    command = ["study", "fleet-size", str(folder / "site.yaml"), "--out", str(folder), *flags]
    return CliRunner().invoke(app, command, catch_exceptions=False).stdout


def test_a_study_of_picking_finds_the_fleet_for_a_rate(tmp_path):
    floor = generate(blocks_across=2, blocks_down=1, tasks=0)
    scenario = with_random_orders(floor, 5, orders_per_hour=1)
    items = sum(line.quantity for order in scenario.orders for line in order.lines)
    shown = study(tmp_path, scenario, "--agvs", "1,3", "--backlog", "--items-per-hour", "50")
    one, three = csv.DictReader((tmp_path / "fleet_size.csv").read_text().splitlines())
    rate = float(three["items_per_hour"])
    assert float(one["items_per_hour"]) < rate == round(3600 * items / int(three["makespan_s"]), 1)
    assert float(three["pickers_busy_percent"]) == pytest.approx(100 * rate / 720, abs=0.1)
    assert "For 50 items an hour you need 1 AGV." in shown


@pytest.mark.slow
def test_the_cheapest_set_on_time_is_the_one_that_a_full_comparison_shows(tmp_path):
    floor = generate(blocks_across=2, blocks_down=1, tasks=0)
    scenario = with_due_times(with_random_orders(floor, 12), 300)
    (tmp_path / "report.html").write_text("mine")
    flags = "--agvs 1..3 --stations 1,2 --agv-price 3 --station-price 2 --on-time 90% --repeats 2"
    shown = study(tmp_path, scenario, *flags.split())
    vary = "--vary agvs=1..3 --vary stations=1,2 --repeats 2"
    command = f"study compare {tmp_path}/site.yaml {vary} --out {tmp_path}/all"
    CliRunner().invoke(app, command.split(), catch_exceptions=False)
    runs = list(csv.DictReader((tmp_path / "all/runs.csv").read_text().splitlines()))
    missed = {(r["agvs"], r["stations"]) for r in runs if float(r["on_time_share"]) < 0.9}
    met = {(r["agvs"], r["stations"]) for r in runs} - missed
    price = min(3 * int(agvs) + 2 * int(stations) for agvs, stations in met)
    assert missed
    assert (answer := next(line for line in shown.splitlines() if line.startswith("For 90%")))
    assert answer.endswith(f", at a price of {price}.")
    assert answer in (tmp_path / "fleet_size/report.html").read_text()
    assert (tmp_path / "report.html").read_text() == "mine"


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ("--on-time 95", "needs due times"),
        ("--on-time 101%", "such as 95% or 0.95"),
        ("--on-time nan", "such as 95% or 0.95"),
        ("--stations 1,2 --agv-price 5", "give --station-price"),
        ("--stations 3", "with 1 AGV, 3 stations: its grid has only 2 stations. Draw more as S"),
        ("--agv-price -1", "--agv-price must be from 0"),
    ],
)
def test_a_search_that_lacks_something_says_what(tmp_path, flags, cause):
    with pytest.raises(InputError, match=cause):
        study(tmp_path, SCENARIO, "--agvs", "1", *flags.split())


@pytest.mark.parametrize(
    ("changes", "wanted", "cause"),
    [
        ({"stock": SCENARIO.stock[:1]}, "9", "can finish its orders: too little stock of bolt"),
        ({"orders": ()}, "9", "has no tasks to serve"),
        (
            {"picking": None, "orders": (), "stock": (), "tasks": (Task("t", POD),)},
            "9",
            "which --items-per-hour needs",
        ),
        ({}, "nan", "must be above 0"),
        ({}, "0", "must be above 0"),
    ],
)
def test_a_study_that_can_give_no_answer_is_refused(tmp_path, changes, wanted, cause):
    with pytest.raises(InputError, match=cause):
        study(tmp_path, replace(SCENARIO, **changes), "--agvs", "1", "--items-per-hour", wanted)
