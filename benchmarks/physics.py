"""The twist driver on MuJoCo's robots, against the plan, or against the grid simulator when live.

usage: physics.py [CASE...]

With no case, all of them.
"""

import sys
from dataclasses import replace

from allocators import shipped

from rmfs_fleet import api
from rmfs_fleet.model.motion import Motion
from rmfs_fleet.model.scenario import Disturbances
from rmfs_fleet.robots.twist.tuning import Tuning
from rmfs_fleet.simulation.grid.fleet import SimulatedFleet
from rmfs_fleet.simulation.in_process import Managers, simulate
from rmfs_fleet.simulation.mujoco.physics import Physics
from rmfs_fleet.simulation.mujoco.wheeled import WheeledFleet

SETTINGS = api.Settings(evaluations=2000)
MOTION = Motion(accel_m_per_s2=1, turn_rad_per_s=1.5, turn_accel_rad_per_s2=3)
NOISE_M, LATENCY_S = 0.02, 0.2
SHIFT_TASKS = 60


def with_motion(scenario: api.Scenario) -> api.Scenario:
    return replace(scenario, motion=MOTION, timing=replace(scenario.timing, turn_s=0))


def start_of_shift() -> api.Scenario:
    """MuJoCo has neither batteries nor disturbances."""
    shift = with_motion(shipped("shift"))
    tasks = shift.tasks[:SHIFT_TASKS]
    return replace(shift, tasks=tasks, battery=None, disturbances=Disturbances())


CASES = {
    "paper_36x5": lambda: with_motion(shipped("paper_36x5")),
    "paper_36x8": lambda: with_motion(shipped("paper_36x8")),
    "paper_36x10": lambda: with_motion(shipped("paper_36x10")),
    "shift": start_of_shift,
    "one_lane": lambda: with_motion(shipped("one_lane")),
    "without_motion": lambda: shipped("paper_36x10"),
}


def measure(name: str, scenario: api.Scenario) -> api.Run:
    is_live = any(task.at_s for task in scenario.tasks)
    found = None if is_live else api.allocate(scenario, SETTINGS)
    search = (lambda *_: found) if found else api.allocate
    if found:
        planned_s = found.chosen.objectives.max_time_s
    else:
        with Managers(scenario, SETTINGS) as managers:
            planned_s = simulate(SimulatedFleet(scenario), managers).objectives.max_time_s
    physics = Physics(scenario, 0, NOISE_M, LATENCY_S)
    fleet = WheeledFleet(scenario, Tuning(), physics, print)
    with Managers(scenario, SETTINGS, search) as managers:
        run = simulate(fleet, managers)
    if faults := api.audit(scenario, run):
        sys.exit(faults[0])
    real_s = run.objectives.max_time_s
    print(
        f"{name}: planned {planned_s:g} s, real {real_s:g} s, ratio {real_s / planned_s:.3f}. "
        f"MuJoCo's clock ended at {physics.time_s:.0f} s.\n{fleet.summary()}",
        flush=True,
    )
    return run


if __name__ == "__main__":
    for case in sys.argv[1:] or CASES:
        measure(case, CASES[case]())
