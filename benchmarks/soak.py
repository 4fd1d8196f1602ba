"""A long shift with delays, breakdowns, closures and batteries, audited at the end.

usage: soak.py [--picking] [TASKS]

For each tenth it prints the managers' processor time a task, and the size of all that they hold.
With --picking, four in five tasks are orders instead, pods move house, and pickers confirm late.
"""

import gc
import random
import sys
import time
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from types import FunctionType, ModuleType
from typing import NamedTuple

from rmfs_fleet import api
from rmfs_fleet.model.picking import Order, OrderLine, Picking, Stock
from rmfs_fleet.model.scenario import Agv, Battery, Disturbances, Energy, Event, Rates, Task, Timing
from rmfs_fleet.model.warehouse import Warehouse
from rmfs_fleet.simulation.grid.fleet import SimulatedFleet
from rmfs_fleet.simulation.in_process import Managers

# Short trips, so that the time goes into tasks and conflicts rather than into driving.
FLOOR = Warehouse(
    (
        ".S..S..S..S..S..S.",
        "..................",
        ".PP.PP.PP.PP.PP.P.",
        ".PP.PP.PP.PP.PP.P.",
        "..................",
        "C.......C........C",
    )
)
HOMES = [(x, 5) for x in (1, 3, 5, 7, 10, 12, 14, 16)]
TASK_EVERY_S = 3.7
MISHAP_EVERY_S = 150
LONGEST_WAIT_TICKS = 200


class Stretch(NamedTuple):
    served: int
    seconds_a_task: float
    held_bytes: int
    open_tasks: int


def long_shift(tasks: int, seed: int) -> api.Scenario:
    rng = random.Random(seed)
    agvs = tuple(Agv(f"agv{number}", home) for number, home in enumerate(HOMES))
    events = [
        Event(at_s, rng.randrange(5, 60), break_down=rng.choice(agvs).id)
        if rng.random() < 0.5
        else Event(at_s, rng.randrange(5, 60), block=((rng.randrange(18), rng.randrange(6)),))
        for at_s in range(20, int(tasks * TASK_EVERY_S), MISHAP_EVERY_S)
    ]
    return api.Scenario(
        FLOOR,
        agvs,
        tuple(Task(f"t{n}", rng.choice(FLOOR.pods), at_s=n * TASK_EVERY_S) for n in range(tasks)),
        Timing(1, 2, 1, clearance_s=1),
        Energy(Rates(200, 500, 500), Rates(20, 30, 30)),
        drive_under_pods=True,
        battery=Battery(300_000, 10_000, 0.8),
        disturbances=Disturbances(0.1, tuple(events)),
    )


def with_orders(shift: api.Scenario, seed: int) -> api.Scenario:
    """A quarter of the pods give way to empty places. Each SKU is in two pods."""
    rng, floor = (
        random.Random(seed),
        Warehouse(tuple(r.replace(".PP.PP.", ".P_.PP.") for r in FLOOR.rows)),
    )
    skus = [f"k{number}" for number in range(2 * len(floor.pods))]
    stock = [
        Stock(pod, sku, 2 * len(shift.tasks)) for sku in skus for pod in rng.sample(floor.pods, 2)
    ]

    def lines() -> tuple[OrderLine, ...]:
        return tuple(
            OrderLine(sku, rng.randint(1, 2)) for sku in rng.sample(skus, rng.randint(1, 2))
        )

    return replace(
        shift,
        warehouse=floor,
        tasks=tuple(replace(task, pod=rng.choice(floor.pods)) for task in shift.tasks[::5]),
        picking=Picking(True, "any", True, item_s=2, pod_s=1, open_orders=4, lookahead=50),
        stock=tuple(stock),
        orders=tuple(Order(f"o{n}", lines(), t.at_s) for n, t in enumerate(shift.tasks) if n % 5),
        disturbances=replace(shift.disturbances, pick_delay_s=1),
    )


def held_bytes(holder: object, inputs: list[object]) -> int:
    """Everything that it can reach, but for its inputs, classes and code."""
    seen, pending, total = set(map(id, inputs)), [holder], 0
    while pending:
        thing = pending.pop()
        if id(thing) not in seen and not isinstance(thing, type | ModuleType | FunctionType):
            seen.add(id(thing))
            total += sys.getsizeof(thing)
            pending += gc.get_referents(thing)
    return total


def soak(
    tasks: int, seed: int = 0, stretches: int = 10, has_picking: bool = False
) -> Iterator[Stretch]:
    """Raises on a collision, a stall or a record that is not valid."""
    scenario = long_shift(tasks, seed)
    settings = api.Settings(allocator="nsga2", evaluations=1)
    first = replace(scenario, tasks=scenario.tasks[:1], battery=None, disturbances=Disturbances())
    api.allocate(first, settings)

    scenario = with_orders(scenario, seed) if has_picking else scenario
    fleet, feed = SimulatedFleet(scenario, seed), iter(scenario.tasks)
    with Managers(replace(scenario, tasks=()), settings, feed=feed) as managers:
        book, reported, spent_s, last_served = managers.allocator.tasks, 0, 0.0, (0, 0)
        store = managers.allocator.store
        while True:
            report, started = fleet.report(), time.process_time()
            command = managers.answer(report)
            spent_s += time.process_time() - started
            managers.settled.clear()  # They belong to the record, which the simulator keeps.
            served = book.served + (store.orders.served if store else 0)
            if served >= reported + tasks // stretches:
                size = held_bytes(managers, [feed])
                waiting = len(book.open) + (len(store.orders.open) if store else 0)
                yield Stretch(served, spent_s / (served - reported), size, waiting)
                reported, spent_s = served // (tasks // stretches) * (tasks // stretches), 0.0
            if served != last_served[0]:
                last_served = (served, fleet.tick)
            if fleet.tick > last_served[1] + LONGEST_WAIT_TICKS:
                raise RuntimeError(f"the fleet has stalled: {managers.allocator.status().agvs}")
            if command.is_finished:
                break
            fleet.receive(command.commands)
            fleet.advance()
        run = managers.record(fleet.run())
    if faults := api.audit(scenario, run):
        raise RuntimeError(f"the record is not valid: {faults[0]}")
    if store and run.picking:
        left = Counter({(pod, sku): quantity for pod, sku, quantity in scenario.stock})
        left.subtract((pick.pod, pick.sku) for pick in run.picking.picks if pick.sku)
        pods = map(store.pod_status, store.pods)
        if left != Counter({(each.pod, sku): n for each in pods for sku, n in each.stock}):
            raise RuntimeError("the fleet's stock is not what the picks have left")
        if fleet.pods.pod_in != {each.cell: each.pod for each in pods}:
            raise RuntimeError("the pods do not stand where the fleet has them")


if __name__ == "__main__":
    count = next((int(word) for word in sys.argv[1:] if word != "--picking"), 100_000)
    for stretch in soak(count, has_picking="--picking" in sys.argv):
        print(
            f"{stretch.served:>7,} served, {stretch.open_tasks:>3} open: "
            f"{1000 * stretch.seconds_a_task:.2f} ms a task, {stretch.held_bytes:,} bytes held",
            flush=True,
        )
    print("No collision or stall; the record is valid, with every task served once.")
