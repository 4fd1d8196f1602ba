"""What picking costs in processor time: by the size of the site, and by that of the backlog.

usage: picking_speed.py [scale] [site] [backlog] [SCENARIO.yaml ...] [--beside CHECKOUT]

With no name, the first three. A scenario is run to its end. With `--beside`, each part is also run
on the code of another checkout, such as an earlier release.
"""

import os
import random
import resource
import subprocess
import sys
import time
from dataclasses import replace

import numpy as np

from rmfs_fleet import api
from rmfs_fleet.model.scenario import Motion, Timing
from rmfs_fleet.planner.live.warmup import load_live_kernels
from rmfs_fleet.simulation.grid.fleet import SimulatedFleet
from rmfs_fleet.simulation.in_process import Managers
from rmfs_fleet.startup import start_quickly

SITE_S, BACKLOG_S = 1200, 600
RECEIPTS_AN_HOUR = 5000


def warehouse(times: int, across: int, down: int, places: int = 70, agvs: int = 12) -> api.Scenario:
    """So many times 4 stations, 1,000 SKUs and 400 orders, and these places and AGVs."""
    floor = api.generate(
        blocks_across=across, blocks_down=down, stations=4 * times, agvs=agvs * times, tasks=0
    )
    floor = api.with_empty_places(floor, places * times)
    return api.with_random_orders(floor, 400 * times, skus=1000 * times)


def with_motion(scenario: api.Scenario) -> api.Scenario:
    return replace(
        scenario,
        speed_m_per_s=1.5,
        motion=Motion(accel_m_per_s2=1.0, turn_rad_per_s=2.5),
        timing=Timing(lift_s=2.2, release_s=2.2, clearance_s=0.6),
        drive_under_pods=True,
    )


def measure(name: str, scenario: api.Scenario, until_s: float = np.inf) -> float:
    """Returns the mean time of a tick after the first, which takes in the backlog."""
    started, fleet, times_s = time.process_time(), SimulatedFleet(scenario), []
    with Managers(scenario, api.Settings()) as managers:
        while fleet.tick * scenario.tick_s < until_s:
            times_s.append(time.process_time())
            if fleet.is_over(command := managers.answer(fleet.report())):
                break
            fleet.obey(command)
            fleet.advance()
        first, *ticks_ms = np.diff([*times_s, time.process_time()]) * 1000
        items = managers.allocator.status().picking.items
    rate, mean_ms = items * 3600 / (fleet.tick * scenario.tick_s), float(np.mean(ticks_ms))
    print(
        f"{name}: {rate:,.0f} items an hour, {rate / len(scenario.agvs):.1f} an AGV; "
        f"{fleet.tick:,} ticks in {time.process_time() - started:.1f} s; a tick takes "
        f"{mean_ms:.2f} ms, {np.percentile(ticks_ms, 99):.0f} at 99% and {max(ticks_ms):.0f} at "
        f"worst, after {first:,.0f} for the first; "
        f"{resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024:,.0f} MB so far",
        flush=True,
    )
    return mean_ms


def scale() -> None:
    small_ms = measure("12 AGVs", warehouse(1, 4, 9))
    print(f"{measure('ten times all', warehouse(10, 20, 18)) / small_ms:.1f} times a tick")


def site() -> None:
    """Orders are due in half an hour to four, and about as many items come in as go out."""
    if not hasattr(api, "Receipt"):
        return print("site: this checkout has no receipts")
    scenario, generator = warehouse(100, 200, 18, places=74), random.Random(0)
    rows = generator.choices(scenario.stock, k=RECEIPTS_AN_HOUR)
    scenario = replace(
        with_motion(scenario),
        orders=tuple(replace(o, due_s=generator.uniform(1800, 14_400)) for o in scenario.orders),
        receipts=tuple(
            api.Receipt(f"r{n}", (api.OrderLine(row.sku, 20),), n * 3600 / RECEIPTS_AN_HOUR)
            for n, row in enumerate(rows)
        ),
    )
    measure("1,200 AGVs", scenario, SITE_S)
    return None


def backlog() -> None:
    floor = warehouse(1, 4, 9)
    usual = api.with_random_orders(floor, 2000, skus=1000)
    wanting = (api.Order(f"w{n}", (api.OrderLine(f"none{n}", 1),)) for n in range(19_000))
    usual_ms = measure("2,000 orders", usual, BACKLOG_S)
    for name, scenario in {
        "200,000 orders": api.with_random_orders(floor, 200_000, skus=1000),
        "19,000 more that lack stock": replace(usual, orders=(*wanting, *usual.orders)),
    }.items():
        print(f"{measure(name, scenario, BACKLOG_S) / usual_ms:.2f} times a tick")


def beside(checkout: str, names: list[str]) -> None:
    for name in names:
        for title, path in (("here", {}), (checkout, {"PYTHONPATH": checkout})):
            print(f"{name}, {title}", flush=True)
            subprocess.run([sys.executable, __file__, name], env=os.environ | path, check=True)


if __name__ == "__main__":
    start_quickly()
    parts, words = {part.__name__: part for part in (scale, site, backlog)}, sys.argv[1:]
    words, other = (words[:-2], words[-1]) if words[-2:-1] == ["--beside"] else (words, "")
    if not all(word in parts or word.endswith(".yaml") for word in words):
        sys.exit(__doc__)
    if other:
        sys.exit(beside(other, words or list(parts)))
    load_live_kernels()
    for word in words or parts:
        parts[word]() if word in parts else measure(word, api.load_scenario(word))
