"""The places in which pods stand, and choosing one for a pod that turns back."""

from collections.abc import Set
from itertools import compress

import numpy as np

from rmfs_fleet.allocator.picking.demand import Demand
from rmfs_fleet.allocator.picking.policies.choices import PlaceChoice
from rmfs_fleet.allocator.picking.policies.deciders import Deciders
from rmfs_fleet.allocator.picking.store import Store
from rmfs_fleet.allocator.reach import Reach
from rmfs_fleet.compiled import Array
from rmfs_fleet.model.scenario import Scenario
from rmfs_fleet.model.warehouse import Cell
from rmfs_fleet.routing.distances import UNREACHABLE


class Places:
    """`pods` are in the sequence of their numbers. It `is_free` if a pod may go to any place."""

    def __init__(self, scenario: Scenario, store: Store, reach: Reach, deciders: Deciders) -> None:
        self._pods, self._deciders, self.pods = store.pods, deciders, list(store.pods)
        self._reach, self._tick_s = reach, scenario.tick_s
        self._places = scenario.warehouse.pods
        self._stations = store.stations.for_picks or store.stations.for_stows
        self.is_free = store.picking.storage == "any"
        self._pods_cells, self._version = np.zeros(0, dtype=np.int64), -1

    def of_pods(self) -> Array:
        """As the numbers of their cells."""
        if self._version != self._pods.version:
            self._version = self._pods.version
            self._pods_cells = self._reach.numbers(e.cell for e in self._pods.values())
        return self._pods_cells

    def to_refuges(self) -> Array:
        """For each pod, the ticks from its place to where an AGV could charge."""
        return self._reach.ticks_to_refuge()[self.of_pods()]

    def place_for(
        self, demand: Demand, pod: Cell, start: Cell, next_pod: Cell | None, barred: Set[Cell]
    ) -> Cell:
        """Its own place is kept for it, and is the answer if no other can be reached."""
        pods, reach, own = self._pods, self._reach, self._pods[pod].cell
        if not self.is_free:
            return own
        free = [own, *(cell for cell in self._places if cell not in pods.pod_in)]
        free = [cell for cell in free if cell not in barred]
        numbers = reach.numbers(free)
        there = reach.ticks_from(start, is_carrying=True)[numbers]
        to_each = np.array([reach.ticks_to(cell, True)[numbers] for cell in self._stations])
        is_open = (there < UNREACHABLE) & (to_each < UNREACHABLE).any(axis=0)
        if not is_open.any():
            return own
        onward = np.zeros(len(free))
        if next_pod:
            onward = reach.ticks_to(pods[next_pod].cell, is_carrying=False)[numbers]
        ways = np.array([there, onward, to_each.min(axis=0)], dtype=float)[:, is_open]
        cells = list(compress(free, is_open))
        return self._deciders.place(
            PlaceChoice(pod, _appeal(demand, pod), cells, ways, self._tick_s)
        )


def _appeal(demand: Demand, pod: Cell) -> float:
    """By what is wanted now. Each item counts for a share to every pod that has it."""
    stock, wanted = demand.store.stock, len(demand.tasks.get(pod, ())) + 0.0
    for sku in stock[pod]:
        wanted += len(demand.wanting.get(sku, ())) / len(stock.holders[sku])
    in_all = sum(map(len, demand.wanting.values())) + sum(map(len, demand.tasks.values()))
    return wanted * len(stock) / in_all if in_all else 1.0
