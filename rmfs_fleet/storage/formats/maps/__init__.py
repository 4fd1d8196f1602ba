"""Floor maps that other programs made."""

import re
from contextlib import suppress
from pathlib import Path

from rmfs_fleet.model.errors import InputError
from rmfs_fleet.storage.formats.files import decode
from rmfs_fleet.storage.formats.maps.benchmark import read_benchmark_map
from rmfs_fleet.storage.formats.maps.drawn import read_drawn_map
from rmfs_fleet.storage.formats.maps.floor_map import INSTEAD, FloorMap
from rmfs_fleet.storage.formats.maps.lif import read_lif
from rmfs_fleet.storage.formats.maps.ros import read_ros_map

_BYTES_LOOKED_AT = 2**16
_OR_LIF = "A VDMA LIF export of it is read if its nodes lie on a grid"
# Each by how its name ends, and by what it holds.
_GRAPHS = {
    "an Open-RMF building or navigation graph": (
        (".building.yaml", ".site.json", ".site.ron"),
        r"^levels:|^building_name:|^crowd_sim:",
    ),
    "an openTCS plant model": ((".opentcs",), r'<point\s+(name|id)=|"points"\s*:\s*\['),
}


def read_map(path: Path, cell_m: float | None = None) -> FloorMap:
    """Without `cell_m`, a cell is 1 m, or what a LIF layout's nodes give."""
    try:
        return _read_by_suffix(path, cell_m)
    except InputError:
        head = _head_of(path)
        for what, (endings, mark) in _GRAPHS.items():
            if head and (
                path.name.lower().endswith(endings) or re.search(mark, head, re.MULTILINE)
            ):
                cause = f"is {what}, whose lanes need not lie on a grid, and is not read"
                raise InputError(f"{path}: {cause}; {INSTEAD}. {_OR_LIF}") from None
        raise


def _head_of(path: Path) -> str:
    with suppress(OSError, InputError):
        if path.is_file():
            with path.open("rb") as file:
                return decode(path, file.read(_BYTES_LOOKED_AT)).text
    return ""


def _read_by_suffix(path: Path, cell_m: float | None) -> FloorMap:
    suffix = path.suffix.lower()
    if suffix in (".json", ".lif"):
        return read_lif(path, cell_m)
    cell_m = cell_m or 1.0
    if suffix in (".yaml", ".yml"):
        return read_ros_map(path, cell_m)
    if suffix == ".map":
        return read_benchmark_map(path, cell_m)
    if suffix in (".pgm", ".png"):
        raise InputError(f"{path}: an image has no scale; give the map's YAML file, which names it")
    return read_drawn_map(path, cell_m)
