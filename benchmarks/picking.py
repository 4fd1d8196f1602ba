"""Picking with a full backlog: each policy beside its baseline, and a warehouse ten times as large.

usage: picking.py [policies] [scale] [SCENARIO.yaml]

With no name, both. The warehouse is made from a seed, unless another is given for `policies`.
"""

import sys
import time
from collections import Counter
from dataclasses import replace

import numpy as np

from rmfs_fleet import api
from rmfs_fleet.model.picking import ORDER_POLICIES, PLACE_POLICIES, POD_POLICIES
from rmfs_fleet.model.scenario import Motion, Timing
from rmfs_fleet.planner.live.warmup import load_live_kernels
from rmfs_fleet.simulation.grid.fleet import SimulatedFleet
from rmfs_fleet.simulation.in_process import Managers
from rmfs_fleet.startup import start_quickly

SHIFT_S, SCALE_S = 7200, 900
BASELINES = {
    "order_policy": ORDER_POLICIES[-1],
    "pod_policy": POD_POLICIES[-1],
    "place_policy": PLACE_POLICIES[-1],
}


def warehouse(times: int, across: int, down: int, agvs: int) -> api.Scenario:
    """So many times 4 stations and 1,000 SKUs. Of the places, 15% are empty."""
    floor = api.generate(
        blocks_across=across, blocks_down=down, stations=4 * times, agvs=agvs, tasks=0
    )
    scenario = replace(
        api.with_empty_places(floor, round(0.15 * len(floor.warehouse.pods))),
        speed_m_per_s=1.5,
        motion=Motion(accel_m_per_s2=1.0, turn_rad_per_s=2.5),
        timing=Timing(lift_s=2.2, release_s=2.2, clearance_s=0.6),
        drive_under_pods=True,
        picking=api.Picking(True, "any", pod_s=3.0, open_orders=12, lookahead=250 * times),
    )
    return api.with_random_orders(scenario, 2000 * times, skus=1000 * times, pods_per_sku=4)


def measure(name: str, scenario: api.Scenario, until_s: float) -> None:
    """The rate counts the items of orders that are finished by then."""
    fleet, answers_s, started = SimulatedFleet(scenario), [], time.process_time()
    with Managers(scenario, api.Settings()) as managers:
        while fleet.tick * scenario.tick_s < until_s:
            report, asked = fleet.report(), time.perf_counter()
            command = managers.answer(report)
            answers_s.append(time.perf_counter() - asked)
            fleet.obey(command)
            fleet.advance()
        run = managers.record(fleet.run())
    picks, item_s = run.picking.picks, scenario.picking.item_s
    given = Counter(pick.order for pick in picks if pick.at_s + item_s <= until_s)
    sizes = {order.id: sum(line.quantity for line in order.lines) for order in scenario.orders}
    items = sum(count for order, count in given.items() if count == sizes.get(order))
    trips = sum(len(route.trips) for route in run.routes)
    middle, tail, worst = np.percentile(answers_s[1:], [50, 99, 100]) * 1000
    print(
        f"{name}: {items * 3600 / until_s:,.0f} items an hour, {len(picks) / trips:.1f} a trip; "
        f"{time.process_time() - started:.0f} s of processor time; of a tick's "
        f"{scenario.tick_s * 1000:.0f} ms, {middle:.0f} at the median, {tail:.0f} at 99% "
        f"and {worst:.0f} at worst, after {answers_s[0] * 1000:.0f} for the first"
    )


def policies(scenario: api.Scenario) -> None:
    cases = {"default": {}} | {f"{key} {name}": {key: name} for key, name in BASELINES.items()}
    for name, keys in (cases | {"all baselines": BASELINES}).items():
        measure(name, replace(scenario, picking=replace(scenario.picking, **keys)), SHIFT_S)


def scale(_: api.Scenario) -> None:
    measure("12 AGVs", warehouse(1, 4, 9, 12), SCALE_S)
    measure("ten times all", warehouse(10, 20, 18, 120), SCALE_S)


if __name__ == "__main__":
    start_quickly()
    parts = {part.__name__: part for part in (policies, scale)}
    paths = [word for word in sys.argv[1:] if word not in parts]
    if len(paths) > 1 or not all(path.endswith(".yaml") for path in paths):
        sys.exit(__doc__)
    given = api.load_scenario(paths[0]) if paths else warehouse(1, 4, 9, 8)
    if not given.orders:
        sys.exit(f"{paths[0]} has no orders")
    load_live_kernels()
    for chosen in [word for word in sys.argv[1:] if word in parts] or parts:
        parts[chosen](given)
