"""The storm's scenarios: halls, some of two rooms, and the tight floors of the benchmark."""

from dataclasses import replace

from picking_runs import finishing

from rmfs_fleet.model.motion import Motion
from rmfs_fleet.model.picking import (
    ORDER_POLICIES,
    POD_POLICIES,
    STOW_POLICIES,
    Order,
    OrderLine,
    Picking,
    Receipt,
    Stock,
)
from rmfs_fleet.model.scenario import Agv, Battery, Disturbances, Scenario, Task, Timing
from rmfs_fleet.model.warehouse import Lane, Warehouse

SKUS = "abcd"
LAST_LISTED_S = 30


def floor_for(rng, has_driver):
    if has_driver or rng.random() < 0.7:
        scenario = _hall(rng, has_driver)
    else:
        scenario = finishing()["random_floor"](rng.randrange(10**6))
        tasks = (replace(task, at_s=min(task.at_s, LAST_LISTED_S)) for task in scenario.tasks[:3])
        scenario = replace(scenario, agvs=scenario.agvs[:4], tasks=tuple(tasks))
    scenario = _with_stow_stations(scenario, rng) if rng.random() < 0.5 else scenario
    if rng.random() < 0.25:
        return scenario
    scenario = _with_picking(scenario, rng)
    if not (has_driver or scenario.battery or scenario.motion) and rng.random() < 0.3:
        # In long ticks, due times come and goods have gathered before the storm is over.
        scenario = replace(scenario, speed_m_per_s=scenario.warehouse.cell_m / 4)
    return _with_goods(scenario, rng) if rng.random() < 0.8 else scenario


def lines(rng, most=3):
    skus = rng.sample(SKUS, rng.randint(1, 2))
    return tuple(OrderLine(sku, rng.randint(1, most)) for sku in skus)


def receipt_lines(rng):
    return lines(rng, rng.choice([3, 9]))


def due_in_s(rng):
    return rng.choice(
        [None, None, rng.randint(-5, 40), rng.randint(40, 150), rng.randint(150, 400)]
    )


def _hall(rng, has_driver):
    gap = rng.choice([".", ".", "..", ".@."])
    shelf = "." + "P" * rng.randint(2, 3) + gap + "P" * rng.randint(1, 3) + "."
    lane = shelf.replace("P", ".")
    rows = [lane] * rng.randint(1, 2) + [shelf] * rng.randint(1, 2) + [lane] * rng.randint(1, 2)
    rows, width, last = [list(row) for row in rows], len(lane), len(rows) - 1
    for x in [1, width - 2][: 2 if "@" in gap else rng.randint(1, 2)]:
        rows[0][x] = "S"
    has_battery = not has_driver and "@" not in gap and rng.random() < 0.15
    rows[last][0] = "C" if has_battery else "."
    spots = [x for x in range(1, width) if lane[x] == "."]
    homes = rng.sample(spots, rng.randint(1, 2 if has_driver else 4))
    one_way = (Lane((0, 0), (0, last)),) if "@" not in gap and rng.random() < 0.15 else ()
    warehouse = Warehouse(tuple(map("".join, rows)), one_way=one_way)
    has_motion = rng.random() < 0.15
    return Scenario(
        warehouse,
        tuple(Agv(f"a{number}", (x, last)) for number, x in enumerate(homes)),
        tuple(
            Task(f"t{number}", rng.choice(warehouse.pods), at_s=rng.choice([0, LAST_LISTED_S]))
            for number in range(rng.randint(0, 2))
        ),
        Timing(1, rng.choice([1, 4]), 1, 0 if has_motion else rng.randint(0, 1), clearance_s=1),
        drive_under_pods=rng.random() < 0.5,
        battery=Battery(300_000, 20_000, rng.uniform(0.3, 0.6)) if has_battery else None,
        disturbances=Disturbances(0 if has_driver else rng.choice([0, 0.2])),
        motion=Motion(1, 3) if has_motion else None,
    )


def _with_stow_stations(scenario, rng):
    """Beside the top wall, or in place of a station that can be spared."""
    warehouse = scenario.warehouse
    kept = {*(a.home for a in scenario.agvs), *(task.station for task in scenario.tasks)}
    cells = [cell for cell in warehouse.cells_of(".") if cell[1] == 0] + [*warehouse.stations[1:]]
    cells = [cell for cell in cells if cell not in kept]
    return _drawn(scenario, rng.sample(cells, min(len(cells), rng.randint(1, 2))), "R")


def _drawn(scenario, cells, letter):
    rows = tuple(
        "".join(letter if (x, y) in cells else old for x, old in enumerate(row))
        for y, row in enumerate(scenario.warehouse.rows)
    )
    return replace(scenario, warehouse=replace(scenario.warehouse, rows=rows))


def _with_picking(scenario, rng):
    warehouse, wanted = scenario.warehouse, {task.pod for task in scenario.tasks}
    empty = {pod for pod in warehouse.pods[1:] if pod not in wanted and rng.random() < 0.35}
    warehouse = _drawn(scenario, empty, "_").warehouse
    picking = Picking(
        combine=rng.random() < 0.8,
        storage=rng.choice(["own", "any", "any"]),
        confirm=rng.random() < 0.6,
        item_s=1,
        open_orders=rng.choice([1, 2, None, None]),
        lookahead=rng.choice([2, None, None, None]),
        order_policy=rng.choice(ORDER_POLICIES),
        pod_policy=rng.choice(POD_POLICIES),
    )
    stock = (
        Stock(p, sku, rng.randint(1, 9)) for p in warehouse.pods for sku in rng.sample(SKUS, 2)
    )
    orders = (Order(f"o{n}", lines(rng), rng.choice([0, LAST_LISTED_S])) for n in range(2))
    changes = {"picking": picking, "stock": tuple(stock), "orders": tuple(orders)}
    return replace(scenario, warehouse=warehouse, **changes)


def _with_goods(scenario, rng):
    """Pods start empty, or with as much of their stock as fits."""
    sizes = {sku: rng.choice([0.1, 0.5, 2, 3.5]) for sku in rng.sample(SKUS, rng.randint(0, 4))}
    capacity, stock = rng.choice([None, 4, 7, 12, 25]), []
    rooms = dict.fromkeys(scenario.warehouse.pods, capacity or 999)
    for pod, sku, count in scenario.stock if rng.random() < 0.75 else ():
        if fitting := min(count, int(rooms[pod] // sizes.get(sku, 1))):
            stock.append(Stock(pod, sku, fitting))
            rooms[pod] -= fitting * sizes.get(sku, 1)
    picking = replace(
        scenario.picking,
        stow_s=rng.choice([1, 2.5, 6]),
        pod_capacity=capacity,
        stow_policy=rng.choice(STOW_POLICIES),
        patience_s=rng.choice([20, 3600]),
    )
    times_s = [rng.choice([0, LAST_LISTED_S]) for _ in range(rng.randint(0, 2))]
    dues_s = ((order, due_in_s(rng)) for order in scenario.orders)
    return replace(
        scenario,
        picking=picking,
        sizes=tuple(sizes.items()),
        stock=tuple(stock),
        orders=tuple(replace(o, due_s=s if s is None else o.at_s + abs(s)) for o, s in dues_s),
        receipts=tuple(Receipt(f"r{n}", receipt_lines(rng), s) for n, s in enumerate(times_s)),
    )
