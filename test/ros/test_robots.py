"""The drivers as nodes: `serve`, and `sim` on MuJoCo and on VDA 5050 vehicles."""

import os
import signal
import time
from pathlib import Path

import pytest
import yaml
from geometry_msgs.msg import Twist
from harness import FLEET, PATIENCE_S, SHUTDOWN_S, SIM, assert_all_end, read_until, run, signal_node
from nav_msgs.msg import Odometry
from std_srvs.srv import Empty

from rmfs_fleet import msg
from rmfs_fleet.robots.vda5050.broker import PASSWORD_VARIABLE
from rmfs_fleet.ros.messages import services, topics
from rmfs_fleet.ros.messages.agvs import decode_poses
from rmfs_fleet.ros.messages.basics import encode_header
from rmfs_fleet.storage.formats.record import read_run

SMALL = """
format: 1
grid: |
  P..S
  P...
timing: {lift_s: 1, pick_s: 1, release_s: 1}
agvs: [{id: a, home: [1, 0]}, {id: "7", home: [2, 1]}]
tasks: [{id: t, pod: [0, 0]}, {id: u, pod: [0, 1]}]
"""
SERVE = [*FLEET, "serve", "site.yaml", "--allocator", "greedy"]


@pytest.fixture(autouse=True)
def site(own_domain):  # noqa: ARG001
    Path("site.yaml").write_text(SMALL)


def params(**values):
    return [f"--param={name}={value}" for name, value in values.items()]


@pytest.mark.slow
def test_mujoco_robots_with_a_localiser_noise_and_latency():
    flags = params(pose_noise_m=0.01, latency_s=0.2, pose_source="pose", lift="acknowledged")
    shown = run(
        *SIM, "site.yaml", "--robots=mujoco", "--speed=max", "--evaluations=2", *flags
    ).stdout
    assert all(text in shown for text in ("2 tasks served", "times the planned", "No contact"))
    assert "the robots' motion" in shown or "\nmotion: {" in shown


def test_a_localisers_old_pose_is_not_taken_and_a_new_one_is_asked_for(supervisor, observer):
    def localise(x, age_s):
        fix = topic.type(header=encode_header(time.time() - age_s))
        fix.pose.pose.position.x, fix.pose.pose.position.y = x, 1.5
        fixes.publish(fix)

    def update(_request, response):
        localise(1.5, 0)
        return response

    def places():
        return [pose.x for message in poses for pose in decode_poses(message)]

    topic, odometry = topics.localisation("a", "amcl_pose"), topics.odometry("a")
    fixes, wheels = (observer.create_publisher(t.type, t.name, t.qos) for t in (topic, odometry))
    localise(1.26, 60)
    observer.create_timer(0.05, lambda: wheels.publish(Odometry(header=encode_header(time.time()))))
    observer.create_service(Empty, "a/request_nomotion_update", update)
    poses = observer.collect(topics.POSES)
    supervisor.start("twist_driver", {"scenario": "site.yaml", "pose_source": "pose", "out": ""})
    assert set(observer.until(places)) == {1.5}


def test_each_robot_gets_the_type_of_command_that_it_subscribes_to(supervisor, observer):
    stamped = observer.collect(topics.cmd_vel("a", is_stamped=True))
    plain = observer.collect(topics.cmd_vel("agv_7_7902699b", is_stamped=False))
    supervisor.start("twist_driver", {"scenario": "site.yaml", "out": ""})
    observer.until(lambda: stamped, SHUTDOWN_S)
    plain.clear()
    observer.until(lambda: plain, SHUTDOWN_S)
    assert stamped[0].header.frame_id == "a/base_link"


@pytest.mark.slow
@pytest.mark.parametrize("is_stamped", [False, True])
def test_a_type_of_command_that_is_given_holds_and_a_mismatch_is_named(
    supervisor, observer, is_stamped
):
    observer.collect(topics.cmd_vel("a", is_stamped=not is_stamped))
    notices = observer.collect(topics.PROGRESS)
    supervisor.start("twist_driver", {"scenario": "site.yaml", "stamped_cmd_vel": is_stamped})
    text = observer.until(lambda: notices, SHUTDOWN_S)[0].text
    sent, taken = ("TwistStamped", "Twist") if is_stamped else ("Twist", "TwistStamped")
    assert f"takes {taken} on a/cmd_vel" in text
    assert f"set stamped_cmd_vel to {str(not is_stamped).lower()}" in text
    (publisher,) = observer.get_publishers_info_by_topic("a/cmd_vel")
    assert publisher.topic_type == f"geometry_msgs/msg/{sent}"


def test_serve_stops_a_robot_that_it_is_driving_when_it_ends(start, observer):
    def report():
        message = Odometry(header=encode_header(time.time()))
        message.pose.pose.position.x = message.pose.pose.position.y = 1.5
        wheels.publish(message)

    # It faces away from the pod and never turns, so the driver keeps telling it to.
    Path("site.yaml").write_text(SMALL.replace(', {id: "7", home: [2, 1]}', ""))
    topic = topics.odometry("a")
    wheels = observer.create_publisher(topic.type, topic.name, topic.qos)
    observer.create_timer(0.05, report)
    twists = observer.collect(topics.cmd_vel("a", is_stamped=False))
    serve = start(*SERVE, "--robots=twist", *params(odom_timeout_s=PATIENCE_S))
    observer.until(lambda: serve.poll() is not None or (twists and twists[-1].angular.z))
    serve.terminate()
    observer.until(lambda: serve.poll() is not None)
    assert "error" not in assert_all_end(serve)
    assert serve.returncode == 128 + signal.SIGTERM
    observer.until(lambda: twists[-1] == Twist(), SHUTDOWN_S)


@pytest.mark.slow
def test_serve_drives_by_motion_and_says_what_the_robots_showed(start, supervisor):
    motion = "motion: {accel_m_per_s2: 0.4, turn_rad_per_s: 2, turn_accel_rad_per_s2: 4}"
    Path("site.yaml").write_text(f"{SMALL}{motion}")
    supervisor.start("mujoco_simulator", {"scenario": "site.yaml", "speed": "max"})
    flags = ("--use-sim-time", "--until-done", "--out=run.json", *params(max_turn_rate=1.5))
    serve = start(*SERVE, "--robots=twist", *flags)
    told = read_until(serve, "Run record: run.json")
    assert serve.wait() == 0
    assert "max_turn_rate 1.5 overrides the 2 " in told
    shown = yaml.safe_load(told[told.index("\nmotion: ") :].splitlines()[1])["motion"]
    assert shown["accel_m_per_s2"] == pytest.approx(0.4, rel=0.2)
    assert shown["turn_rad_per_s"] == pytest.approx(1.5, rel=0.1)
    run(*FLEET, "check", "site.yaml", "run.json")


def test_vda5050_vehicles():
    command = [*SIM, "site.yaml", "--robots=vda5050", "--speed=10", "--allocator=greedy"]
    result = run(*command, *params(vda_version=3.0), status=None)
    if "needs the Mosquitto broker" in result.stderr:
        pytest.skip("Mosquitto is not installed: apt install mosquitto")
    assert result.returncode == 0, result.stderr
    assert all(text in result.stdout for text in ("2 tasks served", "No collision"))


@pytest.mark.slow
def test_serve_waits_for_orders_and_stops_its_robots_when_it_ends(start, supervisor, observer):
    Path("site.yaml").write_text(SMALL.replace(", {id: u, pod: [0, 1]}", ""))
    robots = {"stamped_cmd_vel": True, "pose_source": "home", "start_yaw": 3.0}
    supervisor.start("mujoco_simulator", {"scenario": "site.yaml", "speed": "max", **robots})
    options = "--robots=twist", "--use-sim-time", "--out=run.json", *params(**robots)
    serve = start("env", "--default-signal=HUP", *SERVE, *options)  # Also under `nohup`.
    statuses = observer.collect(topics.STATUS)
    observer.until(
        lambda: statuses and statuses[-1].served and statuses[-1].agvs[0].activity == "idle"
    )
    twists = observer.collect(topics.cmd_vel("a", is_stamped=True))
    others = observer.collect(topics.cmd_vel("agv_7_7902699b", is_stamped=True))
    for task in ("new", "newer", "newest"):
        assert observer.call(services.SUBMIT_TASK, id=task, pod=msg.Cell(x=0, y=0)).accepted

    def speeds():
        return [each[-1].twist.linear.x for each in (twists, others) if each]

    observer.until(lambda: statuses[-1].served > 1 and any(speeds()))
    os.killpg(serve.pid, signal.SIGHUP)
    assert "error" not in assert_all_end(serve)
    observer.until(lambda: speeds() == [0, 0])
    record = read_run("run.json")
    assert serve.returncode == 128 + signal.SIGHUP
    assert {"t", "new"} <= {job.task for route in record.routes for job in route.jobs}
    assert "new" in {task.id for task in record.submitted}


@pytest.mark.slow
def test_a_driver_that_is_killed_under_a_lifted_pod_is_restarted(start, supervisor, observer):
    robots = {"scenario": "site.yaml", "speed": 3, "start_anywhere": True}
    supervisor.start("mujoco_simulator", robots)
    serve = start(*SERVE, "--robots=twist", "--use-sim-time", "--until-done", "--out=run.json")
    reports = observer.collect(topics.REPORT)
    observer.until(lambda: reports and any(state.load for state in reports[-1].states))
    signal_node(serve, "twist_driver", signal.SIGKILL)
    read_until(serve, "twist_driver was killed: Killed. Starting it again.")
    assert "2 tasks served" in read_until(serve, "Run record: run.json")
    assert serve.wait() == 0
    run(*FLEET, "check", "site.yaml", "run.json")
    assert not list(Path().glob(".rmfs_fleet-spool-*"))


@pytest.mark.slow
def test_serve_names_a_misplaced_robot(start, supervisor):
    Path("other.yaml").write_text(
        SMALL.replace("P...", "P....").replace("P..S", "P..S.").replace("[2, 1]", "[4, 1]")
    )
    supervisor.start("mujoco_simulator", {"scenario": "other.yaml"})
    serve = start(*SERVE, "--robots=twist", "--use-sim-time")
    assert "nearest cell [4, 1]" in read_until(serve, "error: 7 is not at its home [2, 1]")
    assert serve.wait() == 2


def test_a_password_on_the_command_line_is_refused_and_not_repeated():
    told = run(*SERVE, "--robots=vda5050", "--broker=mqtt://me:hush@localhost", status=2).stderr
    assert PASSWORD_VARIABLE in told
    assert "hush" not in told
