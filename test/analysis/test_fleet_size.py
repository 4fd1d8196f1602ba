"""`study fleet-size` with picking, and its advice."""

import csv
from dataclasses import replace

import pytest
import stowed
from picked import ORDERS, POD, SCENARIO, scenario_with
from typer.testing import CliRunner

from rmfs_fleet.analysis.study.fleet_advice import for_a_rate
from rmfs_fleet.analysis.study.fleet_size import PickingSample, as_backlog, last_arrival_s
from rmfs_fleet.api import InputError, Task, generate, write_scenario
from rmfs_fleet.cli.main import app
from rmfs_fleet.storage.layout.goods import with_random_orders

STREAM = scenario_with(orders=(replace(ORDERS[0], at_s=3600), ORDERS[1]))


def sampled(rates):
    """Of 500 items, for pickers who can do 1,000 an hour."""
    return [
        PickingSample(agvs, rate, 2, rate / 10, 0, 0, 500 * 3600 / rate, 0)
        for agvs, rate in rates.items()
    ]


@pytest.mark.parametrize(
    ("scenario", "rates", "wanted", "agvs", "ending"),
    [
        (SCENARIO, {1: 200, 2: 400, 3: 500}, 400, 2, "For 400 items an hour you need 2 AGVs."),
        (SCENARIO, {2: 200, 6: 450}, 400, 6, "try --agvs 2..6."),
        (SCENARIO, {4: 450}, 400, 4, "try --agvs 1..4."),
        (SCENARIO, {1: 200, 2: 399.9}, 400, None, "399, with 2 AGVs. More AGVs may do it."),
        (SCENARIO, {1: 300, 2: 200}, 400, None, "More AGVs did no better."),
        (SCENARIO, {1: 200, 2: 400}, 1001, None, "no more than 1,000, so add stations."),
        (STREAM, {1: 200, 2: 400}, 600, None, "--backlog shows what a fleet can do."),
        (STREAM, {1: 200, 2: 400}, 450, None, "More AGVs may do it."),
    ],
)
def test_the_advice_names_a_fleet_or_what_limits_it(scenario, rates, wanted, agvs, ending):
    advice = for_a_rate(scenario, sampled(rates), wanted)
    assert (advice.agvs, advice.text[-len(ending) :]) == (agvs, ending)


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
