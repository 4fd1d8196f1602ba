"""A long shift with delays, breakdowns, closures and batteries, audited at the end.

usage: soak.py [--picking] [TASKS]
       soak.py --days N

For each tenth it prints the managers' processor time a task, and the size of all that they hold.
With --picking, four in five tasks are orders instead, pods move house, and pickers confirm late.
With --days, a small site takes orders with due times, and receipts replace what those take.
"""

import argparse
import gc
import operator
import random
import sys
import time
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import replace
from types import FunctionType, ModuleType
from typing import NamedTuple

from rmfs_fleet import api
from rmfs_fleet.allocator.picking.store import Store
from rmfs_fleet.model.picking import Order, OrderLine, Picking, Receipt, Stock
from rmfs_fleet.model.plan import Run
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
DAY_S, ORDERS_A_DAY, DELIVERIES_A_DAY = 86_400, 120, 6
SKUS, ITEMS_OF_AN_SKU = 40, 12


class Stretch(NamedTuple):
    served: int
    seconds_a_task: float
    held_bytes: int
    open_tasks: int


class Day(NamedTuple):
    """`processor_s` is the managers'. The other times are means."""

    processor_s: float
    held_bytes: int
    orders: int
    late: int
    latency_s: float
    stowed: int
    dock_to_stock_s: float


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
        require_stock(store, fleet, left, run)


def require_stock(store: Store, fleet: SimulatedFleet, supplied: Counter, run: Run) -> None:
    """Each pod was `supplied` with so many of each SKU."""
    left, pods = supplied.copy(), list(map(store.pod_status, store.pods))
    left.subtract((pick.pod, pick.sku) for pick in run.picking.picks if pick.sku)
    if left != Counter({(each.pod, sku): n for each in pods for sku, n in each.stock}):
        raise RuntimeError("the fleet's stock is not what the picks have left")
    if fleet.pods.pod_in != {each.cell: each.pod for each in pods}:
        raise RuntimeError("the pods do not stand where the fleet has them")


def small_site(rng: random.Random) -> api.Scenario:
    """Its pods are about two thirds full. A move takes 20 s, so that a day has few ticks."""
    floor = Warehouse(
        (".S..S..R.", ".........", ".PPP.PPP.", ".PP_._PP.", ".........", ".........")
    )
    sizes = tuple((f"k{number}", 1.0 + number % 2) for number in range(SKUS))
    pods = rng.sample(floor.pods, len(floor.pods))
    stock = [Stock(pods[n % len(pods)], sku, ITEMS_OF_AN_SKU) for n, (sku, _) in enumerate(sizes)]
    return api.Scenario(
        floor,
        tuple(Agv(f"agv{x}", (x, 5)) for x in (2, 4, 6)),
        (),
        Timing(20, 20, 20),
        speed_m_per_s=floor.cell_m / 20,
        picking=Picking(True, "any", True, open_orders=4, pod_capacity=9 * ITEMS_OF_AN_SKU),
        stock=tuple(stock),
        sizes=sizes,
    )


def trade(rng: random.Random, day: int, taken: Counter[str]) -> Iterator[Order | Receipt]:
    """A day's, in sequence. Each delivery brings what has been `taken` since the last."""
    skus = [f"k{number}" for number in range(SKUS)]
    for number in range(ORDERS_A_DAY):
        at_s = (day + (number + rng.random()) / (ORDERS_A_DAY + 1)) * DAY_S
        wanted = Counter(rng.choices(skus, [1 / (5 + n) for n in range(SKUS)], k=rng.randint(1, 4)))
        lines = tuple(OrderLine(*line) for line in wanted.items())
        yield Order(f"o{day}.{number}", lines, at_s, due_s=rng.choice([3600, 4 * 3600]))
        taken += wanted
        if (number + 1) % (ORDERS_A_DAY // DELIVERIES_A_DAY) == 0:
            yield Receipt(f"r{day}.{number}", tuple(OrderLine(*x) for x in taken.items()), at_s)
            taken.clear()


def turnover(days: int, seed: int = 0) -> Iterator[Day]:
    """Raises on a collision, work that is left, a wrong count or a record that is not valid."""
    rng, taken = random.Random(seed), Counter[str]()
    scenario, settings = small_site(rng), api.Settings(allocator="greedy")
    first = Order("first", (OrderLine("k0", 1),))
    api.simulate(replace(scenario, orders=(first,)), settings)  # It loads the kernels.
    fleet, ordered, received = SimulatedFleet(scenario, seed), Counter(), Counter()
    with Managers(scenario, settings, until_done=False) as managers:
        store = managers.allocator.require_picking()
        orders, receipts = store.orders, store.receipts

        def step(arrived: Iterable[Order | Receipt] = ()) -> float:
            report, started = fleet.report(), time.process_time()
            command = managers.answer(report)
            for work in arrived:
                book, lines = (orders, ordered) if isinstance(work, Order) else (receipts, received)
                book.submit(work)
                lines.update({(work.id, sku): quantity for sku, quantity in work.lines})
            spent_s = time.process_time() - started
            managers.settled.clear()
            fleet.receive(command.commands)
            fleet.advance()
            return spent_s

        def totals() -> list[float]:
            picked = orders.served, orders.late, orders.latency_sum_s
            return [*picked, store.stations.stowed, receipts.served, receipts.latency_sum_s]

        for day in range(days):
            before, coming = totals(), defaultdict(list)
            for work in trade(rng, day, taken):
                coming[scenario.ticks(work.at_s)].append(work)
            gc.collect()
            gc.freeze()  # The record grows, and to look through it is no cost of the managers.
            ticks = range(fleet.tick, scenario.ticks((day + 1) * DAY_S))
            spent_s = sum(step(coming.get(tick, ())) for tick in ticks)
            done, late, waited_s, stowed, docked, docked_s = map(operator.sub, totals(), before)
            latency_s, dock_to_stock_s = waited_s / max(1, done), docked_s / max(1, docked)
            size = held_bytes(managers, [])
            yield Day(spent_s, size, done, late, latency_s, stowed, dock_to_stock_s)
        gc.unfreeze()
        for _ in range(LONGEST_WAIT_TICKS):
            step()
        run = managers.record(fleet.run())
    if faults := api.audit(scenario, run):
        raise RuntimeError(f"the record is not valid: {faults[0]}")
    left, stowed = Counter({(pod, sku): count for pod, sku, count in scenario.stock}), Counter()
    for stow in run.picking.stows:
        left[stow.pod, stow.sku] += stow.quantity
        stowed[stow.receipt, stow.sku] += stow.quantity
    if (Counter((p.order, p.sku) for p in run.picking.picks), stowed) != (ordered, received):
        raise RuntimeError("the picks and stows are not those of the orders and receipts")
    require_stock(store, fleet, left, run)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("tasks", nargs="?", type=int, default=100_000)
    parser.add_argument("--picking", action="store_true")
    parser.add_argument("--days", type=int)
    asked = parser.parse_args()
    if asked.days:
        for number, day in enumerate(turnover(asked.days), start=1):
            print(
                f"day {number:>2}: {day.processor_s:.2f} s, {day.held_bytes:,} bytes held; "
                f"{day.orders} orders, {day.late} late, latency {day.latency_s:.0f} s; "
                f"{day.stowed} items stowed, dock to stock {day.dock_to_stock_s:.0f} s",
                flush=True,
            )
        print("No collision; the record is valid, all work is done, and every count is right.")
        return
    for stretch in soak(asked.tasks, has_picking=asked.picking):
        print(
            f"{stretch.served:>7,} served, {stretch.open_tasks:>3} open: "
            f"{1000 * stretch.seconds_a_task:.2f} ms a task, {stretch.held_bytes:,} bytes held",
            flush=True,
        )
    print("No collision or stall; the record is valid, with every task served once.")


if __name__ == "__main__":
    main()
