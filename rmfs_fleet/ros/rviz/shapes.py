"""What a layer is made of, and its encoding as markers."""

import unicodedata
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from geometry_msgs.msg import Point, Vector3
from std_msgs.msg import ColorRGBA
from visualization_msgs.msg import Marker

from rmfs_fleet.model.warehouse import Cell, Warehouse
from rmfs_fleet.ros.messages.basics import encode_header
from rmfs_fleet.simulation.looks import Colour

Triple = tuple[float, float, float]
_SPACE_WIDTH = 0.55
_SQUARE = ((-1, -1), (1, -1), (1, 1), (-1, -1), (1, 1), (-1, 1))


class Shape(NamedTuple):
    """One marker. Lengths are in cells, and places are x + iy in the map frame.

    A shape is either `at` one place, or has `points`, which `at` then shifts. It is `z` high up.
    """

    namespace: str
    number: int
    type: int
    size: Triple
    colour: Colour
    z: float = 0.0
    at: complex = 0j
    points: Sequence[complex] | None = None
    text: str = ""


def boxes(
    namespace: str, points: Sequence[complex], size: Triple, colour: Colour, z: float, n: int = 0
) -> Shape:
    return Shape(namespace, n, Marker.CUBE_LIST, size, colour, z, points=points)


def tiles(
    namespace: str, points: Sequence[complex], side: float, colour: Colour, z: float, n: int = 0
) -> Shape:
    return boxes(namespace, points, (side, side, 0.01), colour, z, n)


def lids(listed: Shape, cell_m: float) -> Shape:
    """Since Jazzy, RViz draws a listed box's top at half its brightness, and yellow as olive."""
    width, depth, height = listed.size
    corners = [complex(x * width, y * depth) * cell_m / 2 for x, y in _SQUARE]
    return listed._replace(
        namespace=f"{listed.namespace}_lids",
        type=Marker.TRIANGLE_LIST,
        size=(1, 1, 1),
        z=listed.z + height / 2 + 0.005,
        points=[place + corner for place in listed.points or () for corner in corners],
    )


def with_lids(listed: Shape, cell_m: float) -> tuple[Shape, Shape]:
    return listed, lids(listed, cell_m)


def lines(
    namespace: str, ends: Sequence[complex], width: float, colour: Colour, z: float, n: int = 0
) -> Shape:
    return Shape(namespace, n, Marker.LINE_LIST, (width, 0, 0), colour, z, points=ends)


def label(
    namespace: str, n: int, text: str, at: complex, z: float, height: float, colour: Colour
) -> Shape:
    # RViz 2 takes the first side as the width of a space, which is otherwise that of an A.
    size = (_SPACE_WIDTH * height, 0, height)
    return Shape(namespace, n, Marker.TEXT_VIEW_FACING, size, colour, z, at, text=text)


def positions(warehouse: Warehouse, cells: Iterable[Cell]) -> list[complex]:
    first, cell_m = warehouse.position((0, 0)), warehouse.cell_m
    return [first + complex(x, -y) * cell_m for x, y in cells]


class Layer:
    """Shapes as markers. It encodes only those that have changed."""

    def __init__(self, cell_m: float) -> None:
        self._cell_m = float(cell_m)
        self._header = encode_header()
        self._shapes: dict[tuple[str, int], Shape] = {}
        self._markers: dict[tuple[str, int], Marker] = {}
        self._last_points: tuple[Sequence[complex] | None, list[Point]] = (None, [])

    @property
    def markers(self) -> list[Marker]:
        return list(self._markers.values())

    def show(self, shapes: Iterable[Shape]) -> bool:
        """Whether anything has changed."""
        before = self._shapes
        # RViz warns of a list without points.
        self._shapes = {(s.namespace, s.number): s for s in shapes if s.points is None or s.points}
        # RViz keeps a marker until it is deleted, and may miss an array, so deletions stay.
        for key in before.keys() - self._shapes.keys():
            namespace, number = key
            self._markers[key] = Marker(
                header=self._header, ns=namespace, id=int(number), action=Marker.DELETE
            )
        for key, shape in self._shapes.items():
            if (old := before.get(key)) != shape:
                self._encode(key, shape, old)
        return before != self._shapes

    def _encode(self, key: tuple[str, int], shape: Shape, old: Shape | None) -> None:
        if old is None:
            self._markers[key] = Marker(header=self._header, ns=shape.namespace, id=int(key[1]))
        marker = self._markers[key]
        if old is None or (old.type, old.size, old.colour) != (
            shape.type,
            shape.size,
            shape.colour,
        ):
            # The scale of triangles multiplies their points, which are in metres already.
            unit = 1.0 if shape.type == Marker.TRIANGLE_LIST else self._cell_m
            x, y, z = (side * unit for side in shape.size)
            red, green, blue, alpha = map(float, shape.colour)
            marker.type, marker.scale = shape.type, Vector3(x=x, y=y, z=z)
            marker.color = ColorRGBA(r=red, g=green, b=blue, a=alpha)
        if old is None or old.text != shape.text:
            marker.text = _in_rviz_font(shape.text)
        if shape.points:
            before = zip(old.points or () if old else (), marker.points, strict=False)
            marker.points = self._points_of(shape.points, before)
        place = marker.pose.position
        place.x, place.y, place.z = shape.at.real, shape.at.imag, shape.z * self._cell_m

    def _points_of(
        self, places: Sequence[complex], before: Iterable[tuple[complex, Point]]
    ) -> list[Point]:
        """The parts of shelves follow each other, and share their points."""
        if places is not self._last_points[0]:
            kept = dict(before)
            points = [kept.get(place) or Point(x=place.real, y=place.imag) for place in places]
            self._last_points = places, points
        return self._last_points[1]


def _in_rviz_font(text: str) -> str:
    """RViz draws a text byte by byte, so it has only ASCII."""
    letters = (c for c in unicodedata.normalize("NFKD", text) if not unicodedata.combining(c))
    return "".join(letters).encode("ascii", "replace").decode()
