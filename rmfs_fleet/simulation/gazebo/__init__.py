"""A scenario for Gazebo: the world with its robots, and the bridge to ROS."""

from collections.abc import Mapping
from pathlib import Path

import yaml

from rmfs_fleet.model.scenario import Agv, Scenario
from rmfs_fleet.model.warehouse import Cell, Warehouse
from rmfs_fleet.robots.names import ros_name
from rmfs_fleet.simulation.gazebo.models import POD_MESH, plate_topic, tag_file
from rmfs_fleet.simulation.gazebo.paint import floor_png, tag_png
from rmfs_fleet.simulation.gazebo.pod_mesh import MATERIALS, pod_materials, pod_obj
from rmfs_fleet.simulation.gazebo.release import Release
from rmfs_fleet.simulation.gazebo.world import FLOOR_PICTURE, WORLD, Kind, robot_sdfs, world_sdf
from rmfs_fleet.storage.formats.files import write_bytes, write_text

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
    world = write_world(scenario, folder, release, moved_pods or {}, Kind(are_pods_drawn))
    bridge = folder / "bridge.yaml"
    write_text(
        bridge,
        yaml.safe_dump([dict(zip(_KEYS, row, strict=True)) for row in rows], sort_keys=False),
    )
    return world, bridge


def write_world(
    scenario: Scenario, folder: Path, release: Release, moved_pods: Mapping[Cell, Cell], kind: Kind
) -> Path:
    write_text(folder / "world.sdf", world_sdf(scenario, release, moved_pods, kind))
    write_text(folder / POD_MESH, pod_obj())
    write_text(folder / MATERIALS, pod_materials())
    write_bytes(folder / FLOOR_PICTURE, floor_png(scenario))
    for number, agv in enumerate(scenario.agvs):
        _write_tag(agv, number, folder)
    return folder / "world.sdf"


def write_robot(
    warehouse: Warehouse, agv: Agv, number: int, folder: Path, release: Release
) -> list[Path]:
    """A file for each model of a robot that is to join the world in this folder."""
    _write_tag(agv, number, folder)
    texts = robot_sdfs(warehouse, agv, number, release)
    for model, text in texts.items():
        write_text(folder / f"model_{model}.sdf", text)
    return [folder / f"model_{model}.sdf" for model in texts]


def _write_tag(agv: Agv, number: int, folder: Path) -> None:
    write_bytes(folder / tag_file(ros_name(agv.id)), tag_png(agv.id, number))
