"""The storm's scenarios: halls, some of two rooms, and the tight floors of the benchmark."""

from dataclasses import replace

from picking_runs import finishing

from rmfs_fleet.model.motion import Motion
from rmfs_fleet.model.picking import ORDER_POLICIES, POD_POLICIES, Order, OrderLine, Picking, Stock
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
    return _with_picking(scenario, rng) if rng.random() < 0.7 else scenario


def lines(rng):
    return tuple(OrderLine(sku, rng.randint(1, 3)) for sku in rng.sample(SKUS, rng.randint(1, 2)))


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


def _with_picking(scenario, rng):
    warehouse, wanted = scenario.warehouse, {task.pod for task in scenario.tasks}
    empty = {pod for pod in warehouse.pods[1:] if pod not in wanted and rng.random() < 0.35}
    rows = tuple(
        "".join("_" if (x, y) in empty else letter for x, letter in enumerate(row))
        for y, row in enumerate(warehouse.rows)
    )
    warehouse = replace(warehouse, rows=rows)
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
