"""What any map comes to."""

from pathlib import Path
from typing import NamedTuple

from rmfs_fleet.model import limits
from rmfs_fleet.model.errors import InputError
from rmfs_fleet.model.warehouse import Cell, Warehouse

INSTEAD = "import the site's ROS map, draw its floor in a spreadsheet, or use `generate --hall`"


class FloorMap(NamedTuple):
    """`image` is the file that a ROS map names, and `mask_image` that of its keepout mask."""

    warehouse: Warehouse
    homes: tuple[Cell, ...] = ()
    image: Path | None = None
    mask_image: Path | None = None
    if_too_small: str = "ask for less, or draw the pods and stations on it"


def require_few_cells(path: Path, width: float, height: float) -> None:
    if not width * height <= limits.CELLS:
        size = f"{width:,.0f} x {height:,.0f} cells"
        raise InputError(f"{path}: makes {size}, more than the limit of {limits.CELLS:,}")
