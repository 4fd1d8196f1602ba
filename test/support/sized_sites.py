"""A small seeded site, with as much of each kind of equipment as is asked for."""

import random
from dataclasses import dataclass

from rmfs_fleet import api
from rmfs_fleet.model.picking import Order, OrderLine, Picking, Stock
from rmfs_fleet.model.scenario import Agv, Battery, Energy, Rates, Scenario, Task, Timing
from rmfs_fleet.model.warehouse import Warehouse

_AISLE, _PODS = "." * 16, ".PPPP.PPPP.PPPP."
THRIFTY = Energy(Rates(200, 500, 500), Rates(20, 30, 30))


@dataclass(frozen=True)
class Site:
    """Stations are at the top, and homes and chargers at the bottom. Each pod has its own SKU."""

    seed: int = 0
    has_orders: bool = True
    items: int = 40
    agvs: int = 2
    stations: int = 2
    chargers: int = 0
    item_s: float = 4
    battery: Battery | None = None
    energy: Energy = THRIFTY
    door_m: int = 0
    """How wide the passage to the stations is, if there is one."""

    def scenario(self):
        rng, warehouse = random.Random(self.seed), self._floor()
        pods, last = warehouse.pods, warehouse.height - 1
        homes = [(x, last) for x in (*range(3, 13, 2), *range(4, 13, 2), 2, 13)]
        wanted = [rng.choice(pods) for _ in range(self.items)]
        work = {"tasks": tuple(Task(f"t{n}", pod) for n, pod in enumerate(wanted))}
        if self.has_orders:
            orders = (Order(f"o{n}", (OrderLine(str(pod), 1),)) for n, pod in enumerate(wanted))
            work = {
                "tasks": (),
                "orders": tuple(orders),
                "stock": tuple(Stock(pod, str(pod), self.items) for pod in pods),
                "picking": Picking(combine=self.seed % 2 == 1, item_s=self.item_s),
            }
        return Scenario(
            warehouse,
            tuple(Agv(f"agv{n}", homes[n]) for n in range(self.agvs)),
            timing=Timing(2, self.item_s, 2, clearance_s=1),
            energy=self.energy,
            drive_under_pods=self.seed % 3 > 0,
            battery=self.battery,
            **work,
        )

    def _floor(self):
        def row(kind, columns):
            return "".join(kind if x in columns else "." for x in range(len(_AISLE)))

        top = [row("S", (7, 11, 3, 14)[: self.stations]), _AISLE, _AISLE]
        if self.door_m:
            top += [("@" * 5 + "." * self.door_m).ljust(len(_AISLE), "@")] * 14 + [_AISLE]
        racks = [_PODS, _PODS, _AISLE] * (2 + self.seed % 2)
        return Warehouse((*top, *racks, _AISLE, row("C", (0, 15, 1, 14)[: self.chargers])))


def simulated(scenario):
    return api.simulate(scenario, api.Settings(allocator="greedy"))
