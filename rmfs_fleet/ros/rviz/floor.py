"""What never moves: the ground, its grid, walls, lanes, stations and chargers."""

from collections import defaultdict
from collections.abc import Iterator

from visualization_msgs.msg import Marker

from rmfs_fleet.model.scenario import Scenario
from rmfs_fleet.model.warehouse import CHARGER, PLACE, POD, WALL, Warehouse
from rmfs_fleet.ros.rviz import palette
from rmfs_fleet.ros.rviz.shapes import Shape, boxes, lines, positions, tiles, with_lids
from rmfs_fleet.simulation import looks
from rmfs_fleet.simulation.looks import Colour

_WALL_HEIGHT = 0.6


def draw_floor(scenario: Scenario) -> Iterator[Shape]:
    warehouse = scenario.warehouse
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
    yield lines("lanes", list(looks.arrowheads(warehouse)), 0.06, palette.LANE, 0.03)
    stations = positions(warehouse, warehouse.stations)
    yield from with_lids(tiles("stations", stations, 1, looks.STATION, 0.01), cell_m)
    stowing = positions(warehouse, looks.stow_stations(scenario))
    yield from with_lids(tiles("stow_stations", stowing, 1, looks.STOW_STATION, 0.01), cell_m)
    chargers = positions(warehouse, warehouse.cells_of(CHARGER))
    yield from with_lids(tiles("chargers", chargers, 0.95, looks.CHARGER, 0.01), cell_m)
    bolts = [charger + point * cell_m for charger in chargers for point in looks.BOLT]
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
