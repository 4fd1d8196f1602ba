"""A run with picking that a test steps through, and an account of its goods kept beside it."""

import runpy
import sqlite3
from collections import Counter
from contextlib import closing
from dataclasses import replace
from functools import cache
from pathlib import Path

from driving import SteppedRun
from warehouses import HALL, drawn

from rmfs_fleet.model.picking import Order, OrderLine, Picking, Stock
from rmfs_fleet.model.scenario import Load, Timing
from rmfs_fleet.model.settings import Settings
from rmfs_fleet.simulation.grid.fleet import SimulatedFleet
from rmfs_fleet.storage.journal.database import FILE_NAME
from rmfs_fleet.storage.journal.picking import moved_pods

HOMES = [(x, 6) for x in (2, 4, 6, 8, 3, 7)]
LEFT, RIGHT = (2, 0), (8, 0)


def order(name, at_s=0.0, is_urgent=False, **lines):
    return Order(name, tuple(OrderLine(*line) for line in lines.items()), at_s, is_urgent)


def shop(stock=None, orders=(), tasks=(), grid=HALL, homes=HOMES[:3], under=False, **picking):
    """`stock` has each pod's SKUs and their quantities. An item takes 3 s, and a task 10 s."""
    rows = [Stock(pod, *line) for pod, lines in (stock or {}).items() for line in lines.items()]
    return replace(
        drawn(grid, homes, tasks, timing=Timing(1, 10, 1, clearance_s=1), drive_under_pods=under),
        picking=Picking(**{"combine": True, "item_s": 3} | picking),
        stock=tuple(rows),
        orders=tuple(orders),
    )


def with_dock(scenario):
    """The hall's right station is one at which goods are stowed."""
    top, *rest = scenario.warehouse.rows
    rows = (top[: RIGHT[0]] + "R" + top[RIGHT[0] + 1 :], *rest)
    return replace(scenario, warehouse=replace(scenario.warehouse, rows=rows))


@cache
def finishing():
    return runpy.run_path(Path(__file__).parents[2] / "benchmarks" / "finishing.py")


def random_shop(seed, **picking):
    """A tight floor of the benchmark's, with stock, orders and tasks."""
    scenario = finishing()["with_picking"](finishing()["random_floor"](seed), seed)
    return replace(scenario, picking=replace(scenario.picking, **picking))


class PickingRun(SteppedRun):
    """After each tick it holds the fleet's word against the simulator's own pods."""

    def __init__(self, scenario, state=None, seed=0, **options):
        super().__init__(scenario, Settings(allocator="greedy", seed=seed), state, seed, **options)

    @property
    def store(self):
        return self.allocator.store

    def step(self, ticks=1):
        for _ in range(ticks):
            super().step()
            for pick in self.store.stations.open_picks():
                assert self.pod_at(pick.station) == pick.pod, f"{pick} has no pod"

    def kill(self):
        """Everything dies, and a new simulation starts on the journal."""
        self.managers.close()
        moved = moved_pods(self._state, self.scenario)
        self.fleet, self.is_over = SimulatedFleet(self.scenario, self._settings.seed, moved), False
        self.restart()

    def carried(self):
        """By the simulator: each pod on its way to a station, and where it is."""
        states = (state for state in self.fleet.report().states if state.load is Load.LOADED)
        return {self.fleet.pods.carried_by(state.agv): state.cell for state in states}

    def pod_at(self, cell):
        return next((pod for pod, where in self.carried().items() if where == cell), None)

    def next_pick(self):
        self.until(self.store.stations.open_picks, 300)
        return self.store.stations.open_picks()[0]

    def move_pod(self, pod, cell):
        self.allocator.require_picking().move_pod(pod, cell)
        self.fleet.pods.move_by_hand(pod, cell)

    def order_status(self, name):
        return next(each for each in self.allocator.status().picking.orders if each.order == name)

    def confirm_until(self, condition):
        """For a run whose pickers are not simulated."""

        def is_met():
            for pick in () if condition() else self.store.stations.open_picks():
                self.store.stations.confirm(pick.number)
            return condition()

        self.until(is_met)

    def finish(self, ticks=3000):
        self.until(lambda: self.is_over, ticks)
        assert {pod.cell: pod.pod for pod in pods_in(self.store)} == self.fleet.pods.pod_in
        return super().finish()


def trips_of(run):
    return sorted((trip for route in run.routes for trip in route.trips), key=lambda t: t.lift)


def picked_in(run):
    return Counter((pick.order or pick.task, pick.sku) for pick in run.picking.picks)


def wanted_in(scenario):
    lines = {(each.id, sku): count for each in scenario.orders for sku, count in each.lines}
    return lines | {(task.id, ""): 1 for task in scenario.tasks}


def picked_by_the_journal(folder, scenario):
    """Over all runs, once its stock, orders and tasks are shown to agree with its picks."""
    with closing(sqlite3.connect(folder / FILE_NAME)) as sql:
        picked, stock = Counter(), Counter({row[:2]: row.quantity for row in scenario.stock})
        query = "SELECT pod_x, pod_y, order_id || task, sku, picked FROM picks WHERE picked > 0"
        for x, y, name, sku, count in sql.execute(query):
            picked[name, sku] += count
            stock[(x, y), sku] -= count * bool(sku)
        counts = {((x, y), sku): n for x, y, sku, n in sql.execute("SELECT * FROM stock")}
        assert Counter(counts) == stock
        lines = """SELECT orders.id, key, value - coalesce(remaining ->> key, 0)
            FROM orders, json_each(lines)
            UNION ALL SELECT id, '', state LIKE 'served%' FROM tasks"""
        assert Counter({(name, sku): n for name, sku, n in sql.execute(lines)}) == picked
        return picked


def pods_in(store):
    return list(map(store.pod_status, store.pods))
