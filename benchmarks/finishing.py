"""Whatever `plan` can serve, the live fleet finishes: on random tight floors, with delays.

usage: finishing.py [--picking] [FLOORS [FIRST_SEED]]
Seed s makes a room, a ring, a lane with spurs or a maze of dead ends, by s modulo 4.
With --picking it has stock and orders too, and some pods without a task give way to empty places.
"""

import random
import sys
import time
from collections import Counter
from dataclasses import replace

from rmfs_fleet import api
from rmfs_fleet.model.picking import Order, OrderLine, Picking, Stock
from rmfs_fleet.model.scenario import Battery, Disturbances, Energy, Rates, Timing
from rmfs_fleet.model.warehouse import Warehouse
from rmfs_fleet.simulation.grid.fleet import SimulatedFleet
from rmfs_fleet.simulation.in_process import Managers, simulate
from rmfs_fleet.startup import start_quickly
from rmfs_fleet.storage.formats.scenario import usable_pods

CAPACITY_J, RESERVE = 150_000, 0.05
SIDES = ((1, 0), (-1, 0), (0, 1), (0, -1))
GREEDY, QUICK = api.Settings(allocator="greedy"), api.Settings(allocator="nsga2", evaluations=3)


def room(rng):
    """Blocks of pods, with a lane one cell wide round each."""
    across, down, width, depth = (rng.randint(1, most) for most in (2, 2, 3, 2))
    size = (across * (width + 1) + 1, down * (depth + 1) + 1)
    cells = [(x, y) for x in range(size[0]) for y in range(size[1])]
    lanes = {(x, y) for x, y in cells if x % (width + 1) == 0 or y % (depth + 1) == 0}
    pods = set(cells) - lanes
    # A wall in an outer lane makes two dead ends of it.
    return lanes - ({(rng.randrange(size[0]), 0)} if rng.random() < 0.5 else set()), pods


def ring(rng):
    width, height = rng.randint(3, 7), rng.randint(3, 4)
    cells = [(x, y) for x in range(width) for y in range(height)]
    lanes = {(x, y) for x, y in cells if x in (0, width - 1) or y in (0, height - 1)}
    lanes |= {(width, rng.randrange(height))} if rng.random() < 0.3 else set()
    return lanes, beside(lanes, rng)


def spurs(rng):
    length = rng.randint(6, 12)
    lanes = {(x, 0) for x in range(length)}
    for x in rng.sample(range(0, length, 2), rng.randint(0, 3)):
        lanes |= {(x, y) for y in range(rng.randint(2, 4))}
    return lanes, beside(lanes, rng)


def dead_ends(rng):
    """A tree: each new cell touches just one."""
    lanes, size = [(0, 0)], rng.randint(8, 22)
    while len(lanes) < size:
        (x, y), (dx, dy) = rng.choice(lanes[-rng.choice([1, 3, size]) :]), rng.choice(SIDES)
        cell = (x + dx, y + dy)
        if cell not in lanes and sum((cell[0] + i, cell[1] + j) in lanes for i, j in SIDES) == 1:
            lanes.append(cell)
    return set(lanes), beside(set(lanes), rng)


def beside(lanes, rng):
    places = sorted({(x + dx, y + dy) for x, y in lanes for dx, dy in SIDES} - lanes)
    return set(rng.sample(places, rng.randint(2, 6)))


KINDS = (room, ring, spurs, dead_ends)


def random_floor(seed):
    """Up to a third of the lanes' cells are homes. A quarter of the floors have batteries."""
    rng = random.Random(seed)
    lanes, pods = KINDS[seed % len(KINDS)](rng)
    has_battery = rng.random() < 0.25
    agvs = rng.randint(2, max(2, len(lanes) // 3))
    marks = "S" * rng.randint(1, 2) + "C" * has_battery * rng.randint(1, 2)
    places = rng.sample(sorted(lanes), len(marks) + agvs)
    letters = dict.fromkeys(lanes, ".") | dict.fromkeys(pods, "P") | dict(zip(places, marks))  # noqa: B905
    xs, ys = (range(min(axis), max(axis) + 1) for axis in zip(*letters, strict=True))
    scenario = api.Scenario(
        Warehouse(tuple("".join(letters.get((x, y), "@") for x in xs) for y in ys)),
        tuple(api.Agv(f"a{n}", (x - xs[0], y - ys[0])) for n, (x, y) in enumerate(places[-agvs:])),
        (),
        Timing(1, 3, 1, turn_s=rng.randint(0, 1), clearance_s=1),
        Energy(Rates(200, 500, 500), Rates(20, 30, 30)),
        drive_under_pods=rng.random() < 0.4,
        battery=Battery(CAPACITY_J, 6000, rng.uniform(0.25, 0.6)) if has_battery else None,
        disturbances=Disturbances(rng.choice([0.1, 0.3])),
    )
    usable, gap_s = usable_pods(scenario), rng.choice([0, 2, 2, 20])
    tasks = (
        api.Task(f"t{n}", rng.choice(usable), at_s=n * gap_s) for n in range(rng.randint(3, 8))
    )
    return replace(scenario, tasks=tuple(tasks))


def with_picking(scenario, seed):
    """Only the tasks' pods have stock, so a floor whose tasks can be served can fill its orders."""
    rng, pods = random.Random(seed), sorted({task.pod for task in scenario.tasks})
    empty = {pod for pod in scenario.warehouse.pods if pod not in pods and rng.random() < 0.5}
    rows = tuple(
        "".join("_" if (x, y) in empty else letter for x, letter in enumerate(row))
        for y, row in enumerate(scenario.warehouse.rows)
    )
    stock = tuple(Stock(pod, sku, 99) for pod in pods for sku in rng.sample("abcdef", 2))
    skus = sorted({row.sku for row in stock})

    def lines():
        return tuple(OrderLine(sku, rng.randint(1, 2)) for sku in rng.sample(skus, 2))

    orders = tuple(Order(f"o{n}", lines(), at_s=9 * n) for n in range(rng.randint(1, 6)))
    picking = Picking(
        combine=rng.random() < 0.8,
        storage=rng.choice(["own", "any"]),
        confirm=rng.random() < 0.3,
        item_s=3,
        pod_s=rng.choice([1, 3]),
        open_orders=rng.choice([1, 2, None]),
        lookahead=rng.choice([1, 3, None]),
    )
    changes = {"picking": picking, "stock": stock, "orders": orders}
    return replace(scenario, warehouse=Warehouse(rows), **changes)


def plan_serves(scenario):
    """`plan` takes no batteries, so it is asked without."""
    ideal = replace(scenario, battery=None, disturbances=Disturbances())
    try:
        chosen = api.allocate(ideal, api.Settings(allocator="nsga2", evaluations=100)).chosen
    except api.NoPlanError:
        return False
    return not api.audit(ideal, api.route(ideal, chosen.assignment))


def verdict(seed, has_picking=False):
    plain, lowest = random_floor(seed), [1.0]
    scenario = with_picking(plain, seed) if has_picking else plain
    fleet = SimulatedFleet(scenario, seed)

    def watch():
        if scenario.battery:
            lowest[0] = min(lowest[0], *(a.battery_j / CAPACITY_J for a in fleet.agvs.values()))

    with Managers(scenario, GREEDY if seed % 5 == 0 else QUICK) as managers:
        run = simulate(fleet, managers, watch)
    if api.audit(scenario, run):
        return "FAILED, though `plan` serves it" if plan_serves(plain) else "no plan, and it ended"
    return "finished" if lowest[0] >= RESERVE else "FAILED to keep the reserve"


def main(has_picking, floors=10_000, first=0):
    counts, started = Counter(), time.process_time()
    for seed in range(first, first + floors):
        result = verdict(seed, has_picking)
        counts[result] += 1
        if result.startswith("FAILED"):
            print(f"seed {seed}, {KINDS[seed % len(KINDS)].__name__}: {result}", flush=True)
        if (seed + 1 - first) % 500 == 0:
            print(f"{seed + 1 - first:,} floors: {dict(counts)}", flush=True)
    print(f"{dict(counts)}, in {time.process_time() - started:.0f} s of processor time")
    sys.exit(any(result.startswith("FAILED") for result in counts))


if __name__ == "__main__":
    start_quickly()
    main("--picking" in sys.argv, *(int(word) for word in sys.argv[1:] if word != "--picking"))
