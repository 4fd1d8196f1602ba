"""Which pods can be brought to which stations on the floor as it is, and why the others cannot."""

from collections import defaultdict
from collections.abc import Iterable
from typing import NamedTuple

from rmfs_fleet.allocator.dispatch import Dispatch
from rmfs_fleet.allocator.picking.errands import Errand, Stage
from rmfs_fleet.allocator.picking.ledger import Ledger
from rmfs_fleet.allocator.reach import Reach
from rmfs_fleet.model.cycle import STOPPING, FleetSnapshot
from rmfs_fleet.model.warehouse import Cell, Warehouse

Stations = frozenset[Cell]
_NONE = Stations()
_NO_WAY = "no way is open from the pod {} to a station"


class Range(NamedTuple):
    """The stations that a pod can be brought to. If there are none, `why` has {} for its name."""

    stations: Stations
    why: str = ""


class Access:
    """Lanes join the stations of one of the `zones`. A pod can get to all, unless it is `limited`.

    A station whose cell is closed or held is in no zone, and not among the `stations`.
    """

    def __init__(self, warehouse: Warehouse, ledger: Ledger, reach: Reach) -> None:
        self._warehouse, self._ledger, self._reach = warehouse, ledger, reach
        self.stations = frozenset(warehouse.stations)
        self.zones, self.limited = [self.stations], dict[Cell, Range]()
        self._zone_of_part: dict[int, Stations] = {}
        self._odd_places: dict[Cell, Range] = {}
        self._floor: object = None

    @property
    def out_of_reach(self) -> list[Cell]:
        return [pod for pod, each in self.limited.items() if not each.stations]

    @property
    def is_plain(self) -> bool:
        """Whether every pod can be brought to every station."""
        return not self.limited and self.zones == [frozenset(self._warehouse.stations)]

    def stations_for(self, pod: Cell) -> Stations:
        return self.limited[pod].stations if pod in self.limited else self.stations

    def why_not(self, pod: Cell, stations: Stations) -> str:
        """Why it can be brought to none of these."""
        if not stations.isdisjoint(own := self.stations_for(pod)):
            return ""
        if not own and pod in self.limited:
            return self.limited[pod].why.replace("{}", str(list(pod)), 1)
        where = f"the station {list(min(stations))}" if len(stations) == 1 else "an open station"
        return f"no way is open from the pod {list(pod)} to {where}"

    def follow(self, dispatch: Dispatch, errands: Iterable[Errand]) -> bool:
        """True if anything has changed."""
        snapshot, pod_in, before = dispatch.snapshot, self._ledger.pod_in, self.limited
        parts = self._reach.parts_around(self._working_cells(snapshot))
        if has_changed := (snapshot.obstacles, snapshot.closed, parts) != self._floor:
            self._floor = snapshot.obstacles, snapshot.closed, parts
            self._survey(snapshot.obstacles | snapshot.closed, parts)
        odd = self._odd_places.items()
        self.limited = {pod_in[place]: each for place, each in odd if place in pod_in}
        for pod, cell in snapshot.strays:
            self.limited[pod] = Range(_NONE, f"the pod {{}} was left in {list(cell)}")
        for errand in errands if snapshot.obstacles or self.limited else ():
            if errand.stage >= Stage.LIFTED:
                self.limited[errand.pod] = self._while_carried(dispatch, errand)
                if self.stations and self.limited[errand.pod].stations == self.stations:
                    del self.limited[errand.pod]
        return has_changed or self.limited != before

    def _working_cells(self, snapshot: FleetSnapshot) -> list[Cell]:
        cells = []
        for agv in snapshot.agvs:
            if agv.down == STOPPING:  # Its own cell is an obstacle for the moment.
                cells += self._warehouse.neighbours(agv.end_cell) * (not agv.is_out)
            elif not (agv.down or agv.is_out):
                cells.append(agv.end_cell)
        return cells

    def _survey(self, obstacles: frozenset[Cell], parts_with_agvs: frozenset[int]) -> None:
        zones: defaultdict[int, set[Cell]] = defaultdict(set)
        for station in set(self._warehouse.stations) - obstacles:
            for part in self._reach.parts_around([station], is_carrying=True):
                zones[part].add(station)
        self._zone_of_part = {part: frozenset(zone) for part, zone in zones.items()}
        self.zones = list(self._zone_of_part.values())
        self.stations, self._odd_places = _NONE.union(*self.zones), {}
        for place in self._warehouse.pods:
            if place in obstacles:
                why = "the place of the pod {} is closed, or held by an AGV that is down"
                self._odd_places[place] = Range(_NONE, why)
            elif not (stations := self._stations_from(place)):
                self._odd_places[place] = Range(_NONE, _NO_WAY)
            elif parts_with_agvs.isdisjoint(self._reach.parts_around([place])):
                self._odd_places[place] = Range(_NONE, "no working AGV can get to the pod {}")
            elif len(stations) < len(self.stations):
                self._odd_places[place] = Range(stations)

    def _stations_from(self, cell: Cell) -> Stations:
        parts = self._reach.parts_around([cell], is_carrying=True) & self._zone_of_part.keys()
        zones = [self._zone_of_part[part] for part in parts]
        return zones[0] if len(zones) == 1 else _NONE.union(*zones)

    def _while_carried(self, dispatch: Dispatch, errand: Errand) -> Range:
        """It can go on from where it is until it turns back, and later come from its place."""
        agv, place = dispatch.agvs[errand.agv], errand.place or self._ledger.pods[errand.pod].cell
        if agv.down not in ("", STOPPING):
            return Range(_NONE, f"the pod {{}} is on {agv.id}, which is down")
        if agv.down or self._reach.has_way(agv.end_cell, place, is_carrying=True):
            later = self._odd_places.get(place, Range(self.stations))
        else:
            later = Range(_NONE, f"the pod {{}} is on {agv.id}, which has no way to a place for it")
        if errand.place or errand.stage > Stage.LIFTED or agv.is_out:
            return later
        return later._replace(stations=later.stations | self._stations_from(agv.end_cell))
