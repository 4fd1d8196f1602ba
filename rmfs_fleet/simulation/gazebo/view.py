"""Gazebo's window: little but the scene, seen from where the whole floor is in sight."""

import math
from xml.etree.ElementTree import Element

from rmfs_fleet.model.warehouse import Warehouse
from rmfs_fleet.simulation.gazebo.release import Release
from rmfs_fleet.simulation.gazebo.sdf import add, add_system

FIELD_OF_VIEW, PITCH = math.radians(50), 0.9
ASPECT = 1.9
"""The widest that the scene may be for all to show. That of a full screen is a little less."""
_AROUND, _TALLEST = 1.5, 1.7  # In cells.
_UNSEEN = ("GzSceneManager", "InteractiveViewControl", "CameraTracking", "EntityContextMenuPlugin")


def camera_of(warehouse: Warehouse) -> tuple[float, float, float]:
    """It looks north, and down by `PITCH`."""
    half_across, sin, cos = math.tan(FIELD_OF_VIEW / 2), math.sin(PITCH), math.cos(PITCH)
    side, depth = warehouse.width / 2 + _AROUND, warehouse.height / 2 + _AROUND
    distance = max(
        z * sin - y * cos + max(abs(y * sin + z * cos) * ASPECT, side) / half_across
        for y in (-depth, depth)
        for z in (0, _TALLEST)
    )
    (x, y), cell_m = warehouse.origin, warehouse.cell_m
    south = warehouse.height / 2 - distance * cos
    return x + warehouse.width / 2 * cell_m, y + south * cell_m, distance * sin * cell_m


def add_view(world: Element, warehouse: Warehouse, release: Release, may_pause: bool) -> None:
    add_system(world, release, "scene-broadcaster", "SceneBroadcaster")
    add(world, "scene", {"ambient": (0.8, 0.8, 0.8, 1), "grid": "false"})
    # From Ionic on, the usual panels would be added to ours.
    add(world, "gz:policies", {"include_gui_default_plugins": "false"})
    # Its place makes no difference to its light, but shows as a square.
    sun = {
        "pose": (0, 0, -1000, 0, 0, 0),
        "diffuse": (1, 1, 1, 1),
        "direction": (-0.3, 0.4, -0.9),
    }
    add(world, "light", sun, name="the__sun", type="directional")
    gui, camera = add(world, "gui", fullscreen="0"), camera_of(warehouse)

    def panel(name: str, settings: dict[str, object], corner: str = "", **shape: float) -> None:
        plugin = add(gui, "plugin", settings, filename=name, name=name)
        layout = add(plugin, release.gui, {"title": name})
        add(layout, "property", "false", key="showTitleBar", type="bool")
        add(layout, "property", "floating" if shape else "docked", key="state", type="string")
        for key, value in shape.items():
            add(layout, "property", value, key=key, type="double")
        if corner:
            anchors = add(layout, "anchors", target="MinimalScene")
            for side in (corner, "bottom"):
                add(anchors, "line", own=side, target=side)

    scene: dict[str, object] = {"engine": "ogre2", "scene": "scene"}
    scene |= {"ambient_light": (0.8, 0.8, 0.8), "background_color": (0.7, 0.7, 0.7)}
    scene |= {"camera_pose": (*camera, 0, PITCH, math.pi / 2)}
    scene |= {"horizontal_fov": math.degrees(FIELD_OF_VIEW)}
    panel("MinimalScene", scene | {"camera_clip": {"near": 0.25, "far": 10 * camera[2] + 100}})
    for name in _UNSEEN:
        panel(name, {}, width=5, height=5)
    clocks: dict[str, object] = {"sim_time": "true", "real_time_factor": "true"}
    panel("WorldStats", clocks, "right", width=290, height=110, z=1)
    if may_pause:
        buttons: dict[str, object] = {"play_pause": "true", "step": "true", "use_event": "true"}
        panel("WorldControl", buttons, "left", width=121, height=72, z=1)
