"""A node that waits for another says so, and a run that is to end does end."""

import signal
from pathlib import Path

import pytest
import rclpy
from diagnostic_msgs.msg import KeyValue
from harness import SIM, assert_all_end, read_until, run, signal_node, wait_until

from rmfs_fleet.model.errors import RunError
from rmfs_fleet.model.steps import FleetCommand
from rmfs_fleet.ros.bringup.parameters import MANAGERS, SIMULATOR
from rmfs_fleet.ros.messages import agvs, topics
from rmfs_fleet.ros.nodes.fleet_node import AT_WORK, UNTIL_DONE, FleetNode
from rmfs_fleet.ros.nodes.waits import Waits

SITE = """
format: 1
grid: P..S
agvs: [{id: a, home: [1, 0]}]
tasks: [{id: t, pod: [0, 0]}]
"""
IMPATIENT = {"scenario": "site.yaml", "patience_s": 1}
SHORT_PATIENCE = "--param=patience_s=20"
slow = pytest.mark.slow


@pytest.fixture(autouse=True)
def site(own_domain):  # noqa: ARG001
    Path("site.yaml").write_text(SITE)


def test_a_simulator_without_managers_gives_up_and_names_them(supervisor):
    supervisor.start(SIMULATOR, IMPATIENT)
    with pytest.raises(RunError, match=f"for a command; nothing is heard of {', '.join(MANAGERS)}"):
        wait_until(supervisor.has_finished)


@pytest.fixture
def waiter(site, monkeypatch):  # noqa: ARG001
    """The notices of a node that waits, and a way to let seconds pass with a manager at work."""
    rclpy.init(args=["--ros-args", "--disable-external-lib-logs", "-p", "scenario:=site.yaml"])
    node, notices = FleetNode(SIMULATOR), []
    monkeypatch.setattr(node, "notify", notices.append)
    waits = Waits(node)
    waits.watch("a command", lambda: 0)

    def wait(seconds, at_work):
        for _ in range(seconds):
            for name in MANAGERS:
                facts = [AT_WORK] * (name == at_work) + [UNTIL_DONE] * (name == "task_allocator")
                waits._on_pulse(KeyValue(key=name, value=", ".join(facts)))
            waits._count()

    yield notices, wait
    node.destroy_node()
    rclpy.shutdown()


def test_a_wait_for_a_search_is_told_and_uses_no_patience(waiter):
    notices, wait = waiter
    wait(400, "task_allocator")
    assert notices == [
        f"{SIMULATOR} has waited {seconds} s for a command; task_allocator is at work."
        for seconds in range(15, 400, 60)
    ]
    wait(299, None)
    with pytest.raises(RunError, match="every manager is heard, and idle"):
        wait(1, None)


@pytest.mark.parametrize("manager", ["path_planner", "conflict_arbiter"])
def test_other_work_that_never_ends_is_told_and_ends_the_run(waiter, manager):
    notices, wait = waiter
    with pytest.raises(RunError, match=f"300 s for a command; {manager} is at work. It gives up"):
        wait(400, manager)
    assert len(notices) == 5


@slow
def test_the_record_does_not_wait_for_ever_for_the_allocator(supervisor, observer):
    observer.send(topics.COMMAND, agvs.encode_command(FleetCommand(0, (), is_finished=True)))
    supervisor.start(SIMULATOR, IMPATIENT | {"patience_s": 10})
    with pytest.raises(RunError, match="part of the record; nothing is heard of task_allocator"):
        observer.until(supervisor.has_finished)


@slow
@pytest.mark.parametrize(
    ("robots", "extra", "node", "cause"),
    [
        ("grid", "", "task_allocator", "; nothing is heard of task_allocator."),
        ("grid", "", "path_planner", "; nothing is heard of path_planner."),
        ("grid", "", "fleet_executor", "a command; nothing is heard of fleet_executor."),
        ("grid", "", SIMULATOR, "any sign of a driver or simulator; every manager is heard"),
        ("grid", "picking: {}", "path_planner", "new routes; nothing is heard of path_planner."),
        ("mujoco", "", "fleet_executor", "a command; nothing is heard of fleet_executor."),
        ("mujoco", "", "mujoco_simulator", "/clock to run"),
    ],
)
def test_a_run_ends_if_a_node_hangs(start, robots, extra, node, cause):
    Path("site.yaml").write_text(SITE + extra)
    sim = start(*SIM, "site.yaml", "--allocator=greedy", f"--robots={robots}", SHORT_PATIENCE)
    read_until(sim, "Driving")
    signal_node(sim, node, signal.SIGSTOP)
    read_until(sim, cause)
    assert cause in read_until(sim, "It gives up").splitlines()[-1]
    assert_all_end(sim)
    assert sim.wait() == 1


@slow
def test_a_fleet_that_keeps_running_tells_of_a_wait_and_outlasts_it(start, observer):
    sim = start(*SIM, "site.yaml", "--allocator=greedy", "--keep-running", "--param=patience_s=1")
    read_until(sim, "Driving")
    signal_node(sim, "path_planner", signal.SIGSTOP)
    read_until(sim, "has waited 15 s for new routes; nothing is heard of path_planner.")
    signal_node(sim, "path_planner", signal.SIGCONT)
    statuses = observer.collect(topics.STATUS)
    observer.until(lambda: sim.poll() is not None or (statuses and statuses[-1].served))
    assert sim.poll() is None


@slow
def test_a_long_search_is_no_wait():
    assert "36 tasks served" in run(*SIM, "--seconds=30", "--speed=max", SHORT_PATIENCE).stdout
