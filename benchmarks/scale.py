"""Thousands of AGVs: one plan, a live fleet, and how time and memory grow.

usage: scale.py [plan] [live] [growth] [fleets] [SCENARIO.yaml]

With no name, all four. The scenario of the first two is made from a seed unless another is given.
"""

import random
import resource
import sys
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from multiprocessing import get_context
from typing import NamedTuple, TypeVar

import numpy as np

from rmfs_fleet import api
from rmfs_fleet.allocator.batch.warmup import load_allocator
from rmfs_fleet.analysis.report.performance import Performance
from rmfs_fleet.model.scenario import Agv, Disturbances, Energy, Rates
from rmfs_fleet.model.warehouse import Warehouse
from rmfs_fleet.planner.live.warmup import load_live_kernels
from rmfs_fleet.simulation.grid.fleet import SimulatedFleet
from rmfs_fleet.simulation.in_process import Managers, simulate
from rmfs_fleet.startup import start_quickly
from rmfs_fleet.storage.layout.generate import random_tasks

TASKS_AN_AGV_AND_SECOND = 0.005
TASKS_AN_AGV = 3
Result = TypeVar("Result")


class LiveFigures(NamedTuple):
    """The managers' time for each tick. The memory includes the simulator and its record."""

    spent_s: np.ndarray
    latency_s: float
    megabytes: float

    def __str__(self) -> str:
        middle, tail, worst = np.percentile(self.spent_s, [50, 99, 100]) * 1000
        return (
            f"{len(self.spent_s):,} ticks in {self.spent_s.sum():.0f} s: {middle:.0f} ms median, "
            f"{tail:.0f} at 99%, {worst:.0f} at worst; mean latency {self.latency_s:.1f} s, "
            f"{self.megabytes:.0f} MB"
        )


def parked_under_pods(across: int, down: int, agvs: int, tasks: int) -> api.Scenario:
    scenario = api.generate(
        blocks_across=across, blocks_down=down, stations=3 * across, tasks=tasks
    )
    return replace(scenario, agvs=parked(scenario.warehouse, agvs), drive_under_pods=True)


def large_1000() -> api.Scenario:
    """30 x 30 blocks of pods between two rows of stations. A pod is as heavy on its way back."""
    shelves = "..." + "PPPPPPP.." * 30 + "."
    aisle, stations = "." * len(shelves), ".S." * 91 + "."
    blocks = [shelves, shelves, aisle] * 30
    floor = Warehouse((stations, *[aisle] * 4, *blocks, *[aisle] * 3, stations))
    energy = Energy(Rates(200, 500, 500), Rates(20, 30, 30))
    tasks = random_tasks(floor.pods, 5000, seed=1)
    return api.Scenario(floor, parked(floor, 1000), tasks, energy=energy, drive_under_pods=True)


def parked(floor: Warehouse, agvs: int) -> tuple[Agv, ...]:
    homes = random.Random(0).sample(floor.pods, agvs)
    return tuple(Agv(f"agv{number}", home) for number, home in enumerate(homes, 1))


def streaming(scenario: api.Scenario) -> api.Scenario:
    """With tasks at a steady rate, and a tenth of all moves late."""
    gap_s = 1 / (TASKS_AN_AGV_AND_SECOND * len(scenario.agvs))
    tasks = tuple(replace(task, at_s=round(n * gap_s)) for n, task in enumerate(scenario.tasks))
    return replace(scenario, tasks=tasks, disturbances=Disturbances(0.1))


def require_valid(scenario: api.Scenario, run: api.Run) -> None:
    if faults := api.audit(scenario, run):
        sys.exit(faults[0])


def planned(scenario: api.Scenario, settings: api.Settings) -> str:
    load_allocator(settings.allocator)
    started = time.perf_counter()
    run = api.route(scenario, api.allocate(scenario, settings).chosen.assignment)
    took_s = time.perf_counter() - started
    require_valid(scenario, run)
    makespan_s = run.objectives.max_time_s
    return f"makespan {makespan_s:g} s in {took_s:.1f} s and {peak_megabytes():.0f} MB"


def peak_megabytes() -> float:
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024


def in_a_new_process(function: Callable[..., Result], *arguments: object) -> Result:
    with ProcessPoolExecutor(1, get_context("spawn"), start_quickly) as process:
        return process.submit(function, *arguments).result()


def plan(scenario: api.Scenario) -> None:
    for settings in (api.Settings(allocator="greedy"), api.Settings(seconds=60)):
        print(f"{settings.allocator}: {in_a_new_process(planned, scenario, settings)}")


def run_live(scenario: api.Scenario) -> LiveFigures:
    settings, spent_s = api.Settings(evaluations=1), []
    load_live_kernels()
    load_allocator(settings.allocator)

    class Timed(Managers):
        def answer(self, report):
            started = time.perf_counter()
            command = super().answer(report)
            spent_s.append(time.perf_counter() - started)
            return command

    with Timed(scenario, settings) as managers:
        run = simulate(SimulatedFleet(scenario), managers)
    megabytes = peak_megabytes()
    require_valid(scenario, run)
    return LiveFigures(np.array(spent_s), Performance(scenario, run).latency.mean_s, megabytes)


def live(scenario: api.Scenario) -> None:
    print(in_a_new_process(run_live, streaming(scenario)))


def run_fleet(agvs: int) -> LiveFigures:
    return run_live(streaming(parked_under_pods(agvs // 40, 36, agvs, TASKS_AN_AGV * agvs)))


def fleets(_: api.Scenario) -> None:
    """Floor, stations and tasks grow with the fleet."""
    first = None
    for agvs in (1000, 5000, 10_000):
        figures = in_a_new_process(run_fleet, agvs)
        first = first or figures
        cost = figures.spent_s.sum() / first.spent_s.sum()
        print(f"{agvs:,} AGVs, {figures}; {cost:.1f} times the first's cost", flush=True)


def growth(_: api.Scenario) -> None:
    """The first plan, found and routed."""
    cases = {
        "100 AGVs, 600 tasks, 10 x 10 blocks": (10, 10, 100, 600),
        "ten times the AGVs": (10, 10, 1000, 600),
        "ten times the tasks": (10, 10, 100, 6000),
        "ten times the floor": (32, 32, 100, 600),
    }
    for name, sizes in cases.items():
        scenario = parked_under_pods(*sizes)
        print(f"{name}: {in_a_new_process(planned, scenario, api.Settings(evaluations=1))}")


if __name__ == "__main__":
    start_quickly()
    parts = {part.__name__: part for part in (plan, live, growth, fleets)}
    paths = [word for word in sys.argv[1:] if word not in parts]
    if len(paths) > 1 or not all(path.endswith(".yaml") for path in paths):
        sys.exit(__doc__)
    large = api.load_scenario(paths[0]) if paths else large_1000()
    for chosen in [word for word in sys.argv[1:] if word in parts] or parts:
        parts[chosen](large)
