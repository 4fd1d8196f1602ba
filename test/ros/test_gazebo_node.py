"""The node beside Gazebo, on poses such as the bridge brings. Gazebo itself is not run."""

import os
from pathlib import Path

import pytest
from harness import FLEET, run
from nav_msgs.msg import Odometry
from std_msgs.msg import Float64

from rmfs_fleet.model.errors import RunError
from rmfs_fleet.ros.messages import topics

pytestmark = pytest.mark.slow
SITE = """
format: 1
grid: |
  P@S
  ...
timing: {lift_s: 1}
agvs: [{id: a, home: [0, 1]}]
tasks: []
"""


@pytest.fixture(autouse=True)
def site(own_domain):  # noqa: ARG001
    Path("site.yaml").write_text(SITE)


def pose(x, z, second):
    message = Odometry()
    position, message.header.stamp.sec = message.pose.pose.position, second
    position.x, position.y, position.z = x, 1.5, z
    return message


def test_it_works_a_lift_and_fails_on_a_contact(supervisor, observer, monkeypatch):
    Path("gz").write_text('#!/bin/sh\necho "$@" >> asked; echo "8.9.0 data: true"\n')
    Path("gz").chmod(0o755)
    Path("ign").symlink_to("gz")
    monkeypatch.setenv("PATH", str(Path.cwd()), prepend=os.pathsep)
    supervisor.start("gazebo_simulator", {"scenario": "site.yaml"})
    node = supervisor.processes["gazebo_simulator"]
    plates, states = observer.collect(topics.plate("a")), observer.collect(topics.lift_state("a"))
    robot, load, lift = (
        observer.create_publisher(topic.type, topic.name, topic.qos)
        for topic in (topics.odometry("a"), topics.load_odometry("a"), topics.lift("a"))
    )

    def repeat(until, *messages):
        def is_done():
            for publisher, message in messages:
                publisher.publish(message)
            return until()

        observer.until(is_done)

    def was_asked():
        return Path("asked").exists() and "pod__0_0" in Path("asked").read_text()

    up = (lift, Float64(data=0.05))
    observer.until(robot.get_subscription_count)
    repeat(lambda: len(states) > 20, up, (robot, pose(0.5, 0.0, 0)))
    repeat(was_asked, (load, pose(0.5, -1.2, 0)))
    assert plates[-1].data == 0
    repeat(lambda: plates[-1].data == 0.05, up, (load, pose(0.5, 0.0, 1)))
    assert states[-1].data == 0
    repeat(lambda: states[-1].data == 0.05, up, (load, pose(0.5, 0.035, 2)))
    repeat(lambda: node.poll() is not None, (load, pose(0.7, 0.035, 3)))
    with pytest.raises(RunError, match=r"the pod on a touched the wall at \[1, 0\]"):
        supervisor.has_finished()


def test_the_command_writes_for_the_release_that_it_is_given():
    assert "Fortress" in run(*FLEET, "gazebo", "site.yaml", "--release=fortress").stdout
    assert "ignition::gazebo" in Path("out/gazebo/world.sdf").read_text()
    told = run(*FLEET, "gazebo", "site.yaml", "--release=classic", status=2).stderr
    assert "--release must be one of harmonic, fortress" in told
