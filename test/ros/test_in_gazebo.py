"""`sim --robots gazebo` in a real Gazebo, which must be on the PATH."""

import os
import signal
import subprocess
from contextlib import suppress
from pathlib import Path

import httpx
import pytest
from geometry_msgs.msg import TwistStamped
from harness import (
    PATIENCE_S,
    QUICK,
    SHUTDOWN_S,
    SIM,
    members_of,
    pid_of,
    read_until,
    run,
    wait_until,
)

from rmfs_fleet.analysis.audit import audit
from rmfs_fleet.model.errors import RunError
from rmfs_fleet.ros.messages import topics
from rmfs_fleet.storage.formats.record import read_run
from rmfs_fleet.storage.formats.scenario import load_scenario

pytestmark = pytest.mark.gazebo
IN_GAZEBO = [*SIM, "site.yaml", "--robots", "gazebo", *QUICK]
MOTION = {"accel_m_per_s2": 1, "turn_rad_per_s": 1.5, "turn_accel_rad_per_s2": 3}
SITE = f"""
format: 1
grid: |
  P...S
  P....
  .....
motion: {MOTION}
timing: {{lift_s: 1, pick_s: 1, release_s: 1}}
agvs: [{{id: a, home: [1, 2]}}, {{id: b, home: [4, 2]}}]
"""
TASKS = "tasks: [{id: t, pod: [0, 0]}, {id: u, pod: [0, 1]}]\n"


@pytest.fixture(autouse=True)
def site(own_domain):  # noqa: ARG001
    Path("site.yaml").write_text(SITE + TASKS)


def relay_of(sim):
    """It leads the process group that Gazebo is in."""
    threads = Path(f"/proc/{pid_of(sim, 'gazebo_server')}/task")
    (relay,) = (
        pid for thread in threads.iterdir() for pid in (thread / "children").read_text().split()
    )
    return int(relay)


def server_in(group):
    return next(pid for pid, command in members_of(group).items() if "relay.py" not in command)


def assert_none_is_left(sim, group):
    wait_until(lambda: not (members_of(sim.pid) or members_of(group)), SHUTDOWN_S)
    output = sim.stdout.read()
    sim.wait()
    return output


def valid_record():
    record = read_run("out/site.json")
    assert not audit(load_scenario("site.yaml"), record)
    return record


def test_a_batch_is_served_out_of_everybodys_hearing(start):
    sim = start(*IN_GAZEBO)
    read_until(sim, "Driving")
    group = relay_of(sim)
    server = Path("/proc", str(server_in(group)))
    variables = (server / "environ").read_text().split("\0")
    assert "GZ_IP=127.0.0.1" in variables
    assert any(each.startswith("GZ_PARTITION=rmfs_fleet_") for each in variables)
    if not subprocess.run(["unshare", "-rn", "true"], check=False).returncode:
        assert (server / "ns/net").readlink() != Path("/proc/self/ns/net").readlink()
    sim.wait(PATIENCE_S)
    output = assert_none_is_left(sim, group)
    assert sim.returncode == 0, output
    assert "No contact in Gazebo" in output
    assert "Pods were set down 2 times" in output
    assert sorted(job.task for route in valid_record().routes for job in route.jobs) == ["t", "u"]


def test_pods_move_house_and_are_filled_on_a_floor_with_larger_cells():
    Path("stock.csv").write_text("x,y,sku,quantity\n0,0,nut,1\n")
    Path("receipts.csv").write_text("receipt,sku,quantity,at_s\nr1,nut,5,60\n")
    Path("orders.csv").write_text("order,sku,quantity,at_s\no1,nut,1,0\no2,nut,2,60\n")
    picking = "picking: {storage: any, place_policy: nearest, item_s: 1, stow_s: 2}\n"
    goods = "cell_m: 1.25\nstock: stock.csv\norders: orders.csv\nreceipts: receipts.csv\n"
    floor = SITE.replace("P...S", "P._.S").replace(".....", "..R..")
    Path("site.yaml").write_text(floor + picking + goods)
    assert "2 orders" in run(*IN_GAZEBO).stdout
    record = valid_record()
    (stow,) = record.picking.stows
    assert stow[1:] == ((2, 2), (0, 0), "r1", "nut", 5, None, None)
    trips = [(route.path, job) for route in record.routes for job in route.trips]
    moves = sorted((job.lift, path[job.lift], path[job.release]) for path, job in trips)
    assert [cells for _, *cells in moves] == [[(0, 0), (2, 0)], *[[(2, 0), (2, 0)]] * 2]


def test_a_pause_stops_the_robots_and_one_is_exchanged(start, observer):
    sim = start(*IN_GAZEBO, "--http", 0, "--keep-running")
    url = read_until(sim, "http://").split()[-1]
    seen = observer.collect(topics.odometry("a"))

    def ask(method, path, body=None):
        def answer():
            with suppress(httpx.TransportError):
                reply = httpx.request(
                    method, f"{url.rstrip('/')}/v1/{path}", json=body, trust_env=False
                )
                return reply if reply.status_code != 503 else None

        return observer.until(answer).raise_for_status()

    def distance_in(seconds):
        seen.clear()
        observer.until(
            lambda: seen and seen[-1].header.stamp.sec > seen[0].header.stamp.sec + seconds
        )
        first, last = (each.pose.pose.position for each in (seen[0], seen[-1]))
        return abs(complex(last.x - first.x, last.y - first.y))

    observer.until(lambda: seen and seen[-1].twist.twist.linear.x)
    ask("PUT", "pause", {"paused": True})
    distance_in(6)
    assert distance_in(4) < 0.01
    assert not ask("GET", "status").json()["served"]

    ask("DELETE", "agvs/b?pod_is_back=true")
    for _ in range(3):
        ask("POST", "agvs", {"id": "world", "home": [3, 2]})  # SDF has its own use for that name.
        appeared = observer.collect(topics.odometry("world"))
        observer.until(lambda: len(appeared) > 20)  # noqa: B023
        ask("DELETE", "agvs/world")
    ask("POST", "agvs", {"id": "world"})
    ask("PUT", "pause", {"paused": False})
    ask("PATCH", "agvs/a", {"in_service": False})
    observer.until(lambda: ask("GET", "status").json()["served"] == 2)
    group = relay_of(sim)
    os.killpg(sim.pid, signal.SIGINT)
    output = assert_none_is_left(sim, group)
    assert "No contact in Gazebo" in output
    assert any(route.jobs for route in read_run("out/site.json").routes if route.agv == "world")


def test_a_collision_is_reported(supervisor, observer):
    supervisor.start("gazebo_server", {"scenario": "site.yaml", "speed": "max"})
    topic = topics.cmd_vel("a", is_stamped=True)
    wheels = observer.create_publisher(topic.type, topic.name, topic.qos)

    def drive_on(clock):
        command = TwistStamped()
        command.header.stamp, command.twist.linear.x = clock.clock, 0.5
        wheels.publish(command)

    observer.create_subscription(topics.CLOCK.type, "clock", drive_on, topics.CLOCK.qos)
    with pytest.raises(RunError, match=r"^(a touched b|b touched a) in cell \[4, 2\] at [\d.]+ s$"):
        observer.until(supervisor.has_finished)


@pytest.mark.parametrize(
    ("number", "cause"),
    [(signal.SIGKILL, "Gazebo's server was killed"), (signal.SIGSTOP, "Gazebo hangs")],
)
def test_a_gazebo_that_dies_or_hangs_ends_the_run(start, number, cause):
    sim = start(*IN_GAZEBO)
    read_until(sim, "Driving")
    group = relay_of(sim)
    os.kill(server_in(group), number)
    sim.wait(PATIENCE_S)
    output = assert_none_is_left(sim, group)
    assert (sim.returncode, f"error: {cause}" in output) == (1, True), output
    assert "No contact" not in output


def test_a_window_that_crashes_is_told_of_and_the_run_goes_on(start, monkeypatch):
    monkeypatch.setenv("DISPLAY", ":7777")
    monkeypatch.delenv("WAYLAND_DISPLAY", raising=False)
    sim = start(*IN_GAZEBO, "--gui")
    assert "on the display :7777" in read_until(sim, "The run goes on, but Gazebo's window")
    read_until(sim, "2 tasks served")
    assert sim.wait(PATIENCE_S) == 0


def test_gazebo_does_not_outlive_a_fleet_that_is_killed(start):
    sim = start(*IN_GAZEBO)
    read_until(sim, "Driving")
    group = relay_of(sim)
    assert server_in(group)
    os.killpg(sim.pid, signal.SIGKILL)
    assert_none_is_left(sim, group)
