"""The places in which pods stand, and choosing one for a pod that turns back."""

from collections.abc import Set

import numpy as np

from rmfs_fleet.allocator.picking.demand import Demand
from rmfs_fleet.allocator.picking.ledger import Ledger
from rmfs_fleet.allocator.picking.policies.places import POLICIES, PlaceOptions
from rmfs_fleet.allocator.reach import Reach
from rmfs_fleet.compiled import Array
from rmfs_fleet.model.picking import Picking
from rmfs_fleet.model.scenario import Scenario
from rmfs_fleet.model.warehouse import Cell
from rmfs_fleet.routing.distances import UNREACHABLE


class Storage:
    """`pods` are numbered as in `numbers`. It `is_free` if a pod may go to any place."""

    def __init__(self, scenario: Scenario, picking: Picking, ledger: Ledger, reach: Reach) -> None:
        self._ledger, self._reach, self._policy = ledger, reach, POLICIES[picking.place_policy]
        self._places, self._stations = scenario.warehouse.pods, scenario.warehouse.stations
        self.is_free, self.pods = picking.storage == "any", list(ledger.pods)
        self.numbers = {pod: number for number, pod in enumerate(self.pods)}
        self._pods_cells, self._version = np.zeros(0, dtype=np.int64), -1

    def places_of_pods(self) -> Array:
        """As the numbers of their cells."""
        if self._version != self._ledger.moves:
            self._version = self._ledger.moves
            self._pods_cells = self._reach.numbers(e.cell for e in self._ledger.pods.values())
        return self._pods_cells

    def to_refuges(self) -> Array:
        """For each pod, the ticks from its place to where an AGV could charge."""
        return self._reach.ticks_to_refuge()[self.places_of_pods()]

    def place_for(
        self, demand: Demand, pod: Cell, start: Cell, next_pod: Cell | None, barred: Set[Cell]
    ) -> Cell:
        """Its own place is kept for it, and is the answer if no other can be reached."""
        ledger, reach, own = self._ledger, self._reach, self._ledger.pods[pod].cell
        if not self.is_free:
            return own
        free = [own, *(cell for cell in self._places if cell not in ledger.pod_in)]
        free = [cell for cell in free if cell not in barred]
        numbers = reach.numbers(free)
        there = reach.ticks_from(start, is_carrying=True)[numbers]
        to_each = np.array([reach.ticks_to(cell, True)[numbers] for cell in self._stations])
        is_open = (there < UNREACHABLE) & (to_each < UNREACHABLE).any(axis=0)
        if not is_open.any():
            return own
        onward = np.zeros(len(free))
        if next_pod:
            onward = reach.ticks_to(ledger.pods[next_pod].cell, is_carrying=False)[numbers]
        ways = np.array([there, onward, to_each.min(axis=0)], dtype=float)[:, is_open]
        best = self._policy(PlaceOptions(ways[0], ways[1], ways[2], _appeal(demand, pod)))
        return free[int(np.flatnonzero(is_open)[best])]


def _appeal(demand: Demand, pod: Cell) -> float:
    """By what is wanted now. Each item counts for a share to every pod that has it."""
    ledger, wanted = demand.ledger, len(demand.tasks.get(pod, ())) + 0.0
    for sku in ledger.stock[pod]:
        wanted += len(demand.wanting.get(sku, ())) / len(ledger.holders[sku])
    in_all = sum(map(len, demand.wanting.values())) + sum(map(len, demand.tasks.values()))
    return wanted * len(ledger.pods) / in_all if in_all else 1.0
