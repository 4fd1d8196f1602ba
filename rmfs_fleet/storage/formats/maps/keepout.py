"""The mask of Nav2's keepout filter: a second map, of where no robot may go."""

import cmath
import logging
from dataclasses import replace
from pathlib import Path

import numpy as np

from rmfs_fleet.model.warehouse import FLOOR, WALL
from rmfs_fleet.storage.formats.maps._map_server import (
    MapFile,
    Mask,
    clear_cells,
    occupancies,
    read_image,
    read_map_file,
)
from rmfs_fleet.storage.formats.maps.floor_map import FloorMap

_warn = logging.getLogger("rmfs_fleet").warning
# map_server rounds to whole percent, and only 100 is lethal.
_LETHAL = 0.995


def with_keepout(floor: FloorMap, path: Path) -> FloorMap:
    """Every cell that touches a forbidden pixel becomes a wall. Beyond the mask, none does."""
    described, image = read_map_file(path)
    warehouse = floor.warehouse
    x, y, yaw = described.origin
    if yaw:
        _warn("%s: the mask is turned by its yaw, which Nav2's keepout filter ignores.", path)
    is_allowed = clear_cells(
        ~_forbidden_pixels(image, described)[::-1],
        cmath.rect(described.resolution / warehouse.cell_m, yaw),
        (complex(*warehouse.origin) - complex(x, y)) / warehouse.cell_m,
        (warehouse.height, warehouse.width),
        is_clear_beyond=True,
    )[::-1]
    letters = np.frombuffer("".join(warehouse.rows).encode(), np.uint8).reshape(is_allowed.shape)
    homes = tuple(home for home in floor.homes if is_allowed[home[1], home[0]])
    closed = letters[~is_allowed & (letters != ord(WALL))]
    if not closed.size:
        _warn("%s: the mask forbids no free cell of the map; check its origin and mode.", path)
    if lost := int((closed != ord(FLOOR)).sum()) + len(floor.homes) - len(homes):
        _warn(
            "%s: the mask takes away %d of the map's pods, stations, chargers and homes.",
            path,
            lost,
        )
    kinds = np.where(is_allowed, letters, ord(WALL)).astype(np.uint8)
    rows = tuple(row.tobytes().decode() for row in kinds)
    return floor._replace(warehouse=replace(warehouse, rows=rows), homes=homes, mask_image=image)


def _forbidden_pixels(path: Path, described: MapFile) -> Mask:
    """Unlike in a map, an unknown pixel forbids nothing, and a grey one is only a cost."""
    levels, white, is_opaque = read_image(path)
    occupancy = occupancies(described, white).round(9)  # So that it can equal a threshold.
    free, occupied = described.free_thresh, described.occupied_thresh
    if described.mode == "raw":
        is_lethal, is_free, is_opaque = occupancy == 1, (occupancy == 0) | (occupancy > 1), True
    else:
        # From Jazzy on, a pixel at a threshold is beyond it. Humble forbids no more than this.
        is_free = occupancy <= free
        is_lethal = (occupancy > occupied) | ((occupancy == occupied) & ~is_free)
    if described.mode == "scale" and free < occupied:
        is_lethal |= occupancy >= free + _LETHAL * (occupied - free)
    is_forbidden = np.asarray(is_lethal[levels] & is_opaque)
    if (~is_free[levels] & ~is_forbidden).any():
        _warn("%s: its grey or transparent areas forbid nothing, as in Nav2, and stay open.", path)
    return is_forbidden
