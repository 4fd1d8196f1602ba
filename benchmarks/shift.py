"""The shipped shift under the default fleet, beside `greedy` with `arrival`."""

import time

import numpy as np

from rmfs_fleet import api
from rmfs_fleet.planner.warmup import load_kernels
from rmfs_fleet.simulation.grid.fleet import SimulatedFleet
from rmfs_fleet.simulation.in_process import Managers, simulate
from rmfs_fleet.storage.formats.scenario import default_scenario_path

SCENARIO = api.load_scenario(default_scenario_path().with_name("shift.yaml"))


def measure(settings: api.Settings) -> np.ndarray:
    started = time.process_time()
    with Managers(SCENARIO, settings) as managers:
        run = simulate(SimulatedFleet(SCENARIO, settings.seed), managers)
    spent_s = time.process_time() - started
    if faults := api.audit(SCENARIO, run):
        raise RuntimeError(faults[0])
    done = api.figures(SCENARIO, run)
    per_task_j = done["total_energy_j"] / done["tasks_done"]
    figures = done["mean_latency_s"], done["p95_latency_s"], per_task_j
    print(
        f"{settings.allocator}, {settings.rule}: latency {figures[0]:.1f} s mean, "
        f"{figures[1]:.1f} s at 95%; {figures[2]:,.0f} J a task; {spent_s:.1f} s of processor time"
    )
    return np.array(figures)


load_kernels(print)
ratios = measure(api.Settings()) / measure(api.Settings(allocator="greedy", rule="arrival"))
print("ratios: mean latency {:.2f}, 95% latency {:.2f}, energy {:.2f}".format(*ratios))
