"""Picking with a full backlog: the items an hour of each policy, beside its baseline.

usage: picking.py [SCENARIO.yaml]

The warehouse is made from a seed, unless another is given.
"""

import sys
from collections import Counter
from dataclasses import replace

from picking_speed import with_motion

from rmfs_fleet import api
from rmfs_fleet.model.picking import ORDER_POLICIES, PLACE_POLICIES, POD_POLICIES
from rmfs_fleet.planner.live.warmup import load_live_kernels
from rmfs_fleet.simulation.grid.fleet import SimulatedFleet
from rmfs_fleet.simulation.in_process import Managers
from rmfs_fleet.startup import start_quickly

SHIFT_S = 7200
BASELINES = {
    "order_policy": ORDER_POLICIES[-1],
    "pod_policy": POD_POLICIES[-1],
    "place_policy": PLACE_POLICIES[-1],
}


def warehouse() -> api.Scenario:
    """Of the places, 15% are empty."""
    floor = api.generate(blocks_across=4, blocks_down=9, stations=4, agvs=8, tasks=0)
    scenario = replace(
        with_motion(api.with_empty_places(floor, round(0.15 * len(floor.warehouse.pods)))),
        picking=api.Picking(True, "any", pod_s=3.0, open_orders=12, lookahead=250),
    )
    return api.with_random_orders(scenario, 2000, skus=1000, pods_per_sku=4)


def measure(name: str, scenario: api.Scenario, until_s: float) -> None:
    """The rate counts the items of orders that are finished by then."""
    fleet = SimulatedFleet(scenario)
    with Managers(scenario, api.Settings()) as managers:
        while fleet.tick * scenario.tick_s < until_s:
            fleet.obey(managers.answer(fleet.report()))
            fleet.advance()
        run = managers.record(fleet.run())
    picks, item_s = run.picking.picks, scenario.picking.item_s
    given = Counter(pick.order for pick in picks if pick.at_s + item_s <= until_s)
    sizes = {order.id: sum(line.quantity for line in order.lines) for order in scenario.orders}
    items = sum(count for order, count in given.items() if count == sizes.get(order))
    trips = sum(len(route.trips) for route in run.routes)
    print(f"{name}: {items * 3600 / until_s:,.0f} items an hour, {len(picks) / trips:.1f} a trip")


def policies(scenario: api.Scenario) -> None:
    cases = {"default": {}} | {f"{key} {name}": {key: name} for key, name in BASELINES.items()}
    for name, keys in (cases | {"all baselines": BASELINES}).items():
        measure(name, replace(scenario, picking=replace(scenario.picking, **keys)), SHIFT_S)


if __name__ == "__main__":
    start_quickly()
    paths = sys.argv[1:]
    if len(paths) > 1 or not all(path.endswith(".yaml") for path in paths):
        sys.exit(__doc__)
    given = api.load_scenario(paths[0]) if paths else warehouse()
    if not given.orders:
        sys.exit(f"{paths[0]} has no orders")
    load_live_kernels()
    policies(given)
