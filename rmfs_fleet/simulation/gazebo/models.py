"""A robot and a pod. Sizes are those on a floor of 1 m cells, and scale with the cell.

A pod at rest is only drawn. Each robot has one *load*: a free body that looks the same, and waits
in the cellar until it stands in for a pod. The robot's plate rises under its lowest shelf, and
friction carries it. It turns with its robot, so it is small enough to turn within its cell.

That takes the node `gazebo_simulator`. In a world that runs without it, every pod is a free body.
"""

import math
from itertools import product
from xml.etree.ElementTree import Element

from rmfs_fleet.model.warehouse import Cell
from rmfs_fleet.robots.twist.tuning import Tuning
from rmfs_fleet.simulation.gazebo.release import Release
from rmfs_fleet.simulation.gazebo.sdf import (
    Shape,
    add,
    add_mass,
    add_picture,
    add_shape,
    add_solid,
    add_system,
)
from rmfs_fleet.simulation.looks import of_agv

HULL = Shape("cylinder", (0.44, 0.44, 0.16), (0, 0, 0.11))
SHELF = Shape("box", (0.66, 0.66, 0.03), (0, 0, 0.25))
LEGS = [
    Shape("box", (0.03, 0.03, 0.235), (x, y, 0.1175)) for x, y in product((-0.315, 0.315), repeat=2)
]
CELLAR_Z = -1.2
POD_MESH = "pod.obj"
POSE_PERIOD_S = 0.05
_WHEEL, _HALF_TRACK = Shape("sphere", (0.14, 0.14, 0.14)), 0.15
# It stands on its wheels and the rear caster. On four points, a wheel could be left without weight.
_CASTERS = [Shape("sphere", (0.06, 0.06, 0.06), at) for at in ((-0.19, 0, 0.03), (0.19, 0, 0.04))]
_BALLAST = HULL._replace(at=(-0.07, 0, 0.05))
_PLATE = Shape("box", (0.3, 0.3, 0.02), (0, 0, 0.21))
_TAG = Shape("box", (0.9, 0.45, 0.01), (0, 0, 1.15))  # Above the pods, to be seen from afar.
_DARK = (0.15, 0.15, 0.15)
_LIFT_M_PER_S = 0.05


def lift_height_m(cell_m: float) -> float:
    """What raises a pod's legs off the floor."""
    return Tuning.lift_height_m * cell_m


def moment_of(stamp_s: float) -> int:
    """The poses of a robot that was added may come a step after the others'."""
    return math.floor(stamp_s / POSE_PERIOD_S + 1e-6)


def tag_file(robot: str) -> str:
    return f"tag_{robot}.png"


def plate_topic(are_pods_drawn: bool) -> str:
    """`gazebo_simulator` stands between the driver's `lift` and the plate, where it runs."""
    return "plate" if are_pods_drawn else "lift"


def pod_model(cell: Cell) -> str:
    """No id makes a robot's name with two underscores, so no other model's can clash with one."""
    return f"pod__{cell[0]}_{cell[1]}"


def robot_model(robot: str) -> str:
    """SDF keeps one name for itself."""
    return "the__world" if robot == "world" else robot


def load_model(robot: str) -> str:
    return f"load__{robot}"


def add_drawn_pod(world: Element, name: str, centre: tuple[float, float], scale: float) -> None:
    _draw_pod(
        add(world, "model", {"static": "true", "pose": (*centre, 0, 0, 0, 0)}, name=name), scale
    )


def add_free_pod(world: Element, name: str, centre: tuple[float, float], scale: float) -> None:
    _embody_pod(add(world, "model", {"pose": (*centre, 0, 0, 0, 0)}, name=name), scale)


def add_load(
    world: Element, release: Release, robot: str, centre: tuple[float, float], scale: float
) -> None:
    model = add(
        world, "model", {"pose": (*centre, CELLAR_Z * scale, 0, 0, 0)}, name=load_model(robot)
    )
    _embody_pod(model, scale)
    add_true_pose(model, release, f"/{robot}/load_odom", f"{robot}/load")


def _embody_pod(model: Element, scale: float) -> None:
    link = _draw_pod(model, scale)
    add_mass(link, 10, SHELF.scaled(scale))
    add_solid(link, "shelf", SHELF.scaled(scale))
    for number, leg in enumerate(LEGS):
        # A ball touches the floor in one point, and a box in four.
        width, (x, y, _) = leg.size[0], leg.at
        foot = Shape("sphere", (width, width, width), (x, y, width / 2))
        add_solid(link, f"foot{number}", foot.scaled(scale))


def _draw_pod(model: Element, scale: float) -> Element:
    link = add(model, "link", name="pod")
    mesh = {"uri": POD_MESH, "scale": (scale, scale, scale)}
    add(link, "visual", {"geometry": {"mesh": mesh}}, name="pod_visual")
    return link


def add_robot(
    world: Element,
    release: Release,
    name: str,
    number: int,
    centre: tuple[float, float],
    scale: float,
    lift_topic: str,
) -> None:
    model = add(world, "model", {"pose": (*centre, 0, 0, 0, 0)}, name=robot_model(name))
    base = add(model, "link", name="base_link")
    add_mass(base, 60, _BALLAST.scaled(scale))
    add_shape(base, "hull", HULL.scaled(scale), of_agv(number)[:3])
    add_picture(base, "tag", _TAG.scaled(scale), tag_file(name))
    for end, caster in zip(("rear", "front"), _CASTERS, strict=True):
        add_solid(base, f"{end}_caster", caster.scaled(scale), 0.0)
    wheel = _WHEEL.scaled(scale)
    radius = wheel.size[0] / 2
    for side, y in (("left", _HALF_TRACK), ("right", -_HALF_TRACK)):
        link = add(model, "link", {"pose": (0, y * scale, radius, 0, 0, 0)}, name=f"{side}_wheel")
        add_mass(link, 3, wheel)
        add_shape(link, "wheel", wheel, _DARK)
        joint = {"parent": "base_link", "child": f"{side}_wheel", "axis": {"xyz": (0, 1, 0)}}
        add(model, "joint", joint, name=f"{side}_axle", type="revolute")
    plate = add(model, "link", name="plate")
    add_mass(plate, 2, _PLATE.scaled(scale))
    add_shape(plate, "plate", _PLATE.scaled(scale), _DARK)
    # The plate falls in the first steps, and DART leaves a joint stuck that reaches its limit.
    limit = {"lower": -10, "upper": 10, "effort": 5000}
    joint = {"parent": "base_link", "child": "plate", "axis": {"xyz": (0, 0, 1), "limit": limit}}
    add(model, "joint", joint, name="lift", type="prismatic")

    drive: dict[str, object] = {
        "left_joint": "left_axle",
        "right_joint": "right_axle",
        "topic": f"/{name}/cmd_vel",
    }
    drive |= {"wheel_separation": 2 * _HALF_TRACK * scale, "wheel_radius": radius}
    drive |= {"odom_publish_frequency": 1}  # Nobody needs its odometry.
    # It is given no limits of speed or acceleration, so the driver's are the only ones.
    add_system(model, release, "diff-drive", "DiffDrive", drive)
    add_true_pose(model, release, f"/{name}/odom", f"{name}/base_link")
    lift: dict[str, object] = {"joint_name": "lift", "topic": f"/{name}/{lift_topic}"}
    lift |= {"use_velocity_commands": "true", "cmd_max": _LIFT_M_PER_S * scale}
    add_system(model, release, "joint-position-controller", "JointPositionController", lift)


def add_true_pose(model: Element, release: Release, topic: str, frame: str) -> None:
    """DiffDrive's own odometry starts at zero and drifts. This one is the pose in the world."""
    settings = {"odom_topic": topic, "odom_publish_frequency": 1 / POSE_PERIOD_S, "dimensions": 3}
    settings |= {"odom_frame": "map", "robot_base_frame": frame}
    add_system(model, release, "odometry-publisher", "OdometryPublisher", settings)
