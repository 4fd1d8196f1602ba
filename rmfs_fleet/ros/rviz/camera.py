"""A view that holds the whole warehouse. Needs no ROS."""

import math
from pathlib import Path

import yaml

from rmfs_fleet.model.warehouse import Warehouse

PITCH = 1.05
_HALF_VIEW = math.tan(math.pi / 8)  # RViz's camera sees 45 degrees from top to bottom.
_ASPECT = 1.75  # The window of fleet.rviz is a little wider.
_AGV_LABELS_AT, _LABELS_UP_TO = 2.2, 7.0  # Cells above the floor.
_CAPTION_LINES = 47  # So many would fill the floor's longer side.


def caption_of(warehouse: Warehouse) -> tuple[complex, float]:
    """Where the line of figures is, in front of the floor, and its height in cells."""
    height = max(warehouse.width, _ASPECT * warehouse.height, 14) / _CAPTION_LINES
    middle = complex(warehouse.width / 2, -0.5 - 1.3 * height)
    return complex(*warehouse.origin) + middle * warehouse.cell_m, height


def camera_of(warehouse: Warehouse) -> tuple[complex, float]:
    """The point of the floor to look at from the south, and the distance from it in metres."""
    caption, height = caption_of(warehouse)
    front = (caption.imag - warehouse.origin[1]) / warehouse.cell_m - 4.7 * height
    # The labels over the far side take up room too.
    middle = (front + warehouse.height + _LABELS_UP_TO * math.cos(PITCH)) / 2
    side = max(warehouse.width / 2 + 1, 20 * height)
    distance = 0.0
    for y, z in ((front, 0), (0, _AGV_LABELS_AT), (warehouse.height, _LABELS_UP_TO)):
        up = (y - middle) * math.sin(PITCH) + z * math.cos(PITCH)
        nearer = z * math.sin(PITCH) - (y - middle) * math.cos(PITCH)
        distance = max(distance, nearer + max(abs(up), side / _ASPECT) / _HALF_VIEW)
    focus = complex(*warehouse.origin) + complex(warehouse.width / 2, middle) * warehouse.cell_m
    return focus, distance * warehouse.cell_m


def write_fitted(config: Path, warehouse: Warehouse, out: Path) -> None:
    """A copy of an RViz configuration, with its camera on this warehouse."""
    document = yaml.safe_load(config.read_text())
    focus, distance = camera_of(warehouse)
    document["Visualization Manager"]["Views"]["Current"] |= {
        "Distance": distance,
        "Focal Point": {"X": focus.real, "Y": focus.imag, "Z": 0},
        "Pitch": PITCH,
        # With RViz's 0.01 m, what is painted on a large floor would flicker.
        "Near Clip Distance": distance / 100,
    }
    out.write_text(yaml.safe_dump(document, sort_keys=False))
