"""`sim --in-process`, with its progress display."""

import math
import time
from collections.abc import Callable, Mapping
from contextlib import ExitStack
from functools import cache
from typing import Any

from rmfs_fleet.analysis.report.ending import Ending, what_is_left
from rmfs_fleet.cli import display
from rmfs_fleet.cli.interrupts import immediate_exit
from rmfs_fleet.cli.planning import search
from rmfs_fleet.executor.grants import CELLS_AHEAD
from rmfs_fleet.model.scenario import Scenario
from rmfs_fleet.planner.warmup import load_kernels
from rmfs_fleet.ros.bringup.parameters import moved_pods_of, settings_of, state_of, tuning_of
from rmfs_fleet.simulation.grid.fleet import SimulatedFleet
from rmfs_fleet.simulation.in_process import Managers, Simulator, simulate


def run_in_process(scenario: Scenario, values: Mapping[str, Any], is_wheeled: bool) -> Ending:
    with immediate_exit():
        load_kernels(display.note)
    settings = settings_of(values)
    moved = moved_pods_of(values, scenario)
    fleet: Simulator = SimulatedFleet(scenario, settings.seed, moved)
    remark: Callable[[], str] = str
    if is_wheeled:
        from rmfs_fleet.simulation.mujoco.physics import Physics
        from rmfs_fleet.simulation.mujoco.scatter import scattered
        from rmfs_fleet.simulation.mujoco.wheeled import WheeledFleet

        tuning, noise = tuning_of(values), values.get("pose_noise_m", 0.0)
        starts = scattered(scenario, settings.seed) if values.get("start_anywhere") else ()
        physics = Physics(
            scenario,
            tuning.start_yaw,
            noise,
            values.get("latency_s", 0.0),
            settings.seed,
            starts,
            moved,
        )
        fleet = wheeled = WheeledFleet(scenario, tuning, physics, display.note)
        remark = wheeled.summary

    ahead = values.get("cells_ahead", CELLS_AHEAD)
    managers = Managers(
        scenario,
        settings,
        search,
        state_of(values),
        cells_ahead=ahead,
        wait_for_all=values.get("wait_for_all", True),
    )
    with managers, ExitStack() as bars:

        @cache
        def bar() -> display.Report:
            """Opened at the first tick, when the search's own bar has closed."""
            return bars.enter_context(display.progress("Driving"))

        def report_and_pace() -> None:
            bar()(*managers.allocator.progress())
            if values["speed"] < math.inf:
                time.sleep(scenario.tick_s / values["speed"])

        run = simulate(fleet, managers, report_and_pace)
        left_undone = what_is_left(scenario, run, managers.allocator.status())
    return Ending(run, left_undone, remark())
