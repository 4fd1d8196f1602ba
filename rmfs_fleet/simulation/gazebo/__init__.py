"""A scenario for Gazebo: the world with its robots, and the bridge to ROS."""

from collections.abc import Mapping
from pathlib import Path

import yaml

from rmfs_fleet.model.scenario import Scenario
from rmfs_fleet.model.warehouse import Cell
from rmfs_fleet.robots.names import ros_name
from rmfs_fleet.simulation.gazebo.models import POD_MESH, plate_topic
from rmfs_fleet.simulation.gazebo.pod_mesh import MATERIALS, pod_materials, pod_obj
from rmfs_fleet.simulation.gazebo.release import Release
from rmfs_fleet.simulation.gazebo.world import WORLD, world_sdf
from rmfs_fleet.storage.formats.files import write_text

_SPEED = ("geometry_msgs/msg/Twist", "Twist", "ROS_TO_GZ")
_HEIGHT = ("std_msgs/msg/Float64", "Double", "ROS_TO_GZ")
_POSE = ("nav_msgs/msg/Odometry", "Odometry", "GZ_TO_ROS")
_KEYS = ("ros_topic_name", "gz_topic_name", "ros_type_name", "gz_type_name", "direction")


def write_gazebo(
    scenario: Scenario,
    folder: Path,
    release: Release,
    moved_pods: Mapping[Cell, Cell] | None = None,
    *,
    are_pods_drawn: bool,
) -> tuple[Path, Path]:
    """Returns the paths of the world and of the bridge's configuration.

    Drawn pods cost next to nothing, but only the node `gazebo_simulator` moves them.
    """
    robot_topics = {"cmd_vel": _SPEED, plate_topic(are_pods_drawn): _HEIGHT, "odom": _POSE}
    if are_pods_drawn:
        robot_topics["load_odom"] = _POSE
    clock = (
        "/clock",
        f"/world/{WORLD}/clock",
        "rosgraph_msgs/msg/Clock",
        f"{release.messages}.Clock",
        "GZ_TO_ROS",
    )
    rows = [clock] + [
        (
            f"{name}/{topic}",
            f"/{name}/{topic}",
            ros_type,
            f"{release.messages}.{gz_type}",
            direction,
        )
        for name in (ros_name(agv.id) for agv in scenario.agvs)
        for topic, (ros_type, gz_type, direction) in robot_topics.items()
    ]
    world, bridge = folder / "world.sdf", folder / "bridge.yaml"
    write_text(world, world_sdf(scenario, release, moved_pods or {}, are_pods_drawn))
    write_text(folder / POD_MESH, pod_obj())
    write_text(folder / MATERIALS, pod_materials())
    write_text(
        bridge,
        yaml.safe_dump([dict(zip(_KEYS, row, strict=True)) for row in rows], sort_keys=False),
    )
    return world, bridge
