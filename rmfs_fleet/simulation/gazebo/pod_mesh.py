"""What a pod looks like, as one mesh. Each visual of each model costs Gazebo time in every step."""

from collections.abc import Iterator
from itertools import product

from rmfs_fleet.simulation.gazebo.models import LEGS, SHELF
from rmfs_fleet.simulation.gazebo.sdf import Shape

MATERIALS = "pod.mtl"
_COLOURS = {"frame": (0.15, 0.2, 0.3), "goods": (0.85, 0.75, 0.3)}
_LEVELS, _LEVEL_M = 3, 0.25
_BIN, _BIN_OFFSET = (0.27, 0.27, 0.16), 0.15


def pod_materials() -> str:
    return "".join(
        f"newmtl {name}\nKa {red} {green} {blue}\nKd {red} {green} {blue}\n"
        for name, (red, green, blue) in _COLOURS.items()
    )


def pod_obj() -> str:
    """For a cell of 1 m, in the Wavefront format."""
    lines, faces = [f"mtllib {MATERIALS}"], 0
    for material, boxes in _boxes().items():
        lines += [f"o {material}", f"usemtl {material}"]
        for box, axis, side in product(boxes, range(3), (-1, 1)):
            lines += [f"v {x:.4f} {y:.4f} {z:.4f}" for x, y, z in _corners(box, axis, side)]
            lines.append("vn " + " ".join(str(side * (each == axis)) for each in range(3)))
            faces += 1
            lines.append("f " + " ".join(f"{4 * faces - n}//{faces}" for n in (3, 2, 1, 0)))
    return "\n".join(lines) + "\n"


def _boxes() -> dict[str, list[Shape]]:
    heights = [SHELF.at[2] + level * _LEVEL_M for level in range(_LEVELS + 1)]
    shelves = [SHELF._replace(at=(0, 0, z)) for z in heights]
    top = heights[-1]
    posts = [Shape("box", (*leg.size[:2], top), (*leg.at[:2], top / 2)) for leg in LEGS]
    offsets, rise = (-_BIN_OFFSET, _BIN_OFFSET), (SHELF.size[2] + _BIN[2]) / 2
    bins = [
        Shape("box", _BIN, (x, y, z + rise)) for x, y, z in product(offsets, offsets, heights[:-1])
    ]
    return {"frame": shelves + posts, "goods": bins}


def _corners(box: Shape, axis: int, side: int) -> Iterator[list[float]]:
    """Of one face, anticlockwise as seen from outside."""
    for across, up in ((-1, -1), (1, -1), (1, 1), (-1, 1))[::side]:
        signs = {axis: side, (axis + 1) % 3: across, (axis + 2) % 3: up}
        yield [box.at[n] + signs[n] * box.size[n] / 2 for n in range(3)]
