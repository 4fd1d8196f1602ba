"""The warehouse as an SDF world, whose frame is ROS's map frame."""

from collections.abc import Mapping
from xml.etree import ElementTree

from rmfs_fleet.model.scenario import Scenario
from rmfs_fleet.model.warehouse import CHARGER, STATION, WALL, Cell, Warehouse
from rmfs_fleet.robots.names import ros_name
from rmfs_fleet.simulation.gazebo.models import (
    CELLAR_Z,
    add_drawn_pod,
    add_free_pod,
    add_load,
    add_robot,
    plate_topic,
    pod_model,
)
from rmfs_fleet.simulation.gazebo.release import Release
from rmfs_fleet.simulation.gazebo.sdf import Shape, add, add_shape, add_solid, add_system

WORLD = "warehouse"
_STEP_S = 0.025
_PADS = {STATION: (0.34, 0.71, 0.91), CHARGER: (0.94, 0.89, 0.26)}
_FLOOR_COLOUR, _WALL_COLOUR = (0.8, 0.8, 0.8), (0.35, 0.4, 0.45)


def world_sdf(
    scenario: Scenario, release: Release, moved_pods: Mapping[Cell, Cell], are_pods_drawn: bool
) -> str:
    warehouse, root = scenario.warehouse, ElementTree.Element("sdf", version="1.8")
    world = add(root, "world", name=WORLD)
    pace = {"max_step_size": _STEP_S, "real_time_factor": 1}
    add(world, "physics", pace, name="real_time", type="ignored")
    add_system(world, release, "physics", "Physics")
    add_system(world, release, "user-commands", "UserCommands")
    add_system(world, release, "scene-broadcaster", "SceneBroadcaster")
    sun = {
        "pose": (0, 0, 10, 0, 0, 0),
        "diffuse": (0.9, 0.9, 0.9, 1),
        "direction": (-0.4, 0.2, -0.9),
    }
    add(world, "light", sun, name="the__sun", type="directional")
    _add_building(add(world, "model", {"static": "true"}, name="the__building"), warehouse)
    add_pod = add_drawn_pod if are_pods_drawn else add_free_pod
    for pod in warehouse.pods:
        add_pod(world, pod_model(pod), warehouse.centre(moved_pods.get(pod, pod)), warehouse.cell_m)
    for agv in scenario.agvs:
        name, home = ros_name(agv.id), warehouse.centre(agv.home)
        add_robot(world, release, name, home, warehouse.cell_m, plate_topic(are_pods_drawn))
        if are_pods_drawn:
            add_load(world, release, name, home, warehouse.cell_m)
    ElementTree.indent(root)
    return f'<?xml version="1.0"?>\n{ElementTree.tostring(root, "unicode")}\n'


def _add_building(model: ElementTree.Element, warehouse: Warehouse) -> None:
    link, cell_m = add(model, "link", name="building"), warehouse.cell_m
    width, depth = warehouse.width * cell_m, warehouse.height * cell_m
    middle = (warehouse.origin[0] + width / 2, warehouse.origin[1] + depth / 2)

    def slab(top: float, thickness: float) -> Shape:
        return Shape("box", (width + 2, depth + 2, thickness), (*middle, top - thickness / 2))

    # The floor is drawn so thick that it hides what is in the cellar.
    add_shape(link, "ground", slab(0, (0.1 - CELLAR_Z) * cell_m), _FLOOR_COLOUR, None)
    add_solid(link, "floor", slab(0, 0.1 * cell_m))
    add_solid(link, "cellar", slab(CELLAR_Z * cell_m, 0.1 * cell_m))
    for number, ((x, y), length) in enumerate(warehouse.stretches_of(WALL)):
        wall = Shape("box", (length * cell_m, cell_m, cell_m), (x, y, cell_m / 2))
        add_shape(link, f"wall{number}", wall, _WALL_COLOUR)
    for kind, colour in _PADS.items():
        for number, cell in enumerate(warehouse.cells_of(kind)):
            pad = Shape("box", (cell_m, cell_m, 0.002), (*warehouse.centre(cell), 0.001))
            add_shape(link, f"{kind}{number}", pad, colour, None)
