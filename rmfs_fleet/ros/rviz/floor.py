"""What never moves: the ground, its grid, walls, lanes, stations and chargers."""

from collections import defaultdict
from collections.abc import Iterator

from visualization_msgs.msg import Marker

from rmfs_fleet.model.warehouse import CHARGER, PLACE, POD, WALL, Warehouse
from rmfs_fleet.ros.rviz import palette
from rmfs_fleet.ros.rviz.palette import Colour
from rmfs_fleet.ros.rviz.shapes import Shape, boxes, lines, positions, tiles, with_lids

# In cells, around the origin. An arrowhead points along x.
_ARROWHEAD = (-0.12 + 0.2j, 0.12, 0.12, -0.12 - 0.2j)
_BOLT = (0.14 + 0.38j, -0.24 - 0.06j, 0.04 - 0.06j, -0.14 - 0.38j, 0.24 + 0.06j, -0.04 + 0.06j)
_WALL_HEIGHT = 0.6


def draw_floor(warehouse: Warehouse) -> Iterator[Shape]:
    cell_m, corner = warehouse.cell_m, complex(*warehouse.origin)
    across, up = warehouse.width * cell_m, warehouse.height * cell_m * 1j
    size, middle = (warehouse.width + 0.4, warehouse.height + 0.4, 0.2), corner + (across + up) / 2
    yield Shape("ground", 0, Marker.CUBE, size, palette.GROUND, -0.12, middle)
    grid = [corner + x * cell_m + end for x in range(warehouse.width + 1) for end in (0, up)]
    grid += [corner + y * cell_m * 1j + e for y in range(warehouse.height + 1) for e in (0, across)]
    yield lines("grid", grid, 0.03, palette.GRID, 0.0)
    for walls in _stretches(warehouse, "walls", WALL, _WALL_HEIGHT, palette.WALL):
        yield from with_lids(walls, cell_m)
    yield from _stretches(warehouse, "pod_places", POD, 0.01, palette.POD_PLACE)
    yield from _stretches(warehouse, "spare_places", PLACE, 0.01, palette.POD_PLACE)
    yield lines("lanes", list(_arrowheads(warehouse)), 0.06, palette.LANE, 0.03)
    stations = positions(warehouse, warehouse.stations)
    yield from with_lids(tiles("stations", stations, 1, palette.STATION, 0.01), cell_m)
    chargers = positions(warehouse, warehouse.cells_of(CHARGER))
    yield from with_lids(tiles("chargers", chargers, 0.95, palette.CHARGER, 0.01), cell_m)
    bolts = [charger + point * cell_m for charger in chargers for point in _BOLT]
    yield Shape("bolts", 0, Marker.TRIANGLE_LIST, (1, 1, 1), palette.DOWN, 0.03, points=bolts)


def _stretches(
    warehouse: Warehouse, namespace: str, kind: str, height: float, colour: Colour
) -> Iterator[Shape]:
    """A box for each unbroken row. The boxes of one marker have one size."""
    by_length = defaultdict(list)
    for middle, length in warehouse.stretches_of(kind):
        by_length[length].append(complex(*middle))
    for length, middles in by_length.items():
        yield boxes(namespace, middles, (length, 1, height), colour, height / 2, length)


def _arrowheads(warehouse: Warehouse) -> Iterator[complex]:
    for lane in warehouse.one_way:
        start, end = warehouse.position(lane.start), warehouse.position(lane.end)
        moves = round(abs(end - start) / warehouse.cell_m)
        for move in range(moves):
            step = (end - start) / moves
            yield from (start + step * (move + 0.5 + point) for point in _ARROWHEAD)
