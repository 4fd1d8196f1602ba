"""Whether a scenario's pods can be fetched, and whether its lanes cut anything off."""

from collections.abc import Iterable, Iterator
from dataclasses import replace

from rmfs_fleet.model.regions import Parts, Regions
from rmfs_fleet.model.scenario import Scenario
from rmfs_fleet.model.warehouse import CHARGER, Cell
from rmfs_fleet.storage.formats._problems import ContentError


class Ways:
    """Each is there and back. It leads to a picker, if the floor has one, or to `stations`."""

    def __init__(self, scenario: Scenario, stations: tuple[Cell, ...] = ()) -> None:
        warehouse = scenario.warehouse
        self.carrying = self.empty = Regions(warehouse, set(), passes_pods=False)
        if scenario.drive_under_pods:
            self.empty = Regions(warehouse, set(), passes_pods=True)
        stations = stations or warehouse.stations or warehouse.stow_stations
        self._with_station = self.carrying.beside_any(stations)
        self._with_agv = self.empty.beside_any(agv.home for agv in scenario.agvs)

    def why_walled_in(self, pod: Cell, station: Cell | None = None) -> str:
        goals = self._with_station if station is None else self.carrying.beside(station)
        if goals.isdisjoint(self.carrying.beside(pod)):
            goal = "any station" if station is None else f"its station {list(station)}"
            return f"it cannot be carried to {goal}"
        return "no AGV can reach it" if self._with_agv.isdisjoint(self.empty.beside(pod)) else ""


def check_ways(scenario: Scenario) -> None:
    ways = Ways(scenario)
    if scenario.warehouse.one_way and (cause := next(_cuts(scenario, ways), "")):
        raise ContentError(("one_way",), cause)
    for index, task in enumerate(scenario.tasks):
        if cause := ways.why_walled_in(task.pod, task.station):
            raise ContentError(
                ("tasks", index, "pod"),
                f"the pod of task {task.id} at {list(task.pod)} is walled in: {cause}",
            )


def _cuts(scenario: Scenario, ways: Ways) -> Iterator[str]:
    """Lanes may lengthen ways, but take none away: a later task may name any pod and station."""
    warehouse = scenario.warehouse
    two_way = Ways(
        replace(scenario, warehouse=replace(warehouse, one_way=())), warehouse.all_stations
    )
    wanted = dict.fromkeys((*(task.pod for task in scenario.tasks), *warehouse.pods))
    pods = {pod: "the pod" for pod in wanted if not two_way.why_walled_in(pod)}
    homes = {agv.home: f"the home of {agv.id}" for agv in scenario.agvs}
    stations = dict.fromkeys(warehouse.all_stations, "the station")
    chargers = dict.fromkeys(warehouse.cells_of(CHARGER) if scenario.battery else (), "the charger")
    for bases, places, before, after, how in (
        (homes, pods, two_way.empty, ways.empty, "an empty AGV"),
        (stations, pods, two_way.carrying, ways.carrying, "an AGV that carries it"),
        (homes, chargers, two_way.empty, ways.empty, "an empty AGV"),
    ):
        for base, place in _parted(bases, places, before, after):
            start, goal = (place, base) if after.join(base, place) else (base, place)
            yield (
                f"the lanes cut {places[place]} at {list(place)} off from {bases[base]} at "
                f"{list(base)}: {how} has no way from {list(start)} to {list(goal)}"
            )


def _parted(
    bases: Iterable[Cell], places: Iterable[Cell], before: Regions, after: Regions
) -> Iterator[tuple[Cell, Cell]]:
    """Pairs that were joined, and are no longer. One cell speaks for all in the same parts."""

    def samples(cells: Iterable[Cell]) -> dict[tuple[Parts, Parts], Cell]:
        found: dict[tuple[Parts, Parts], Cell] = {}
        for cell in cells:
            found.setdefault((before.beside(cell), after.beside(cell)), cell)
        return found

    of_bases = samples(bases)
    for (old, new), place in samples(places).items():
        for (old_of_base, new_of_base), base in of_bases.items():
            if old & old_of_base and not new & new_of_base:
                yield base, place
