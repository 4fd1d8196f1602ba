"""`rmfs-fleet sim`, run as a user runs it."""

import os
import signal
import subprocess
import sys
from pathlib import Path

import pytest
from harness import (
    NO_WAY_PAST,
    QUICK,
    SIM,
    assert_all_end,
    members_of,
    plan_of,
    read_until,
    run,
    signal_node,
    wait_until,
)

from rmfs_fleet.ros.bringup.setups import GRID
from rmfs_fleet.storage.formats.record import read_run

FOR_EVER = ("--seconds", "100000")
TWO_TASKS = """
format: 1
grid: |
  P.S
  P..
timing: {lift_s: 1, pick_s: 1, release_s: 1}
agvs: [{id: a, home: [1, 1]}, {id: b, home: [2, 1]}]
tasks: [{id: t, pod: [0, 0]}, {id: u, pod: [0, 1]}]
"""


def errors_in(output):
    assert "Traceback" not in output
    return [line for line in output.splitlines() if line.startswith("error: ")]


@pytest.mark.slow
def test_the_papers_warehouse_runs_as_planned(scenario_path):
    result = run(*SIM, *QUICK)
    assert read_run("out/paper_36x5.json") == plan_of(scenario_path("paper_36x5"))
    assert Path("out/paper_36x5.png").read_bytes().startswith(b"\x89PNG")
    for text in ("G1", "G2", "G3", "G4", "out/paper_36x5.json", "out/paper_36x5.png"):
        assert text in result.stdout
    assert result.stdout.endswith("Report: out/paper_36x5.html\n")
    assert read_run("out/paper_36x5.json").front[0] == read_run("out/paper_36x5.json").objectives
    assert "Driving" in result.stderr


@pytest.mark.parametrize("mode", [[], ["--in-process"]], ids=["on_ros", "in_process"])
def test_every_setting_reaches_the_run(scenario_path, mode):
    settings = {"allocator": "alns", "rule": "loaded", "prefer": "energy", "seed": 2**32 - 1}
    flags = [f"--{name}={value}" for name, value in settings.items()]
    run(*SIM, scenario_path("small_5x3"), *QUICK, *mode, *flags, "--out", "run.json")
    assert read_run("run.json") == plan_of(scenario_path("small_5x3"), "loaded", **settings)
    assert read_run("run.json") != plan_of(scenario_path("small_5x3"))


@pytest.mark.slow
def test_the_exact_allocators_own_routes_are_driven():
    Path("two.yaml").write_text(TWO_TASKS)
    run(*SIM, "two.yaml", *QUICK, "--allocator", "exact")
    assert read_run("out/two.json") == plan_of("two.yaml", allocator="exact")


@pytest.mark.slow
def test_no_tasks_is_a_run_of_no_time():
    Path("idle.yaml").write_text(NO_WAY_PAST)
    Path("none.csv").write_text("id,x,y\n")
    run(*SIM, "idle.yaml", "--tasks", "none.csv")
    assert read_run("out/idle.json").objectives == (0, 0, 0, 0)


@pytest.mark.slow
def test_two_simulations_do_not_disturb_each_other(start, scenario_path):
    first = start(*SIM, scenario_path("small_5x3"), *QUICK, "--speed", 50)
    read_until(first, "Driving")
    # Holding its simulator keeps the first run's latched topics up throughout the second.
    signal_node(first, "agv_simulator", signal.SIGSTOP)
    Path("two.yaml").write_text(TWO_TASKS)
    assert "/sim2" in run(*SIM, "two.yaml", *QUICK).stderr
    signal_node(first, "agv_simulator", signal.SIGCONT)
    assert first.wait() == 0
    assert read_run("out/small_5x3.json") == plan_of(scenario_path("small_5x3"))
    assert read_run("out/two.json") == plan_of("two.yaml")


@pytest.mark.parametrize(
    ("send", "number", "flags", "moment"),
    [
        (os.killpg, signal.SIGINT, FOR_EVER, "Searching"),
        pytest.param(
            os.kill, signal.SIGTERM, ("--evaluations", 1), "Driving", marks=pytest.mark.slow
        ),
        (os.killpg, signal.SIGINT, FOR_EVER, None),
    ],
    ids=["ctrl_c_searching", "sigterm_driving", "ctrl_c_starting"],
)
def test_a_signal_ends_everything(start, send, number, flags, moment):
    sim = start(*SIM, *flags)
    if moment:
        read_until(sim, moment)
    wait_until(lambda: len(members_of(sim.pid)) > len(GRID.nodes))
    send(sim.pid, number)
    assert errors_in(assert_all_end(sim)) == []
    assert sim.returncode == 128 + number


@pytest.mark.slow
def test_compiling_is_announced_once_and_can_be_interrupted(start, tmp_path):
    sim = start(*SIM, env=os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "empty")})
    read_until(sim, "Compiling")
    os.killpg(sim.pid, signal.SIGINT)
    assert "Compiling" not in assert_all_end(sim)


@pytest.mark.slow
def test_nodes_do_not_outlive_a_killed_launcher(start, tmp_path):
    sim = start(*SIM, *FOR_EVER, env=os.environ | {"TMPDIR": str(tmp_path)})
    read_until(sim, "Searching")
    sim.kill()
    assert_all_end(sim)


def test_a_node_that_hangs_as_it_leaves_ros_ends_and_says_where():
    program = (
        "import time, rclpy; from rmfs_fleet.ros.bringup import process; "
        "process._TO_LEAVE_ROS_S = 0.2; rclpy.try_shutdown = lambda: time.sleep(999); "
        "process.main('no_such_node')"
    )
    command = [sys.executable, "-c", program]
    ended = subprocess.run(command, capture_output=True, text=True, timeout=60, check=False)
    assert ended.returncode == 1
    assert "in _run" in ended.stderr.partition("Timeout")[2]


@pytest.mark.slow
def test_a_killed_node_ends_the_run(start):
    sim = start(*SIM, *FOR_EVER)
    read_until(sim, "Searching")
    signal_node(sim, "conflict_arbiter", signal.SIGKILL)
    sim.wait()
    assert errors_in(assert_all_end(sim)) == ["error: conflict_arbiter was killed: Killed"]
    assert sim.returncode == 1


@pytest.mark.slow
def test_no_plan_is_a_failure_with_its_reason():
    Path("stuck.yaml").write_text(NO_WAY_PAST)
    on_ros, in_process = (
        errors_in(run(*SIM, "stuck.yaml", *QUICK, *mode, status=1).stderr)
        for mode in ([], ["--in-process"])
    )
    assert len(on_ros) == 1
    assert on_ros == in_process
    assert not Path("out/stuck.json").exists()


@pytest.mark.parametrize(
    ("extra", "flags", "cause"),
    [
        ("", ["--state", "s.yaml"], "cannot be opened as a journal"),
        ("timming: {}", [], "timming"),
        ("", ["--param", "max_accel=1"], "NAME is one of cells_ahead"),
        ("disturbances: {delay_probability: 1}", ["--robots", "vda5050"], "simulates none"),
        ("", ["--robots", "gazebo", "--param", "lift=timed"], "lane_m, lift_height_m"),
        ("", ["--gui"], "needs --robots gazebo"),
        ("", ["--speed", "0"], "speed must be"),
        ("", ["--rule", "biggest"], "rule must be"),
        ("", ["--out", "s.yaml"], "would overwrite the scenario"),
        ("", ["--out", "s.yaml/run.json"], "cannot be written"),
    ],
)
def test_bad_input_is_refused_with_one_message(extra, flags, cause):
    Path("s.yaml").write_text(NO_WAY_PAST + extra)
    (message,) = run(*SIM, "s.yaml", *flags, status=2).stderr.splitlines()
    assert cause in message
