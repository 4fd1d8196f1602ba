"""Which pods and stock can be brought to which stations, and why the others cannot."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping
from typing import NamedTuple

from rmfs_fleet.allocator.dispatch import Dispatch
from rmfs_fleet.allocator.picking.pods import Pods
from rmfs_fleet.allocator.picking.stock import Inventory
from rmfs_fleet.allocator.picking.trips import Stage, Trip
from rmfs_fleet.allocator.reach import Reach
from rmfs_fleet.model.cycle import STOPPING, FleetSnapshot
from rmfs_fleet.model.warehouse import Cell, Warehouse

Zone = frozenset[Cell]
_NONE = Zone()
_NO_WAY = "no way is open from the pod {} to a station"


class Range(NamedTuple):
    """The stations that a pod can be brought to. If there are none, `why` has {} for its name."""

    stations: Zone
    why: str = ""


class Access:
    """Lanes join the stations of one of the `zones`. A pod can get to all, unless it is `limited`.

    A station whose cell is closed or held is in no zone, and not among the `stations`.
    `version` rises with each change.
    """

    def __init__(self, warehouse: Warehouse, pods: Pods, reach: Reach) -> None:
        self._warehouse, self._pods, self._reach = warehouse, pods, reach
        self.stations = frozenset(warehouse.stations)
        self.zones, self.limited = [self.stations], dict[Cell, Range]()
        self._zone_of_part: dict[int, Zone] = {}
        self._odd_places: dict[Cell, Range] = {}
        self._floor: object = None
        self.version = 0

    @property
    def out_of_reach(self) -> list[Cell]:
        return [pod for pod, each in self.limited.items() if not each.stations]

    @property
    def is_plain(self) -> bool:
        """Whether every pod can be brought to every station."""
        is_whole = len(self.stations) == len(self._warehouse.stations)
        return is_whole and not self.limited and len(self.zones) == 1

    def stations_for(self, pod: Cell) -> Zone:
        return self.limited[pod].stations if pod in self.limited else self.stations

    def why_not(self, pod: Cell, stations: Zone) -> str:
        """Why it can be brought to none of these."""
        if not stations.isdisjoint(own := self.stations_for(pod)):
            return ""
        if not own and pod in self.limited:
            return self.limited[pod].why.replace("{}", str(list(pod)), 1)
        where = f"the station {list(min(stations))}" if len(stations) == 1 else "an open station"
        return f"no way is open from the pod {list(pod)} to {where}"

    def follow(self, dispatch: Dispatch, trips: Iterable[Trip]) -> None:
        snapshot, pod_in, before = dispatch.snapshot, self._pods.pod_in, self.limited
        parts = self._reach.parts_around(self._working_cells(snapshot))
        if has_changed := (snapshot.obstacles, snapshot.closed, parts) != self._floor:
            self._floor = snapshot.obstacles, snapshot.closed, parts
            self._survey(snapshot.obstacles | snapshot.closed, parts)
        odd = self._odd_places.items()
        self.limited = {pod_in[place]: each for place, each in odd if place in pod_in}
        for pod, cell in snapshot.strays:
            self.limited[pod] = Range(_NONE, f"the pod {{}} was left in {list(cell)}")
        for trip in trips if snapshot.obstacles or self.limited else ():
            if trip.stage >= Stage.LIFTED:
                self.limited[trip.pod] = self._while_carried(dispatch, trip)
                if self.stations and self.limited[trip.pod].stations == self.stations:
                    del self.limited[trip.pod]
        self.version += has_changed or self.limited != before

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
        places: Iterable[Cell] = self._warehouse.pods
        if len(self.zones) == 1 and parts_with_agvs & self._reach.parts_around(self.stations):
            places = (place for place in places if not self._reach.is_plain(place, place, None))
        for place in places:
            if place in obstacles:
                why = "the place of the pod {} is closed, or held by an AGV that is down"
                self._odd_places[place] = Range(_NONE, why)
            elif not (stations := self._stations_from(place)):
                self._odd_places[place] = Range(_NONE, _NO_WAY)
            elif parts_with_agvs.isdisjoint(self._reach.parts_around([place])):
                self._odd_places[place] = Range(_NONE, "no working AGV can get to the pod {}")
            elif len(stations) < len(self.stations):
                self._odd_places[place] = Range(stations)

    def _stations_from(self, cell: Cell) -> Zone:
        parts = self._reach.parts_around([cell], is_carrying=True) & self._zone_of_part.keys()
        zones = [self._zone_of_part[part] for part in parts]
        return zones[0] if len(zones) == 1 else _NONE.union(*zones)

    def _while_carried(self, dispatch: Dispatch, trip: Trip) -> Range:
        """It can go on from where it is until it turns back, and later come from its place."""
        agv, place = dispatch.agvs[trip.agv], trip.place or self._pods[trip.pod].cell
        if agv.down not in ("", STOPPING):
            return Range(_NONE, f"the pod {{}} is on {agv.id}, which is down")
        if agv.down or self._reach.has_way(agv.end_cell, place, is_carrying=True):
            later = self._odd_places.get(place, Range(self.stations))
        else:
            later = Range(_NONE, f"the pod {{}} is on {agv.id}, which has no way to a place for it")
        if trip.place or trip.stage > Stage.LIFTED or agv.is_out:
            return later
        return later._replace(stations=later.stations | self._stations_from(agv.end_cell))


class Supply(dict[str, dict[Zone, int]]):
    """The items that no order has spoken for: by SKU, and by where they can be brought."""

    def __init__(self, stock: Inventory, access: Access) -> None:
        self._stock, self._access = stock, access
        self._is_plain = access.is_plain
        self._spoken_for: dict[str, int] = {}

    def reserve(
        self, lines: Mapping[str, int], zones: list[Zone], is_begun: bool
    ) -> tuple[list[Zone], str]:
        """The zones that have all of an order, or none and a SKU that lacks.

        It speaks for its lines if there is such a zone, or if it is begun.
        """
        if not self._is_plain:
            lacks = [self.lacking(lines, zone) for zone in zones]
            able = [zone for zone, sku in zip(zones, lacks, strict=True) if not sku]
            if able or is_begun:
                self._speak_for(lines, able or zones)
            return able, max(lacks, default="")
        in_all, spoken_for, lacking = self._stock.in_all, self._spoken_for, ""
        for sku, quantity in lines.items():
            if not lacking and quantity + spoken_for.get(sku, 0) > in_all.get(sku, 0):
                lacking = sku
        for sku, quantity in lines.items() if is_begun or not lacking else ():
            spoken_for[sku] = spoken_for.get(sku, 0) + quantity
        return ([], lacking) if lacking else (zones, "")

    def __missing__(self, sku: str) -> dict[Zone, int]:
        lots = Counter[Zone]()
        for pod, quantity in self._stock.holders.get(sku, {}).items():
            lots[self._access.stations_for(pod)] += quantity
        return self.setdefault(sku, dict(sorted(lots.items(), key=lambda lot: len(lot[0]))))

    def lacking(self, lines: Mapping[str, int], zone: Zone) -> str:
        """The first SKU of which too little can be brought there."""
        for sku, quantity in lines.items():
            lots = self[sku].items()
            if sum(left for stations, left in lots if not zone.isdisjoint(stations)) < quantity:
                return sku
        return ""

    def _speak_for(self, lines: Mapping[str, int], zones: list[Zone]) -> None:
        """In each of these. What is not there is taken from elsewhere, since a way may open."""
        for sku, quantity in lines.items():
            lots = self[sku]
            before = dict(lots)
            for zone in zones:
                wanted = quantity
                for stations in sorted(before, key=zone.isdisjoint):
                    lots[stations] = min(lots[stations], max(0, before[stations] - wanted))
                    wanted = max(0, wanted - before[stations])
