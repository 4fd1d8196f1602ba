"""The maps of ROS's map_server: a YAML file that names an image."""

import cmath
import logging
import math
from pathlib import Path

import numpy as np

from rmfs_fleet.model.warehouse import FLOOR, WALL, Warehouse
from rmfs_fleet.storage.formats.maps._map_server import (
    INSET,
    MapFile,
    Mask,
    clear_cells,
    occupancies,
    read_image,
    read_map_file,
)
from rmfs_fleet.storage.formats.maps.floor_map import FloorMap, require_few_cells

_SAVED_UNKNOWN = 205


def read_ros_map(path: Path, cell_m: float) -> FloorMap:
    """A cell is floor only if every pixel that it touches is free."""
    described, image = read_map_file(path)
    is_free = _free_pixels(image, described)[::-1]
    pixel = cmath.rect(described.resolution / cell_m, described.origin[2])
    outline = (
        np.array([0, is_free.shape[1], is_free.shape[0] * 1j, complex(*is_free.shape[::-1])])
        * pixel
    )
    corner = complex(round(outline.real.min(), 6), round(outline.imag.min(), 6))
    width, height = (
        max(1, math.ceil(np.ptp(side) - INSET)) for side in (outline.real, outline.imag)
    )
    require_few_cells(path, width, height)
    is_floor = clear_cells(is_free, pixel, corner, (height, width), is_clear_beyond=False)[::-1]
    rows = np.where(is_floor, ord(FLOOR), ord(WALL)).astype(np.uint8)
    origin = complex(*described.origin[:2]) + corner * cell_m
    warehouse = Warehouse(
        tuple(row.tobytes().decode() for row in rows), cell_m, (origin.real, origin.imag)
    )
    advice = f"if AGVs and pods fit in smaller cells, try --cell-m {cell_m / 2:g}"
    return FloorMap(warehouse, image=image, if_too_small=advice)


def _free_pixels(path: Path, described: MapFile) -> Mask:
    """A pixel between the thresholds, or one that is not opaque, may hold an obstacle."""
    levels, white, is_opaque = read_image(path)
    occupancy = occupancies(described, white)
    is_free = (occupancy < described.free_thresh) & (occupancy <= described.occupied_thresh)
    is_free |= occupancy == 0
    unknown = white * _SAVED_UNKNOWN // 255
    if described.mode == "trinary" and is_free[unknown] and (levels == unknown).any():
        logging.getLogger("rmfs_fleet").warning(
            "%s: the grey that map_saver writes for unknown is free by this map's free_thresh. "
            "If it should be wall, set that to 0.196.",
            path,
        )
    return np.asarray(is_free[levels] & is_opaque)
