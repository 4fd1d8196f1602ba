"""The places in which pods stand, and choosing one for a pod that turns back."""

from collections.abc import Set
from itertools import compress

import numpy as np

from rmfs_fleet.allocator.picking.demand import Demand
from rmfs_fleet.allocator.picking.policies.choices import PlaceChoice
from rmfs_fleet.allocator.picking.policies.deciders import Deciders
from rmfs_fleet.allocator.picking.store import Store
from rmfs_fleet.allocator.picking.ways import Ways
from rmfs_fleet.allocator.reach import Reach
from rmfs_fleet.compiled import Array
from rmfs_fleet.model.scenario import Scenario
from rmfs_fleet.model.warehouse import Cell
from rmfs_fleet.routing.distances import UNREACHABLE

_PLACES_OFFERED = 100
"""So many of the nearest, and so many of those that are least out of the way."""


class Places:
    """It `is_free` if a pod may go to any place."""

    def __init__(
        self, scenario: Scenario, store: Store, reach: Reach, ways: Ways, deciders: Deciders
    ) -> None:
        self._pods, self._deciders, self._reach, self._ways = store.pods, deciders, reach, ways
        self._places = dict(
            zip(reach.numbers(pods := scenario.warehouse.pods).tolist(), pods, strict=True)
        )
        self._is_place = np.zeros(len(ways.to_nearest_station()), dtype=bool)
        self._is_place[list(self._places)] = True
        self.is_free = store.picking.storage == "any"

    def place_for(
        self, demand: Demand, pod: Cell, start: Cell, next_pod: Cell | None, barred: Set[Cell]
    ) -> Cell:
        """Its own place is kept for it, and is the answer if no other can be reached."""
        pods, ways, own = self._pods, self._ways, self._pods[pod].cell
        if not self.is_free:
            return own
        free = self._free(own, barred)
        there, to_station = ways.carrying_from(start)[free], ways.to_nearest_station()[free]
        onward = ways.to_cell(free, pods[next_pod].cell) if next_pod else 0 * there
        ticks = np.array([there, onward, to_station], dtype=float)
        offered = np.flatnonzero((there < UNREACHABLE) & (to_station < UNREACHABLE))
        if len(offered) > 2 * _PLACES_OFFERED:
            to_it, by_it = ticks[:2, offered].cumsum(axis=0)
            is_near = _is_among_least(to_it) | _is_among_least(by_it) | (offered == 0)
            offered = offered[is_near]
        cells = list(map(self._places.__getitem__, free[offered].tolist()))
        if self._reach.obstacles:  # Rough ways know nothing of them.
            is_open = [self._reach.has_way(start, cell, is_carrying=True) for cell in cells]
            offered, cells = offered[np.array(is_open, dtype=bool)], list(compress(cells, is_open))
        if not cells:
            return own
        return self._deciders.place(
            PlaceChoice(pod, _appeal(demand, pod), cells, ticks[:, offered], ways.tick_s)
        )

    def _free(self, own: Cell, barred: Set[Cell]) -> Array:
        """Their numbers, and first that of the pod's own."""
        is_free = self._is_place.copy()
        is_free[self._ways.pod_cells()] = is_free[self._reach.numbers(barred)] = False
        return np.append(self._reach.numbers([own] * (own not in barred)), np.flatnonzero(is_free))


def _is_among_least(ticks: Array) -> Array:
    return np.asarray(ticks <= np.partition(ticks, _PLACES_OFFERED)[_PLACES_OFFERED])


def _appeal(demand: Demand, pod: Cell) -> float:
    """By what is wanted now. Each item counts for a share to every pod that has it."""
    stock, wanted = demand.store.stock, len(demand.tasks.get(pod, ())) + 0.0
    for sku in stock[pod]:
        wanted += len(demand.wanting.get(sku, ())) / len(stock.holders[sku])
    in_all = demand.lines_wanted + sum(map(len, demand.tasks.values()))
    return wanted * len(stock) / in_all if in_all else 1.0
