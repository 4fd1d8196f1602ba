"""Laying up AGVs at home, where the fleet's standing would use most of what the chargers give."""

import math
from collections.abc import Iterable
from itertools import chain
from statistics import fmean

from rmfs_fleet.allocator.dispatch import Dispatch
from rmfs_fleet.model.regions import Regions
from rmfs_fleet.model.scenario import Scenario
from rmfs_fleet.model.warehouse import CHARGER, FLOOR, PLACE, POD, Cell

_CHARGE_A_TURN = 0.5
_WORK_KEPT = 0.7
"""Of the work that the chargers could feed if no AGV waited."""
_MOST_FOR_STANDING = 0.75


def agvs_fed(scenario: Scenario) -> float:
    """The largest fleet that its chargers keep going for good. An AGV that waits draws too."""
    warehouse, standing_w = scenario.warehouse, scenario.energy.stand_j_per_s.empty
    chargers = len(warehouse.cells_of(CHARGER))
    if not ((battery := scenario.battery) and chargers and standing_w):
        return math.inf
    turn_s = _CHARGE_A_TURN * battery.capacity_j / battery.charge_j_per_s
    changeover_s = (warehouse.width + warehouse.height) / 2 * scenario.tick_s
    supply_w = chargers * battery.charge_j_per_s * turn_s / (turn_s + changeover_s)
    working_w = max(standing_w, fmean(scenario.energy.move_j_per_m) * scenario.speed_m_per_s)
    for_standing = min(_MOST_FOR_STANDING, 1 - _WORK_KEPT * (1 - standing_w / working_w))
    return chargers + math.floor(for_standing * supply_w / standing_w)


class Surplus:
    """An AGV that is `laid_up` takes no work, and only a charger that no other wants."""

    def __init__(self, scenario: Scenario) -> None:
        self._warehouse, self._fed = scenario.warehouse, agvs_fed(scenario)
        self._homes = [agv.home for agv in scenario.agvs]
        self._ways: dict[frozenset[Cell], tuple[int, frozenset[Cell]]] = {}
        self.laid_up: set[int] = set()

    def review(self, dispatch: Dispatch, waiting: Iterable[int]) -> None:
        """Those `waiting` need a charger, have got none, and have the charge to get home."""
        sound = {number for number, agv in enumerate(dispatch.agvs) if not agv.down}
        self.laid_up &= sound
        while self.laid_up and len(sound - self.laid_up) < self._fed:
            self.laid_up.remove(max(self.laid_up, key=dispatch.levels.__getitem__))
        for number in sorted(set(waiting) - self.laid_up, key=dispatch.levels.__getitem__):
            if len(sound - self.laid_up) > self._fed and self._is_out_of_the_way(dispatch, number):
                self.laid_up.add(number)

    def _is_out_of_the_way(self, dispatch: Dispatch, number: int) -> bool:
        """It may never move again, so no way may depend on its home."""
        home = self._homes[number]
        shut = dispatch.snapshot.obstacles | {self._homes[each] for each in self.laid_up}
        if self._warehouse.kind(home) != FLOOR or home in shut:
            return False
        (parts, served), (parts_after, served_after) = map(self._ways_with, (shut, shut | {home}))
        return parts == parts_after and served - {home} <= served_after

    def _ways_with(self, shut: frozenset[Cell]) -> tuple[int, frozenset[Cell]]:
        """In how many parts of the floor the stations lie, and the places that those lead to."""
        if shut not in self._ways:
            if len(self._ways) > len(self._homes):
                self._ways.clear()
            warehouse, regions = self._warehouse, Regions(self._warehouse, shut, passes_pods=False)
            parts = regions.beside_any(warehouse.all_stations)
            places = chain(self._homes, *map(warehouse.cells_of, POD + PLACE + CHARGER))
            places = chain(places, warehouse.all_stations)
            self._ways[shut] = len(parts), frozenset(p for p in places if regions.beside(p) & parts)
        return self._ways[shut]
