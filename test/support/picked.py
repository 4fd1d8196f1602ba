"""A small run with picking, made by hand. Cells are written as the digits of x and y."""

from dataclasses import replace

from rmfs_fleet.model.picking import Order, OrderLine, Pick, Picking, PickingRecord, Stock
from rmfs_fleet.model.plan import Objectives, PodTrip, Route, Run
from rmfs_fleet.model.scenario import Agv, Energy, Rates, Scenario, Timing
from rmfs_fleet.model.warehouse import Warehouse

POD, OTHER_POD, PLACE, STATION, OTHER_STATION = (0, 0), (1, 1), (2, 1), (2, 0), (3, 0)
ORDERS = (Order("o1", (OrderLine("nut", 2),)), Order("o2", (OrderLine("bolt", 1),)))
SCENARIO = Scenario(
    Warehouse(("P.SS", ".P_.")),
    (Agv("a", (0, 1)),),
    (),
    Timing(1, 1, 1),
    Energy(Rates(0, 0, 0), Rates(0, 0, 0)),
    drive_under_pods=True,
    picking=Picking(True, "any", item_s=2, pod_s=1),
    stock=(Stock(POD, "nut", 2), Stock(POD, "bolt", 1)),
    orders=ORDERS,
)
# It lifts at 1, stands in the station from 4 to 10, and releases in the empty place at 11.
PATH = "01 00 00 10 20 20 20 20 20 20 20 21 21 11 01"
TRIP = PodTrip(POD, 1, 11, 9)
PICKS = (
    Pick(4, STATION, POD, "o1", "nut"),
    Pick(6, STATION, POD, "o1", "nut"),
    Pick(8, STATION, POD, "o2", "bolt"),
)


def route(cells=PATH, trips=(TRIP,), agv="a", **more):
    return Route(agv, tuple((int(x), int(y)) for x, y in cells.split()), trips=trips, **more)


def run_of(*routes, picks=PICKS, joules=0, **record):
    routes = routes or (route(),)
    objectives = Objectives.of([len(each.path) - 1 for each in routes], [joules])
    return Run(objectives, routes, picking=PickingRecord(tuple(picks), **record))


def scenario_with(**changes):
    """Changes to the scenario, or to its `picking`."""
    picking = {key: changes.pop(key) for key in vars(SCENARIO.picking) if key in changes}
    return replace(SCENARIO, picking=replace(SCENARIO.picking, **picking), **changes)


def repicked(number, **changes):
    return tuple(p._replace(**changes) if n == number else p for n, p in enumerate(PICKS))
