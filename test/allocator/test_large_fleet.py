"""A fleet that is too large for every task to be offered to every AGV."""

import random
from dataclasses import replace

from driving import SteppedRun

from rmfs_fleet import api
from rmfs_fleet.allocator.live import offers
from rmfs_fleet.analysis.report.performance import Performance
from rmfs_fleet.model.scenario import Agv, Disturbances, Task
from rmfs_fleet.model.warehouse import WALL, Warehouse

AGVS = offers.SMALL_FLEET + 12


def test_offers_to_the_nearest_serve_tasks_as_soon_as_offers_to_all(monkeypatch):
    scenario = api.generate(blocks_across=8, blocks_down=10, stations=24, tasks=120)
    homes = random.Random(0).sample(scenario.warehouse.pods, AGVS)
    scenario = replace(
        scenario,
        agvs=tuple(Agv(f"agv{number}", home) for number, home in enumerate(homes)),
        tasks=tuple(replace(task, at_s=1 + n) for n, task in enumerate(scenario.tasks)),
        drive_under_pods=True,
        disturbances=Disturbances(0.1),
    )
    to_the_nearest = SteppedRun(scenario).finish()
    assert api.audit(scenario, to_the_nearest) == []
    monkeypatch.setattr(offers, "SMALL_FLEET", AGVS)
    to_all = SteppedRun(scenario).finish()
    nearest, every = (Performance(scenario, run).latency for run in (to_the_nearest, to_all))
    assert nearest.mean_s < 1.05 * every.mean_s


def test_a_task_goes_to_a_far_agv_if_the_near_ones_are_behind_a_wall():
    rows = ("PS" + "." * 58, WALL * 60, *["." * 60] * 3, "S" + "." * 59)
    behind = [Agv(f"agv{n}", (n // 3, 2 + n % 3)) for n in range(AGVS)]
    scenario = api.Scenario(
        Warehouse(rows), (*behind, Agv("far", (59, 0))), (Task("t", (0, 0), at_s=1),)
    )
    run = SteppedRun(scenario).finish()
    assert [route.agv for route in run.routes if route.jobs] == ["far"]


def test_far_idle_agvs_get_tasks_while_others_are_still_on_their_way():
    rows = ("S." * 80, "." * 160, "P" * 80 + "." * 80, *["." * 160] * 8)
    depot = tuple(Agv(f"agv{n}", (140 + n // 7, 4 + n % 7)) for n in range(AGVS))
    tasks = tuple(Task(f"t{n}", (n, 2), at_s=1 if n < 20 else 45) for n in range(60))
    run = SteppedRun(api.Scenario(Warehouse(rows), depot, tasks))
    run.step(60)
    # Some of the 40 late tasks rightly wait for one of the first 20 AGVs.
    assert sum(bool(agv.granted or agv.waiting) for agv in run.managers.snapshot.agvs) >= 40


def test_a_crowd_that_sets_off_at_once_keeps_the_stations_busy():
    scenario = api.generate(blocks_across=10, blocks_down=10, stations=30, tasks=600)
    homes = random.Random(0).sample(scenario.warehouse.pods, 1000)
    agvs = tuple(Agv(f"agv{number}", home) for number, home in enumerate(homes))
    crowd = replace(scenario, agvs=agvs, drive_under_pods=True)
    picking_s = 600 / 30 * (scenario.timing.pick_s + 1)
    found = api.allocate(crowd, api.Settings(evaluations=1))
    assert found.chosen.objectives.max_time_s < 2 * picking_s
