"""What RViz and Gazebo draw alike. Points are x + iy in the map frame."""

import colorsys
from collections.abc import Iterator

from rmfs_fleet.model.scenario import Scenario
from rmfs_fleet.model.warehouse import Cell, Warehouse

Colour = tuple[float, float, float, float]

STATION = (0.34, 0.71, 0.91, 1.0)
STOW_STATION = (0.8, 0.47, 0.65, 1.0)
CHARGER = (0.94, 0.89, 0.26, 1.0)
GOLDEN_TURN = 0.618
# In cells, around the origin. A bolt is two triangles, and an arrowhead two lines along x.
BOLT = (0.14 + 0.38j, -0.24 - 0.06j, 0.04 - 0.06j, -0.14 - 0.38j, 0.24 + 0.06j, -0.04 + 0.06j)
_ARROWHEAD = (-0.12 + 0.2j, 0.12, 0.12, -0.12 - 0.2j)


def of_agv(number: int) -> Colour:
    return (*colorsys.hsv_to_rgb(number * GOLDEN_TURN % 1, 0.6, 0.95), 1.0)


def stow_stations(scenario: Scenario) -> tuple[Cell, ...]:
    """Those that are for stowing alone. Without picking, they are floor."""
    warehouse = scenario.warehouse
    return warehouse.all_stations[len(warehouse.stations) :] if scenario.picking else ()


def of_stations(scenario: Scenario) -> dict[Cell, Colour]:
    picking = dict.fromkeys(scenario.warehouse.stations, STATION)
    return picking | dict.fromkeys(stow_stations(scenario), STOW_STATION)


def arrowheads(warehouse: Warehouse) -> Iterator[complex]:
    """The ends of the lines of one for each move along a one-way lane."""
    for lane in warehouse.one_way:
        start, end = warehouse.position(lane.start), warehouse.position(lane.end)
        moves = round(abs(end - start) / warehouse.cell_m)
        for move in range(moves):
            step = (end - start) / moves
            yield from (start + step * (move + 0.5 + point) for point in _ARROWHEAD)
