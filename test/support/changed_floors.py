"""A shift's scenario, and the same site after its floor has changed."""

import os
import signal
import sqlite3
import time
from contextlib import closing, suppress
from dataclasses import replace

from picking_runs import order, picked_by_the_journal, shop, wanted_in

from rmfs_fleet.model.errors import InputError
from rmfs_fleet.model.picking import Stock
from rmfs_fleet.storage.journal.database import FILE_NAME, reading

GRID = """
    ..S.....S..
    ...........
    .PPP_.PPPP.
    ...........
    .PPPP._PPP.
    ...........
    C..........
"""
SHIFT = (2, 3)
NEW_PODS = (3, 1), (4, 1)
NEW_STATION = (1, 4)


def busy_shift(**picking):
    pods = [(1, 2), (2, 2), (3, 2), (6, 2), (8, 2), (1, 4), (4, 4), (9, 4)]
    stock = {pod: {f"k{number}": 30} for number, pod in enumerate(pods)}
    orders = [order(f"o{n}", **{f"k{n % 8}": 2, f"k{(3 * n + 1) % 8}": 1}) for n in range(12)]
    scenario = shop(stock, orders, [(7, 2), ((8, 4), (8, 0))], GRID, storage="any", **picking)
    return replace(scenario, labels=tuple((pod, f"R{n}") for n, pod in enumerate(pods)))


def shifted(scenario, shift, fill="@"):
    """With so many columns and rows of `fill` to its left and above it, or so many cut off."""
    (across, down), floor = shift, scenario.warehouse

    def at(cell):
        return cell and (cell[0] + across, cell[1] + down)

    rows = [fill * across + row[max(0, -across) :] for row in floor.rows[max(0, -down) :]]
    return replace(
        scenario,
        warehouse=replace(floor, rows=(*[fill * len(rows[0])] * down, *rows)),
        agvs=tuple(replace(agv, home=at(agv.home)) for agv in scenario.agvs),
        tasks=tuple(replace(t, pod=at(t.pod), station=at(t.station)) for t in scenario.tasks),
        stock=tuple(row._replace(pod=at(row.pod)) for row in scenario.stock),
        labels=tuple((at(pod), label) for pod, label in scenario.labels),
    )


def redrawn(scenario, letters):
    """What the scenario has for a pod or a station goes with it."""
    rows = [list(row) for row in scenario.warehouse.rows]
    for (x, y), letter in letters.items():
        rows[y][x] = letter
    return replace(
        scenario,
        warehouse=replace(scenario.warehouse, rows=tuple(map("".join, rows))),
        tasks=tuple(t for t in scenario.tasks if letters.keys().isdisjoint({t.pod, t.station})),
        stock=tuple(row for row in scenario.stock if row.pod not in letters),
        labels=tuple(each for each in scenario.labels if each[0] not in letters),
    )


def enlarged(scenario):
    """By `SHIFT`, with a station, a charger, two pods, and an order that needs them."""
    letters = {NEW_STATION: "S", (0, 0): "C"} | dict.fromkeys(NEW_PODS, "P")
    larger = redrawn(shifted(scenario, SHIFT, "."), letters)
    if not scenario.picking:
        return larger
    return replace(
        larger,
        stock=(*larger.stock, Stock(NEW_PODS[0], "new", 7), Stock(NEW_PODS[1], "k0", 5)),
        labels=(*larger.labels, (NEW_PODS[0], "N1")),
        orders=(*larger.orders, order("of-new", new=4)),
    )


def rows_in(state, query):
    with closing(sqlite3.connect(state / FILE_NAME)) as sql:
        return sql.execute(query).fetchall()


def tables_in(state, but=("journal", "wal")):
    """All that a journal holds, but for its name and its count of checkpoints."""
    names = {name for (name,) in rows_in(state, "SELECT tbl_name FROM sqlite_master")} - set(but)
    return {name: rows_in(state, f"SELECT * FROM {name} ORDER BY rowid") for name in names}


def orders_done_in(state):
    query = "SELECT data ->> 'order' FROM events WHERE kind = 'order_done' ORDER BY 1"
    return [name for (name,) in rows_in(state, query)]


def kill_in_mid_shift(sim, state):
    """Once orders are done, and one is half picked. Returns those that are, and their stations."""
    query = """SELECT id, station_x, station_y FROM orders WHERE state = 'open'
        AND remaining != lines AND (SELECT count(*) FROM orders WHERE state = 'served') > 1"""

    def begun():
        with suppress(sqlite3.Error, InputError), reading(state / FILE_NAME) as sql:
            return sql.execute(query).fetchall()

    while not begun():
        assert sim.poll() is None, "the shift ended before it could be killed"
        time.sleep(0.02)
    os.killpg(sim.pid, signal.SIGKILL)
    sim.wait()
    return begun()


def assert_all_was_done_once(state, scenario, begun):
    assert picked_by_the_journal(state, scenario) == wanted_in(scenario)
    assert orders_done_in(state) == sorted(each.id for each in scenario.orders)
    stations = set(rows_in(state, "SELECT order_id, station_x, station_y FROM picks"))
    for name, x, y in begun:
        assert [at for each, *at in stations if each == name] == [[x + SHIFT[0], y + SHIFT[1]]]
