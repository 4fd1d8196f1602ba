"""A live fleet on ROS: requests, status, and managers that are killed."""

import os
import random
import signal
from pathlib import Path

import pytest
import yaml
from diagnostic_msgs.msg import DiagnosticStatus
from harness import FLEET, SIM, pid_of, read_until, run, signal_node, wait_until

from rmfs_fleet import msg
from rmfs_fleet.analysis.audit import audit
from rmfs_fleet.ros.bringup.parameters import MANAGERS, SIMULATOR
from rmfs_fleet.ros.messages import services, topics
from rmfs_fleet.storage.formats.record import read_run
from rmfs_fleet.storage.formats.scenario import load_scenario

GREEDY = ("--allocator", "greedy", "--out", "run.json")
GRID = """\
...S..S..
.........
.PP.PP.P.
.........
.........
"""
PODS = [[1, 2], [2, 2], [4, 2], [5, 2], [7, 2]]


def write_scenario(tasks, name="site.yaml", **more):
    agvs = [{"id": agv, "home": [x, 4]} for agv, x in (("a", 0), ("b", 4), ("c", 8))]
    document = {"format": 1, "agvs": agvs, "tasks": tasks} | more
    grid = "".join(f"  {row}\n" for row in GRID.splitlines())
    Path(name).write_text(f"grid: |\n{grid}{yaml.safe_dump(document)}")
    return name


def tasks_of(count, every_s=0):
    return [{"id": f"t{i}", "pod": PODS[i % len(PODS)], "at_s": i * every_s} for i in range(count)]


def served_in_a_valid_record():
    record = read_run("run.json")
    assert audit(load_scenario("site.yaml"), record) == []
    return sorted(job.task for route in record.routes for job in route.jobs)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("seed", "every_s", "speed"), [(1, 0, "max"), (2, 5, 20)], ids=["batch", "paced_stream"]
)
def test_every_manager_is_killed_with_pods_lifted(start, observer, seed, every_s, speed):
    rng, tasks = random.Random(seed), tasks_of(20 if every_s else 40, every_s)
    delays = {"disturbances": {"delay_probability": 0.1}} if every_s else {}
    sim = start(*SIM, write_scenario(tasks, **delays), *GREEDY, "--speed", speed, "--state", "s")
    updates, reports = observer.collect(topics.ROUTE_UPDATE), observer.collect(topics.REPORT)

    def until(condition):
        observer.until(lambda: sim.poll() is not None or condition())
        assert sim.poll() is None, sim.stdout.read()

    def kill_soon(node):
        updates.clear()
        until(lambda: updates and reports)
        due = reports[-1].tick + rng.randint(8, 20)
        until(lambda: reports[-1].tick > due and any(s.load != s.EMPTY for s in reports[-1].states))
        # The fleet is held meanwhile, or a quick run would be over before the last kill.
        os.kill(simulator, signal.SIGSTOP)
        signal_node(sim, node, signal.SIGKILL)
        read_until(sim, f"{node} was killed")
        os.kill(simulator, signal.SIGCONT)

    simulator = wait_until(lambda: pid_of(sim, SIMULATOR))
    for node in rng.sample(MANAGERS, len(MANAGERS)):
        kill_soon(node)
    output = sim.stdout.read()
    assert sim.wait() == 0, output
    assert served_in_a_valid_record() == sorted(task["id"] for task in tasks)
    assert ("latency" in output) == bool(every_s)


@pytest.mark.slow
def test_an_operator_runs_the_fleet(start, observer):
    def command(*words, status=0):
        result = run(*FLEET, *words, "--timeout", 100, status=status)
        return result.stdout + result.stderr

    def refusal(service, **fields):
        answer = observer.call(service, **fields)
        assert not answer.accepted
        assert len(answer.message) <= 500
        return answer.message

    sim = start(*SIM, write_scenario(tasks_of(6)), *GREEDY, "--speed", 10, "--state", "s")
    assert observer.call(services.SET_PAUSED, paused=True).accepted
    assert "1 cell closed" in command("site", "close", 7, 2)
    assert "c is out of service" in command("site", "take-out", "c")
    assert "is accepted" in command("submit", "new", 7, 2, "--station", 6, 0, "--urgent")
    pod, far = msg.Cell(x=1, y=2), msg.Cell(x=2**31 - 1, y=-1)
    answers = [observer.call(services.SUBMIT_TASK, id="spare", pod=pod) for _ in range(2)]
    assert [(a.accepted, "before" in a.message) for a in answers] == [(True, False), (True, True)]
    assert observer.call(services.SET_URGENT, id="spare", urgent=True).accepted
    assert "is cancelled" in command("submit", "spare", "--cancel")

    huge = "x" * 1_000_000
    assert "is taken" in command("submit", "new", 1, 2, status=2)
    assert "no pod" in refusal(services.SUBMIT_TASK, id="far", pod=far)
    assert "printable" in refusal(services.SUBMIT_TASK, id=huge, pod=pod)
    assert "printable" in refusal(services.SUBMIT_TASK, id="", pod=pod)
    assert "one station" in refusal(services.SUBMIT_TASK, id="two", pod=pod, station=[pod, pod])
    assert "no task" in refusal(services.CANCEL_TASK, id=huge)
    assert "no task" in refusal(services.SET_URGENT, id="none")
    assert "outside" in refusal(services.SET_CELLS_CLOSED, cells=[far], closed=True)
    assert "not 10,000" in refusal(services.SET_CELLS_CLOSED, cells=[pod] * 10_000, closed=True)
    assert "no AGV" in refusal(services.SET_IN_SERVICE, agv=huge)
    assert "in use" in run(*SIM, "site.yaml", "--state", "s", status=2).stderr

    arrays = observer.collect(topics.DIAGNOSTICS)
    observer.until(lambda: arrays and "task new" in {v.key for v in arrays[-1].status[0].values})
    queue, *agvs = arrays[-1].status
    assert (queue.level, queue.message) == (DiagnosticStatus.WARN, "the fleet is paused")
    assert [agv.hardware_id for agv in agvs] == ["a", "b", "c"]
    reason = next(value.value for value in queue.values if value.key == "task new")
    shown = command("status")
    assert all(text in shown for text in ("paused", "Closed: [7, 2]", "out of service", reason))

    assert observer.call(services.SET_CELLS_CLOSED, cells=[msg.Cell(x=7, y=2)]).accepted
    assert observer.call(services.SET_IN_SERVICE, agv="c", in_service=True).accepted
    assert "running" in command("site", "resume")
    output = sim.stdout.read()
    assert sim.wait() == 0, output
    assert "again" not in output
    assert served_in_a_valid_record() == ["new", *(task["id"] for task in tasks_of(6))]
    assert read_run("run.json").withdrawn == ("spare",)

    Path("other.yaml").write_text(Path("site.yaml").read_text().replace("S..S", "S.@S"))
    (message,) = run(*SIM, "other.yaml", "--state", "s", status=2).stderr.splitlines()
    assert "another warehouse" in message


@pytest.mark.slow
def test_an_operator_swaps_a_dead_agv_for_a_new_one(start, observer):
    def site(*words, status=0):
        result = run(*FLEET, "site", *words, "--timeout", 100, status=status)
        return result.stdout + result.stderr

    def shown(name):
        return next(m.points for m in scenes[-1].markers if m.ns == name) if scenes else []

    # At 40 s, b is at a station with the pod of t0, and that pick still ends.
    tasks = [{"id": f"t{i}", "pod": PODS[2 - i % 3], "at_s": 10 * bool(i)} for i in range(4)]
    events = [{"at_s": 40, "break_down": "b"}]
    path = write_scenario(tasks, timing={"pick_s": 40}, disturbances={"events": events})
    sim = start(*SIM, path, *GREEDY, "--speed", 20, "--state", "s")
    reports, scenes = observer.collect(topics.REPORT), observer.collect(topics.MARKERS)
    # With a cell closed, the run waits for the operator and does not give up.
    assert observer.call(
        services.SET_CELLS_CLOSED, cells=[msg.Cell(x=8, y=0)], closed=True
    ).accepted
    observer.until(lambda: reports and reports[-1].states[1].load == msg.AgvState.RETURNING)
    assert "--pod-back" in site("remove", "b", status=2)
    assert "[0, 0] is closed until the pod [4, 2] is back" in site("remove", "b", "--pod-at", 0, 0)
    assert "already" in observer.call(services.REMOVE_AGV, agv="b").message
    assert "is added" in site("add", "Ünal-1", 4, 4)
    assert "already" in observer.call(services.ADD_AGV, agv="Ünal-1").message
    signal_node(sim, "fleet_executor", signal.SIGKILL)
    read_until(sim, "fleet_executor was killed")
    observer.until(lambda: [s.agv for s in reports[-1].states] == ["a", "c", "Ünal-1"])
    observer.until(lambda: any((point.x, point.y) == (0.5, 4.5) for point in shown("pods")))
    status = run(*FLEET, "status", "--timeout", 100).stdout
    assert all(text in status for text in ("off the floor", "Ünal-1", "[4, 2] stands in [0, 0]"))
    assert "in its place" in site("pod-back", 4, 2)
    output = sim.stdout.read()
    assert sim.wait() == 0, output
    assert served_in_a_valid_record() == ["t1", "t2", "t3"]
    _, dead, _, new = read_run("run.json").routes
    assert (dead.ends_off_floor, dead.part_jobs[0].task, new.home) == (True, "t0", (4, 4))
    assert "4 tasks served" in output


@pytest.mark.slow
def test_what_cannot_be_served_is_told_alike_on_ros_and_in_process():
    events = [{"at_s": 0, "block": [PODS[0]]}, {"at_s": 3, "break_down": "b"}]
    path = write_scenario(tasks_of(3), disturbances={"events": events})
    endings = []
    for mode in ([], ["--in-process"]):
        errors = run(*SIM, path, *GREEDY, "--speed", "max", *mode, status=1).stderr
        endings.append((errors.partition("error: ")[2], read_run("run.json")))
        Path("run.json").unlink()
    assert endings[0] == endings[1]
    told = endings[0][0]
    assert all(text in told for text in ("unserved", "task t0: ", "b is in ", "broken down"))
    assert "report" not in told


@pytest.mark.parametrize(
    ("words", "status", "cause"),
    [
        (["status", "--timeout", 0.2], 1, "no fleet answered"),
        (["site", "pause", "--timeout", 0.2, "--namespace", "far"], 1, "namespace far"),
        (["status", "--namespace", "no way"], 2, "not a ROS namespace"),
        (["submit", "t"], 2, "give ID X Y"),
        (["submit", "t", 1, 2**40], 2, "a cell is two numbers"),
    ],
)
def test_a_command_that_cannot_work_says_why(words, status, cause):
    (message,) = run(*FLEET, *words, status=status).stderr.splitlines()
    assert cause in message
