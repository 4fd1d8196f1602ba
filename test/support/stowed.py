"""A small run that stows and picks in one trip, made by hand as in `picked`."""

import picked
from picked import POD, STATION

from rmfs_fleet.model.picking import Order, OrderLine, Pick, Receipt, Stock, Stow
from rmfs_fleet.model.plan import PodTrip
from rmfs_fleet.model.warehouse import Warehouse

DOCK = (3, 0)
RECEIPT = Receipt("r1", (OrderLine("nut", 3), OrderLine("gear", 2)), at_s=1)
ORDERS = (Order("o1", (OrderLine("nut", 2),), due_s=17), Order("o2", (OrderLine("bolt", 1),)))
# It stands in the dock from 5 to 11 and in the station from 12 to 18, and is home at 22.
PATH = "01 00 00 10 20 " + "30 " * 7 + "20 " * 7 + "21 21 11 01"
TRIP = PodTrip(POD, 1, 19, 17)
STOWS = (Stow(5, DOCK, POD, "r1", "nut", 3), Stow(8, DOCK, POD, "r1", "gear", 2))
PICKS = (
    Pick(12, STATION, POD, "o2", "bolt"),
    Pick(14, STATION, POD, "o1", "nut"),
    Pick(16, STATION, POD, "o1", "nut"),
)


def scenario_with(**changes):
    """The pod is just full after the stows: a bolt, three nuts, and two gears of size 2.5."""
    usual = {
        "warehouse": Warehouse(("P.SR", ".P_.")),
        "stock": (Stock(POD, "bolt", 1),),
        "orders": ORDERS,
        "receipts": (RECEIPT,),
        "sizes": (("gear", 2.5),),
        "stow_s": 3,
        "pod_capacity": 9,
    }
    return picked.scenario_with(**usual | changes)


def run_of(path=PATH, trip=TRIP, joules=0, **record):
    record = {"picks": PICKS, "stows": STOWS} | record
    return picked.run_of(picked.route(path, (trip,)), joules=joules, **record)


def restowed(number, **changes):
    return tuple(s._replace(**changes) if n == number else s for n, s in enumerate(STOWS))


SCENARIO = scenario_with()
