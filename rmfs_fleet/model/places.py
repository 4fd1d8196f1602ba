"""Which of a grid's empty places may hold a pod. The others stay lanes, so none is walled in."""

from dataclasses import replace
from functools import lru_cache

import numpy as np

from rmfs_fleet.model.scenario import Scenario
from rmfs_fleet.model.warehouse import (
    CHARGER,
    FLOOR,
    PLACE,
    POD,
    STATION,
    STOW_STATION,
    WALL,
    Cell,
    Warehouse,
)


def as_routed(scenario: Scenario) -> Scenario:
    """The scenario with a pod in each place that may hold one, and floor in the other places.

    Routes then hold wherever the pods stand. To them, a station for stowing is one like any other.
    """
    warehouse = scenario.warehouse
    if any(STOW_STATION in row for row in warehouse.rows):
        letter = STATION if scenario.picking else FLOOR
        rows = tuple(row.replace(STOW_STATION, letter) for row in warehouse.rows)
        warehouse = replace(warehouse, rows=rows)
        scenario = replace(scenario, warehouse=warehouse)
    if not any(PLACE in row for row in warehouse.rows):
        return scenario
    if not (scenario.picking and scenario.picking.storage == "any"):
        rows = tuple(row.replace(PLACE, FLOOR) for row in warehouse.rows)
    else:
        homes = () if scenario.drive_under_pods else tuple(agv.home for agv in scenario.agvs)
        rows = _filled(warehouse, homes)
    return replace(scenario, warehouse=replace(warehouse, rows=rows))


@lru_cache(2)
def _filled(warehouse: Warehouse, homes: tuple[Cell, ...]) -> tuple[str, ...]:
    letters = np.array(list("".join(warehouse.rows)))
    needed = (*warehouse.stations, *warehouse.pods, *warehouse.cells_of(CHARGER), *homes)
    numbers = np.array([y * warehouse.width + x for x, y in needed], dtype=np.int64)
    is_lane = _on_needed_ways(warehouse, letters, numbers)
    is_place = letters == PLACE
    letters[is_place] = np.where(is_lane[is_place], FLOOR, POD)
    return tuple(map("".join, letters.reshape(warehouse.height, -1)))


def _on_needed_ways(warehouse: Warehouse, letters: np.ndarray, needed: np.ndarray) -> np.ndarray:
    """Marks the ways, there and back, that cannot do without a place. They use the fewest."""
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import dijkstra

    size, (origins, cells) = len(letters), _moves(warehouse, letters)
    costs, is_on_a_way = np.where(letters == PLACE, size, 1), np.zeros(size, dtype=np.bool_)
    for start, end in ((origins, cells), (cells, origins)):
        goes_on = letters[start] != POD
        graph = coo_array((costs[end[goes_on]], (start[goes_on], end[goes_on])), (size, size))
        is_reached, is_marked = np.zeros((2, size), dtype=np.bool_)
        for station in needed[: len(warehouse.stations)].tolist():
            if not is_reached[station]:
                totals, before = dijkstra(graph, indices=station, return_predecessors=True)
                is_reached |= np.isfinite(totals)
                for cell in needed[np.isfinite(totals[needed])].tolist():
                    while totals[cell] >= size and not is_marked[cell]:
                        is_marked[cell], cell = True, before[cell]  # noqa: PLW2901
        is_on_a_way |= is_marked
    return is_on_a_way


def _moves(warehouse: Warehouse, letters: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    size, width = len(letters), warehouse.width
    numbers = np.arange(size).reshape(-1, width)
    firsts = np.r_[numbers[:, :-1].ravel(), numbers[:-1].ravel()]
    seconds = np.r_[numbers[:, 1:].ravel(), numbers[1:].ravel()]
    origins, cells = np.r_[firsts, seconds], np.r_[seconds, firsts]
    wrong = [(y * width + x) * size + b * width + a for (x, y), (a, b) in warehouse.wrong_ways]
    is_open = (letters[origins] != WALL) & (letters[cells] != WALL)
    is_open &= ~np.isin(origins * size + cells, wrong)
    return origins[is_open].astype(np.int32), cells[is_open].astype(np.int32)
