"""The warehouse as an SDF world, whose frame is ROS's map frame."""

from collections.abc import Iterator, Mapping
from typing import NamedTuple
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

from rmfs_fleet.model.scenario import Agv, Scenario
from rmfs_fleet.model.warehouse import WALL, Cell, Warehouse
from rmfs_fleet.robots.names import ros_name
from rmfs_fleet.simulation import looks
from rmfs_fleet.simulation.gazebo.models import (
    CELLAR_Z,
    add_drawn_pod,
    add_free_pod,
    add_load,
    add_robot,
    add_true_pose,
    plate_topic,
    pod_model,
)
from rmfs_fleet.simulation.gazebo.paint import MARGIN
from rmfs_fleet.simulation.gazebo.release import Release
from rmfs_fleet.simulation.gazebo.sdf import (
    Shape,
    Triple,
    add,
    add_picture,
    add_shape,
    add_solid,
    add_system,
)
from rmfs_fleet.simulation.gazebo.view import add_view


class Kind(NamedTuple):
    """Pods at rest are free bodies unless they are drawn. The node `gazebo_server` serves a world.

    Gazebo goes through all its models in each step, so pods that nobody sees are not even drawn.
    """

    are_pods_drawn: bool = True
    is_served: bool = False
    is_seen: bool = True


WORLD, FLOOR_PICTURE = "warehouse", "floor.png"
BEAT = "/the__building/odom"
"""In a served world this tells the time, even with no robot on the floor."""
STEP_S = 0.025
_GROUND, _WALLS = (0.3, 0.32, 0.35), (0.35, 0.4, 0.45)
_VEST, _HELMET = (1.0, 0.5, 0.05), (0.95, 0.95, 0.9)


def world_sdf(
    scenario: Scenario, release: Release, moved_pods: Mapping[Cell, Cell], kind: Kind
) -> str:
    warehouse, world = scenario.warehouse, Element("world", name=WORLD)
    pace = {"max_step_size": STEP_S, "real_time_factor": 1}
    add(world, "physics", pace, name="real_time", type="ignored")
    add_system(world, release, "physics", "Physics")
    add_system(world, release, "user-commands", "UserCommands")
    if kind.is_seen:
        add_view(world, warehouse, release, may_pause=not kind.is_served)
    building = add(world, "model", {"static": "true"}, name="the__building")
    _add_building(add(building, "link", name="building"), scenario)
    if kind.is_served:
        add_true_pose(building, release, BEAT, "building")
    add_pod = add_drawn_pod if kind.are_pods_drawn else add_free_pod
    for pod in warehouse.pods if kind.is_seen else ():
        add_pod(world, pod_model(pod), warehouse.centre(moved_pods.get(pod, pod)), warehouse.cell_m)
    for number, agv in enumerate(scenario.agvs):
        _add_agv(world, warehouse, agv, number, release, kind.are_pods_drawn)
    return _document(world)


def robot_sdfs(warehouse: Warehouse, agv: Agv, number: int, release: Release) -> dict[str, str]:
    """By the names of its models."""
    _add_agv(models := Element("world"), warehouse, agv, number, release, are_pods_drawn=True)
    return {model.attrib["name"]: _document(model) for model in models}


def _document(content: Element) -> str:
    root = Element("sdf", {"version": "1.8", "xmlns:gz": "http://gazebosim.org/schema"})
    root.append(content)
    ElementTree.indent(root)
    return f'<?xml version="1.0"?>\n{ElementTree.tostring(root, "unicode")}\n'


def _add_agv(
    world: Element,
    warehouse: Warehouse,
    agv: Agv,
    number: int,
    release: Release,
    are_pods_drawn: bool,
) -> None:
    name, home = ros_name(agv.id), warehouse.centre(agv.home)
    add_robot(world, release, name, number, home, warehouse.cell_m, plate_topic(are_pods_drawn))
    if are_pods_drawn:
        add_load(world, release, name, home, warehouse.cell_m)


def _add_building(link: Element, scenario: Scenario) -> None:
    warehouse = scenario.warehouse
    cell_m, (left, bottom) = warehouse.cell_m, warehouse.origin
    middle = (left + warehouse.width * cell_m / 2, bottom + warehouse.height * cell_m / 2)
    size = ((warehouse.width + 2 * MARGIN) * cell_m, (warehouse.height + 2 * MARGIN) * cell_m)

    def slab(top: float, thickness: float) -> Shape:
        return Shape("box", (*size, thickness * cell_m), (*middle, (top - thickness / 2) * cell_m))

    add_picture(link, "markings", slab(0, 0.02), FLOOR_PICTURE)
    # The ground is drawn so thick that it hides what is in the cellar.
    add_shape(link, "ground", slab(-0.02, 0.1 - CELLAR_Z), _GROUND, None)
    add_solid(link, "floor", slab(0, 0.1))
    add_solid(link, "cellar", slab(CELLAR_Z, 0.1))
    for number, ((x, y), length) in enumerate(warehouse.stretches_of(WALL)):
        wall = Shape("box", (length * cell_m, cell_m, cell_m), (x, y, cell_m / 2))
        add_shape(link, f"wall{number}", wall, _WALLS)
    for number, (shape, colour) in enumerate(_furniture(scenario)):
        add_shape(link, f"furniture{number}", shape, colour, None)


def _furniture(scenario: Scenario) -> Iterator[tuple[Shape, Triple]]:
    """A bench and a person beside each station, where no robot drives."""
    warehouse = scenario.warehouse
    for (x, y), paint in looks.of_stations(scenario).items():
        ways = ((0, -1), (-1, 0), (1, 0), (0, 1))
        for across, down in [(a, d) for a, d in ways if warehouse.kind((x + a, y + d)) == WALL][:1]:
            station, out = warehouse.position((x, y)) / warehouse.cell_m, complex(across, -down)
            bench, picker = station + 0.72 * out, station + 1.2 * out
            top = (0.4, 1.3) if across else (1.3, 0.4)
            for kind, size, at, z, colour in (
                ("box", (*top, 1.02), bench, 0.51, paint[:3]),
                ("cylinder", (0.42, 0.42, 1.4), picker, 0.7, _VEST),
                ("sphere", (0.3, 0.3, 0.3), picker, 1.55, _HELMET),
            ):
                yield Shape(kind, size, (at.real, at.imag, z)).scaled(warehouse.cell_m), colour
