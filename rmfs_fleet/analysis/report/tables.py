"""A run as tables. What has not happened, or happened outside the record, is None."""

from collections import Counter
from collections.abc import Hashable, Iterable, Iterator
from typing import Any

from rmfs_fleet.analysis.report.activities import Activity
from rmfs_fleet.analysis.report.ending import tasks_served
from rmfs_fleet.analysis.report.performance import Performance, agv_busy_share
from rmfs_fleet.analysis.report.picking import start_s
from rmfs_fleet.analysis.report.trips import Trip, trip_of_each, trips_in
from rmfs_fleet.model.picking import OrderLine, Pick, Stow
from rmfs_fleet.model.plan import BEFORE
from rmfs_fleet.model.rates import share_of

_WHEN_AND_WHERE = ("at_s", "end_s", "station_x", "station_y", "pod_x", "pod_y")
COLUMNS = {
    "orders": (
        *("id", "kind", "state", "items", "picked"),
        *("at_s", "done_s", "latency_s", "due_s", "late_s"),
    ),
    "picks": (*_WHEN_AND_WHERE, "order", "sku", "task", "agv", "trip", "start_s"),
    "trips": (
        *("trip", "agv", "pod_x", "pod_y", "lift_s", "release_s"),
        *("to_x", "to_y", "items", "stowed"),
    ),
    "agvs": ("agv", "trips", "items", "busy_share", *(f"{a.name.lower()}_s" for a in Activity)),
    "stations": ("station_x", "station_y", "items", "busy_s", "busy_share", "stowed", "kind"),
    "receipts": ("id", "state", "items", "stowed", "at_s", "done_s", "latency_s"),
    "stows": (*_WHEN_AND_WHERE, "receipt", "sku", "quantity", "agv", "trip", "start_s"),
}

Row = tuple[Any, ...]


def rows_of(done: Performance) -> dict[str, list[Row]]:
    """For each table, rows that follow its `COLUMNS`."""
    seconds = done.agv_seconds  # First, since it refuses another scenario's run.
    trips, tick_s = trips_in(done.run, done.tasks), done.scenario.tick_s
    numbers, stow_numbers = (trip_of_each(each, trips, tick_s) for each in (done.picks, done.stows))
    agv_of = {None: None} | {number: trip.route.agv for number, trip in enumerate(trips, 1)}
    agvs = [agv_of[number] for number in numbers]
    trips_by, items_by = Counter(trip.route.agv for trip in trips), Counter(agvs)
    items_of, items_at = Counter(numbers), Counter(pick.station for pick in done.picks)
    stowed_on = _stowed_by(stow_numbers, done.stows)
    stowed_at = _stowed_by((stow.station for stow in done.stows), done.stows)
    kind = done.scenario.warehouse.kind
    return {
        "orders": list(order_rows(done)),
        "picks": [
            (
                *_when_and_where(done, pick),
                *(pick.order or None, pick.sku or None, pick.task or None, agv, number),
                start_s(pick),
            )
            for pick, agv, number in zip(done.picks, agvs, numbers, strict=True)
        ],
        "trips": [
            (number, *_trip_row(trip, tick_s), items_of[number], stowed_on[number])
            for number, trip in enumerate(trips, 1)
        ],
        "agvs": [
            (agv, trips_by[agv], items_by[agv], agv_busy_share(spent), *spent.values())
            for agv, spent in zip((route.agv for route in done.run.routes), seconds, strict=True)
        ],
        "stations": [
            (
                *cell,
                items_at[cell],
                busy_s,
                share_of(done.span_s, busy_s),
                stowed_at[cell],
                kind(cell),
            )
            for cell, busy_s in done.picker_busy_s.items()
        ],
        "receipts": list(receipt_rows(done)),
        "stows": [
            (
                *_when_and_where(done, stow),
                stow.receipt,
                stow.sku,
                stow.quantity,
                agv_of[number],
                number,
                start_s(stow),
            )
            for stow, number in zip(done.stows, stow_numbers, strict=True)
        ],
    }


def order_rows(done: Performance) -> Iterator[Row]:
    yield from _orders(done)
    yield from _tasks(done)


def _when_and_where(done: Performance, pick: Pick | Stow) -> Row:
    return pick.at_s, done.end_s(pick), *pick.station, *pick.pod


def _stowed_by(keys: Iterable[Hashable], stows: Iterable[Stow]) -> Counter[Hashable]:
    stowed = Counter[Hashable]()
    for key, stow in zip(keys, stows, strict=True):
        stowed[key] += stow.quantity
    return stowed


def _orders(done: Performance) -> Iterator[Row]:
    picked = Counter(pick.order for pick in done.picks)
    for id_, order in done.orders.items():
        state, items = _state_and_items(done.lacking.get(order), order.lines)
        times_s = _times_s(order.at_s, done.order_latencies_s.get(id_))
        yield (
            id_,
            "order",
            state,
            items,
            picked[id_],
            *times_s,
            order.due_s,
            done.lateness_s.get(id_),
        )


def receipt_rows(done: Performance) -> Iterator[Row]:
    stowed = _stowed_by((stow.receipt for stow in done.stows), done.stows)
    for id_, receipt in done.receipts.items():
        state, items = _state_and_items(done.unstowed.get(receipt), receipt.lines)
        waits_s = (done.dock_to_stock_s.get((id_, sku), 0.0) for sku, _ in receipt.lines)
        latency_s = max(waits_s, default=None) if state == "done" else None
        yield id_, state, items, stowed[id_], *_times_s(receipt.at_s, latency_s)


def _state_and_items(left: Counter[str] | None, lines: Iterable[OrderLine]) -> tuple[str, int]:
    state = "withdrawn" if left is None else "open" if left else "done"
    return state, sum(line.quantity for line in lines)


def _tasks(done: Performance) -> Iterator[Row]:
    served, withdrawn = set(tasks_served(done.run)), set(done.run.withdrawn)
    for id_, task in done.tasks.items():
        state = "done" if id_ in served else "withdrawn" if id_ in withdrawn else "open"
        latency_s = done.task_latencies_s.get(id_)
        times_s = _times_s(task.at_s, latency_s)
        yield id_, "task", state, 1, int(latency_s is not None), *times_s, None, None


def _times_s(at_s: float, latency_s: float | None) -> Row:
    return at_s, None if latency_s is None else at_s + latency_s, latency_s


def _trip_row(trip: Trip, tick_s: float) -> Row:
    lift, release, pod, route = trip
    lift_s, release_s = (None if t in (None, BEFORE) else t * tick_s for t in (lift, release))
    place = route.path[min(release, len(route.path) - 1)] if release is not None else (None, None)
    return route.agv, *pod, lift_s, release_s, *place
