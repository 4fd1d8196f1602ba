"""A running `rmfs-fleet sim` has the release's topics, services and parameters."""

import signal
import time

import pytest
import yaml
from released.surface import FLEET, RELEASE, RELEASES, breaks, graph, pinned, running_parameters

from rmfs_fleet.model.pose import Pose
from rmfs_fleet.ros.messages import topics
from rmfs_fleet.ros.messages.agvs import encode_poses
from rmfs_fleet.ros.messages.basics import encode_header
from rmfs_fleet.storage.formats.scenario import load_scenario

DISCOVERY_S = 120
# The command gives these a path of its own.
PATHS = {"scenario", "out"}


def parsed(value):
    """The command hands the nodes their values as text."""
    return yaml.safe_load(str(value))


@pytest.mark.parametrize("release", RELEASES, ids=lambda release: release.name)
def test_the_running_fleet_keeps_the_released_graph(start, observer, release):
    released = pinned("surface", release)
    sim = start(*FLEET, "sim", *(RELEASE.parent / each for each in released.get("graph_of", ())))
    deadline = time.monotonic() + DISCOVERY_S

    def lost():
        return breaks(released["graph"], graph(observer))

    observer.until(lambda: not lost() or sim.poll() is not None or time.monotonic() > deadline)
    assert sim.poll() is None, sim.stdout.read()
    assert lost() == []

    for node in released["simulated_nodes"]:
        defaults, values = released["parameters"][node], running_parameters(observer, node)
        assert set(defaults) <= set(values), node
        for name in set(defaults) - PATHS:
            assert parsed(values[name]) == parsed(defaults[name]), f"{node} {name}"

    sim.send_signal(signal.SIGINT)
    assert sim.wait() == 130


def test_markers_follow_each_change_and_a_new_reader_gets_none_that_is_outdated(
    supervisor, observer
):
    def move_to(x):
        poses.publish(encode_poses(encode_header(), [Pose(agv, x, 0.5, 0, 0)]))

    def has(array, x):
        return any(point.x == x for m in array.markers if m.ns == "agvs" for point in m.points)

    site, topic = RELEASE / "site.yaml", topics.MARKERS
    agv = load_scenario(site).agvs[0].id
    supervisor.start("fleet_visualizer", {"scenario": str(site), "marker_rate_hz": 50})
    poses = observer.create_publisher(topics.POSES.type, topics.POSES.name, topics.POSES.qos)
    layers, arrays = observer.collect(topics.AGVS), []
    reader = observer.create_subscription(topic.type, topic.name, arrays.append, topic.qos)
    observer.until(lambda: arrays and layers)

    # It is drawn whenever the scene is, however quickly the changes follow each other.
    for step in range(1, 21):
        move_to(x := 100.0 + step)
        observer.until(lambda: has(layers[-1], x))
    observer.until(lambda: has(arrays[-1], x))
    assert len(arrays) > 15

    observer.destroy_subscription(reader)
    (first,) = observer.get_publishers_info_by_topic(f"/{topic.name}")

    def has_forgotten():
        move_to(time.monotonic())
        now = observer.get_publishers_info_by_topic(f"/{topic.name}")
        return [each.endpoint_gid != first.endpoint_gid for each in now] == [True]

    observer.until(has_forgotten)
    move_to(-7.0)
    observer.until(lambda: has(layers[-1], -7))
    assert has(observer.first(topic), -7)
