"""Routing groups of AGVs together, and the benchmarks that show it on other people's maps."""

import json
import random
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import pytest
from driving import SteppedRun
from warehouses import hall

from rmfs_fleet.analysis.audit import path_faults
from rmfs_fleet.api import Settings, allocate, audit, generate, route
from rmfs_fleet.model.conflict import StopKind
from rmfs_fleet.model.scenario import Disturbances, Energy, Event
from rmfs_fleet.model.warehouse import Warehouse
from rmfs_fleet.planner.live import planner as reviser
from rmfs_fleet.planner.repair.repairer import Repairer

BENCHMARKS = Path(__file__).parents[2] / "benchmarks"
sys.path.append(str(BENCHMARKS))
from mapf import paths_in  # noqa: E402
from paths import standing_at  # noqa: E402


def going_to(traffic, goals):
    return {agv: [(StopKind.HOME, traffic.floor.number(goal))] for agv, goal in enumerate(goals)}


def test_an_agv_that_is_shut_out_by_anothers_rest_goes_first():
    warehouse = Warehouse((".....", "@.@@@"))
    traffic = standing_at(warehouse, [(1, 1), (0, 0)], Energy())
    assert Repairer(traffic).reserve(going_to(traffic, [(2, 0), (4, 0)]), 0)
    paths = paths_in(traffic)
    assert ([path[-1] for path in paths], path_faults(warehouse, paths)) == ([(2, 0), (4, 0)], [])


def test_what_cannot_be_reserved_changes_nothing():
    traffic = standing_at(Warehouse(("....",)), [(0, 0), (3, 0)], Energy())
    assert not Repairer(traffic).reserve(going_to(traffic, [(3, 0), (0, 0)]), 0)
    assert paths_in(traffic) == [[(0, 0)], [(3, 0)]]


def test_improving_keeps_routes_valid_and_never_makes_them_longer():
    gains = 0
    for seed in range(40):
        rng = random.Random(seed)
        warehouse = Warehouse(tuple("".join(rng.choices(".@", [9, 1], k=8)) for _ in range(6)))
        starts, goals = (rng.sample(warehouse.cells_of("."), 12) for _ in range(2))
        traffic = standing_at(warehouse, starts, Energy())
        repairer = Repairer(traffic)
        if repairer.reserve(going_to(traffic, goals), 0):
            before = sum(map(len, paths_in(traffic)))
            repairer.improve(0, 20_000)
            paths = paths_in(traffic)
            assert (path_faults(warehouse, paths), [path[-1] for path in paths]) == ([], goals)
            assert sum(map(len, paths)) <= before
            gains += sum(map(len, paths)) < before
    assert gains > 15


def test_the_audit_of_bare_paths_finds_a_swap_a_jump_and_a_wall():
    paths = [[(0, 0), (1, 0)], [(1, 0), (0, 0)], [(0, 1), (2, 1), (3, 1)]]
    faults = " ".join(path_faults(Warehouse(("....", "...@")), paths))
    assert all(word in faults for word in ("swapped", "jumps", "wall"))


def test_a_fleet_whose_executor_gets_routes_in_windows_serves_every_task(monkeypatch):
    monkeypatch.setattr(reviser, "STEPS_SENT", 1)
    monkeypatch.setattr(reviser, "NEW_TRIPS_A_CYCLE", 1)
    events = (Event(30, 40, "a"), Event(60, 30, block=((5, 3),)))
    live = SteppedRun(hall(agvs=4, tasks=40, disturbances=Disturbances(0.3, events)))
    live.until(lambda: any(track.unsent for track in live.site._tracks.values()))
    live.site.set_paused(True)
    live.step(100)
    live.site.set_paused(False)
    assert sum(len(each.jobs) for each in live.finish().routes) == 40


@pytest.mark.slow
def test_a_fleet_beyond_every_cycles_limits_serves_every_task():
    scenario = generate(blocks_across=8, blocks_down=4, stations=24, agvs=110, tasks=170)
    scenario = replace(scenario, drive_under_pods=True, disturbances=Disturbances(0.1))
    run = SteppedRun(scenario, Settings(evaluations=1)).finish()
    assert sum(bool(each.jobs) for each in run.routes) > 96


def test_agvs_keep_their_planned_tasks_between_reviews():
    scenario = generate(blocks_across=6, blocks_down=6, stations=18, agvs=50, tasks=150)
    live = SteppedRun(replace(scenario, disturbances=Disturbances(0.1)), Settings(evaluations=1))
    live.step(3)
    before = live.allocator.dispatch.goals
    live.step(4)
    kept = sum(
        a.task == b.task is not None
        for a, b in zip(before, live.allocator.dispatch.goals, strict=True)
    )
    assert kept >= 45


def test_a_large_problem_gets_a_good_first_plan():
    scenario = generate(blocks_across=12, blocks_down=6, agvs=30, tasks=510)
    greedy = allocate(scenario, Settings(allocator="greedy")).chosen.objectives
    found = allocate(scenario, Settings(evaluations=3))
    run = route(scenario, found.chosen.assignment)
    assert (audit(scenario, run), run.objectives) == ([], found.chosen.objectives)
    assert run.objectives.max_time_s < 0.9 * greedy.max_time_s


def benchmark(*words):
    command = [sys.executable, BENCHMARKS / words[0], *map(str, words[1:]), "--out", "paths.json"]
    shown = subprocess.run(command, capture_output=True, text=True, check=True).stdout
    return shown, json.loads(Path("paths.json").read_text())["paths"]


def test_the_one_shot_benchmark(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("a.map").write_text("type octile\nheight 2\nwidth 3\nmap\n...\nT.T\n")
    Path("a.scen").write_text("version 1\n0 a.map 3 2 0 0 1 1 2\n0 a.map 3 2 2 0 0 0 2\n")
    shown, paths = benchmark("mapf.py", "a.map", "a.scen", "--agents", 2, "--seconds", 0.1)
    assert [(path[0], path[-1]) for path in paths] == [([0, 0], [1, 1]), ([2, 0], [0, 0])]
    assert f"{(sum(map(len, paths)) - 2) / 4:.4f} of the bound" in shown


def test_the_lifelong_benchmark_counts_the_goals_that_its_paths_reach(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("a.map").write_text("3,5\n4\n2\n100\nre.er\n.@.@.\n.e.e.\n")
    series = [[[0, 0], [3, 2], [1, 2]], [[1, 0], [3, 0]] * 20]
    Path("goals.json").write_text(json.dumps({"starts": [[0, 0], [4, 0]], "goals": series}))
    shown, paths = benchmark(
        "lifelong.py", "a.map", "--agents", 2, "--steps", 30, "--goals", "goals.json"
    )
    reached = []
    for path, goals in zip(paths, series, strict=True):
        cells = iter(path)
        reached.append(sum(goal in cells for goal in goals))
    assert (reached[0], list(map(len, paths))) == (3, [31, 31])
    assert shown.startswith(f"{sum(reached) / 30:.3f} goals a step")
