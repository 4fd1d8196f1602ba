"""The pieces of SDF that the world is built from."""

from collections.abc import Sequence
from typing import NamedTuple
from xml.etree.ElementTree import Element, SubElement

from rmfs_fleet.simulation.gazebo.release import Release

Triple = tuple[float, float, float]
_GRIP = 3.0
"""More than rubber has, so that friction sets no limit below a scenario's `motion`."""


def add(parent: Element, tag: str, value: object = None, /, **attributes: str) -> Element:
    """`value` is a number, some numbers, text, or a mapping of child tags to such values."""
    element = SubElement(parent, tag, attributes)
    if isinstance(value, dict):
        for child, inner in value.items():
            add(element, child, inner)
    elif isinstance(value, str):
        element.text = value
    elif value is not None:
        numbers = value if isinstance(value, Sequence) else [value]
        element.text = " ".join(f"{number:.12g}" for number in numbers)
    return element


class Shape(NamedTuple):
    """A `box`, an upright `cylinder` or a `sphere` that fills `size`, with its middle at `at`."""

    kind: str
    size: Triple
    at: Triple = (0.0, 0.0, 0.0)

    def scaled(self, scale: float) -> "Shape":
        (a, b, c), (x, y, z) = self.size, self.at
        return Shape(
            self.kind, (a * scale, b * scale, c * scale), (x * scale, y * scale, z * scale)
        )

    def placed(self) -> dict[str, object]:
        return {"pose": (*self.at, 0, 0, 0), "geometry": self._geometry()}

    def _geometry(self) -> dict[str, object]:
        if self.kind == "box":
            return {"box": {"size": self.size}}
        length = {"length": self.size[2]} if self.kind == "cylinder" else {}
        return {self.kind: {"radius": self.size[0] / 2, **length}}


def add_shape(
    link: Element, name: str, shape: Shape, colour: Triple, friction: float | None = _GRIP
) -> None:
    """Without `friction` it is only seen, and nothing touches it."""
    material = {"ambient": (*colour, 1), "diffuse": (*colour, 1)}
    add(link, "visual", shape.placed() | {"material": material}, name=f"{name}_visual")
    if friction is not None:
        add_solid(link, name, shape, friction)


def add_picture(link: Element, name: str, shape: Shape, file: str) -> None:
    """A box that is only seen. The picture fills its top."""
    surface = {"albedo_map": file, "metalness": 0, "roughness": 1}
    material = {"ambient": (1, 1, 1, 1), "diffuse": (1, 1, 1, 1), "pbr": {"metal": surface}}
    looks = {"material": material, "cast_shadows": "false"}
    add(link, "visual", shape.placed() | looks, name=f"{name}_visual")


def add_solid(link: Element, name: str, shape: Shape, friction: float = _GRIP) -> None:
    """It is touched, and not seen."""
    surface = {"friction": {"ode": {"mu": friction, "mu2": friction}}}
    add(link, "collision", shape.placed() | {"surface": surface}, name=name)


def add_mass(link: Element, kilograms: float, shape: Shape) -> None:
    """With the inertia of a solid box of that size."""
    x, y, z = (kilograms * side**2 / 12 for side in shape.size)
    inertia = {"ixx": y + z, "iyy": x + z, "izz": x + y, "ixy": 0, "ixz": 0, "iyz": 0}
    add(link, "inertial", {"pose": (*shape.at, 0, 0, 0), "mass": kilograms, "inertia": inertia})


def add_system(
    parent: Element,
    release: Release,
    file: str,
    name: str,
    settings: dict[str, object] | None = None,
) -> None:
    add(
        parent,
        "plugin",
        settings,
        filename=f"{release.library}-{file}-system",
        name=f"{release.namespace}::systems::{name}",
    )
