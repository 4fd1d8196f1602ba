"""The launch files, under the real `ros2 launch`. It needs a sourced colcon build."""

import os
import re
import shutil
import signal
import sys
from pathlib import Path

import pytest
from harness import (
    EVALUATIONS,
    NO_WAY_PAST,
    ROOT,
    assert_all_end,
    plan_of,
    read_until,
    run,
    signal_node,
)

from rmfs_fleet.analysis.audit import audit
from rmfs_fleet.ros.bringup.parameters import PARAMETERS, parse
from rmfs_fleet.ros.bringup.setups import GAZEBO, REAL, SIMULATED
from rmfs_fleet.storage.formats.record import read_run
from rmfs_fleet.storage.formats.scenario import load_scenario

pytest.importorskip("launch_ros", reason="launch_ros is not among the ROS wheels")
pytestmark = pytest.mark.skipif(not shutil.which("ros2"), reason="there is no ros2 command")

# `ros2` runs on the system's Python, which has only NumPy and PyYAML of our libraries.
FROM_PIP = """PIL dateutil defusedxml fastapi filelock matplotlib mujoco networkx numba openpyxl
paho prometheus_client pydantic pymoo rich scipy typer uvicorn"""
WITHOUT_PIP = f"""import runpy, sys
sys.modules.update(dict.fromkeys({FROM_PIP.split()}))
runpy.run_path({shutil.which("ros2")!r}, run_name="__main__")"""
ROS2_LAUNCH = [sys.executable, "-c", WITHOUT_PIP, "launch", "rmfs_fleet"]
LAUNCH = [*ROS2_LAUNCH, "sim.launch.py"]
QUICK = ["speed:=max", f"evaluations:={EVALUATIONS}"]


def test_the_launch_runs_the_plan_and_ends(scenario_path):
    path = scenario_path("one_lane")
    result = run(*LAUNCH, *QUICK, f"scenario:={path}", "rule:=arrival", "seed:=3", "out:=7")
    assert read_run("7") == plan_of(path, "arrival", rule="arrival", seed=3)
    assert "G4" in result.stdout


def test_a_params_file_holds_unless_an_argument_is_given(scenario_path):
    text = (ROOT / "config" / "nodes.yaml").read_text()
    Path("mine.yaml").write_text(text.replace("seed: 0", "seed: 5").replace("makespan", "energy"))
    path = scenario_path("one_lane")
    run(*LAUNCH, *QUICK, f"scenario:={path}", "params_file:=mine.yaml", "seed:=6", "namespace:=a")
    assert read_run("out/run.json") == plan_of(path, seed=6, prefer="energy")


def test_an_argument_given_at_its_default_still_overrides_a_params_file(scenario_path):
    text = (ROOT / "config" / "nodes.yaml").read_text()
    Path("mine.yaml").write_text(text.replace("out/run.json", "mine.json"))
    launch = [*LAUNCH, *QUICK, f"scenario:={scenario_path('one_lane')}", "params_file:=mine.yaml"]
    run(*launch, "out:=out/run.json")
    assert not Path("mine.json").exists()
    run(*launch)
    assert read_run("mine.json") == read_run("out/run.json")


def defaults_shown_by(file):
    shown = run(*ROS2_LAUNCH, f"{file}.launch.py", "--show-args").stdout
    return dict(re.findall(r"'(\w+)':\n.*\n +\(default: '(.*)'\)", shown))


@pytest.mark.parametrize(
    ("file", "setups", "own"),
    [
        ("sim", SIMULATED.values(), {}),
        ("fleet", REAL.values(), {"until_done": False, "out": ""}),
        (
            "gazebo",
            GAZEBO.values(),
            {"until_done": False, "out": "", "lift_height_m": "", "lift": "acknowledged"},
        ),
    ],
)
def test_show_args_gives_every_parameter_its_default(file, setups, own):
    shown = defaults_shown_by(file)
    expected = {name: PARAMETERS[name].default for setup in setups for name in setup.parameters}
    for name in ("spool", "simulated", "forgiving"):  # The launch sets these itself.
        expected.pop(name, None)
        assert name not in shown
    assert {name: shown[name] and parse(name, shown[name]) for name in expected} == expected | own
    assert list(shown)[:4] == ["scenario", "tasks", "orders", "stock"]
    assert "params_file" in list(shown)[:8]


@pytest.mark.parametrize(
    ("send", "number"), [(os.killpg, signal.SIGINT), (os.kill, signal.SIGTERM)]
)
def test_a_signal_ends_everything(start, send, number):
    launch = start(*LAUNCH, "seconds:=100000")
    read_until(launch, "evaluation")
    send(launch.pid, number)
    assert "process has died" not in assert_all_end(launch)


def test_a_simulator_that_is_slow_to_end_outlasts_a_hung_manager(start, scenario_path):
    path = scenario_path("small_5x3")
    launch = start(*LAUNCH, f"scenario:={path}", "allocator:=greedy", "keep_running:=true")
    read_until(launch, "tasks served")
    for node in ("agv_simulator", "path_planner"):
        signal_node(launch, node, signal.SIGSTOP)
    launch.send_signal(signal.SIGINT)
    assert "path_planner" in read_until(launch, "process has died").splitlines()[-1]
    signal_node(launch, "agv_simulator", signal.SIGCONT)
    assert "Run record" in assert_all_end(launch)


def test_a_killed_node_ends_the_launch(start):
    launch = start(*LAUNCH, "seconds:=100000")
    read_until(launch, "evaluation")
    signal_node(launch, "conflict_arbiter", signal.SIGKILL)
    launch.wait()
    assert_all_end(launch)
    assert launch.returncode == 1


def test_with_a_journal_a_killed_manager_is_started_again(start, scenario_path):
    path = scenario_path("small_5x3")
    launch = start(*LAUNCH, f"scenario:={path}", "allocator:=greedy", "speed:=20", "state:=state")
    read_until(launch, "tasks served")
    signal_node(launch, "fleet_executor", signal.SIGKILL)
    assert "Starting fleet_executor again" in launch.stdout.read()
    assert launch.wait() == 0
    assert audit(load_scenario(path), read_run("out/run.json")) == []


def test_no_plan_is_a_failure_with_one_message():
    Path("stuck.yaml").write_text(NO_WAY_PAST)
    result = run(*LAUNCH, *QUICK, "scenario:=stuck.yaml", status=1)
    assert result.stdout.count("FATAL") == 1
    assert "Traceback" not in result.stdout + result.stderr


@pytest.mark.parametrize("argument", ["scenario:=none.yaml", "speed:=fast", "params_file:=none"])
def test_a_bad_argument_is_refused_before_any_node_starts(argument):
    result = run(*LAUNCH, argument, status=2)
    (message,) = result.stderr.splitlines()
    assert argument.partition(":=")[2] in message
    assert "process started" not in result.stdout
