import random
import runpy
from dataclasses import replace
from functools import cache
from pathlib import Path

import pytest
from picking_runs import order, shop
from typer.testing import CliRunner
from warehouses import HALL_PODS, hall

from rmfs_fleet import api
from rmfs_fleet.analysis.study.repeat import Repeat
from rmfs_fleet.cli.main import app
from rmfs_fleet.model.day import DAY_S, Day
from rmfs_fleet.model.scenario import Battery, Energy, Event, Rates
from rmfs_fleet.simulation.grid.fleet import SimulatedFleet
from rmfs_fleet.simulation.idle_time import IdleTime
from rmfs_fleet.simulation.in_process import Managers, simulate

SETTINGS = api.Settings(allocator="greedy")


@cache
def floor_for():
    return runpy.run_path(Path(__file__).parents[1] / "storm" / "floors.py")["floor_for"]


def sparse(seed):
    """A floor of the storm's, whose work, hours and mishaps are spread over some 1,500 ticks."""
    rng = random.Random(seed)
    scenario = floor_for()(rng, False)
    scenario = replace(scenario, speed_m_per_s=scenario.speed_m_per_s * rng.choice([1, 1.5]))
    warehouse, span_s = scenario.warehouse, 1500 * scenario.tick_s

    def later(work):
        moved = (replace(each, at_s=rng.uniform(0, span_s)) for each in work)
        return tuple(sorted(moved, key=lambda each: each.at_s))

    def mishap():
        what = rng.choice(
            [{"break_down": rng.choice(scenario.agvs).id}]
            + [{"block": (rng.choice(warehouse.cells_of(kind)),)} for kind in ".SP"]
        )
        return Event(
            rng.uniform(0, span_s), rng.choice([None, *[span_s * rng.random()] * 5]), **what
        )

    dues_s = ((o, rng.choice([None, o.at_s + rng.uniform(0, 900)])) for o in later(scenario.orders))
    events = tuple(mishap() for _ in range(rng.randint(0, 2)))
    delay_s = rng.choice([None, 40]) if scenario.picking and scenario.picking.confirm else None
    scenario = replace(
        scenario,
        tasks=later(scenario.tasks),
        orders=tuple(replace(each, due_s=due_s) for each, due_s in dues_s),
        receipts=later(scenario.receipts),
        disturbances=replace(scenario.disturbances, events=events, pick_delay_s=delay_s),
    )
    if scenario.picking and rng.random() < 0.4:
        pause = sorted(rng.uniform(0, span_s) for _ in range(2))
        scenario = replace(scenario, day=Day((0, span_s), breaks=(tuple(pause),)))
    if rng.random() < 0.5:
        rows = (*warehouse.rows[:-1], "C" + warehouse.rows[-1][1:])
        has_room = warehouse.kind((0, warehouse.height - 1)) == "."
        scenario = replace(
            scenario,
            warehouse=replace(warehouse, rows=rows) if has_room else warehouse,
            battery=Battery(
                600_000, rng.choice([1500, 7000]) / scenario.tick_s, rng.uniform(0.3, 1)
            ),
            energy=Energy(stand_j_per_s=Rates(rng.choice([0, 70, 200]) / scenario.tick_s)),
        )
    return scenario


def outcome(scenario, jumps):
    """All that a user sees of a run; then the cycles that it took, and its ticks."""
    fleet = SimulatedFleet(scenario, 1)
    with Managers(scenario, SETTINGS) as managers:
        skip = IdleTime(scenario, fleet, managers).skip if jumps else bool
        run = simulate(fleet, managers, skip)
        events = [(e.at_s, e.kind, e.data) for e in managers.allocator.events(0).events]
        batteries_j = [agv.battery_j for agv in fleet.agvs.values()]
        return (run, fleet.tick, batteries_j, events), managers.snapshot.times.cycles, fleet.tick


@pytest.mark.parametrize(
    "seeds",
    [(0, 1, 2, 67), pytest.param(range(3, 100), marks=pytest.mark.slow)],
    ids=["few", "many"],
)
def test_a_run_is_the_same_with_and_without_the_jumps(seeds):
    cycles = ticks = 0
    for seed in seeds:
        seen, more_cycles, more_ticks = outcome(sparse(seed), jumps=True)
        assert seen == outcome(sparse(seed), jumps=False)[0], f"seed {seed}"
        cycles, ticks = cycles + more_cycles, ticks + more_ticks
    assert cycles < ticks / 2


def test_a_warning_comes_on_time_while_the_stations_are_on_a_break():
    scenario = shop({HALL_PODS[0]: {"a": 1}}, [order("o", at_s=100, due_s=900, a=1)])
    scenario = replace(scenario, day=Day((0, 3600), breaks=((60, 1200),)))
    seen, cycles, _ = outcome(scenario, jumps=True)
    assert [time_s for time_s, kind, _ in seen[-1] if kind == "order_at_risk"] == [750]
    assert cycles < 150


def test_a_long_charge_is_jumped_over():
    scenario = hall(1, 2, every_s=1500, battery=Battery(2e6, 1000, 0.4))
    seen, cycles, _ = outcome(scenario, jumps=True)
    assert max(each.end - each.start for each in seen[0].routes[0].charges) > 1000
    assert seen == outcome(scenario, jumps=False)[0]
    assert cycles < 400


@pytest.mark.parametrize(
    "simulated",
    [api.simulate, lambda *given: Repeat(*given, None, False, True)()[1]],
    ids=["api", "study"],
)
def test_a_day_between_two_tasks_takes_few_cycles(simulated, monkeypatch):
    answer, ticks = Managers.answer, []
    monkeypatch.setattr(Managers, "answer", lambda *a: ticks.append(a[1].tick) or answer(*a))
    run = simulated(scenario := hall(2, 2, every_s=DAY_S), SETTINGS)
    assert len(ticks) < 400 < DAY_S < ticks[-1]
    assert api.audit(scenario, run) == []


def test_a_large_record_brings_a_hint_and_every_command_takes_the_packed_one(tmp_path, monkeypatch):
    def command(line):
        result = CliRunner().invoke(app, line.split(), catch_exceptions=False)
        assert result.exit_code == 0, result.output
        return result.output

    monkeypatch.chdir(tmp_path)
    api.write_scenario("day.yaml", hall(1, 2, every_s=DAY_S))
    sim = "sim day.yaml --in-process --allocator greedy"
    assert "With --out out/day.json.gz it is packed" in command(sim)
    assert "packed" not in command(f"{sim} --out day.json.gz")
    assert Path("day.json.gz").stat().st_size < 3000
    Path("day.html").unlink()
    assert "is a valid run" in command("check day.yaml day.json.gz")
    command("report day.yaml day.json.gz")
    assert Path("day.html").exists()
