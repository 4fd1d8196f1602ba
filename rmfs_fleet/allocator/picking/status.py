"""The stations, the orders, the receipts and the figures, for a status."""

from collections.abc import Set
from dataclasses import replace
from functools import cache
from itertools import islice

from rmfs_fleet.allocator.book import NOT_STARTED
from rmfs_fleet.allocator.dispatch import Dispatch
from rmfs_fleet.allocator.picking.access import Supply, Zone
from rmfs_fleet.allocator.picking.stations import Stations
from rmfs_fleet.allocator.picking.store import Store
from rmfs_fleet.allocator.picking.trips import Stage, Trip, by_station
from rmfs_fleet.allocator.picking.wishes import Wish
from rmfs_fleet.allocator.picking.workload import Workload
from rmfs_fleet.model.picking import Order, Receipt
from rmfs_fleet.model.picking_status import (
    ORDERS_LISTED,
    OpenPick,
    OrderStatus,
    PickingStatus,
    ReceiptStatus,
    StationStatus,
)
from rmfs_fleet.model.rates import per_each, per_hour
from rmfs_fleet.model.scenario import Task
from rmfs_fleet.model.status import AgvStatus, Status, TaskStatus
from rmfs_fleet.model.warehouse import Cell
from rmfs_fleet.model.work import Entry
from rmfs_fleet.storage.journal.picking import moved_among


def with_picking(status: Status, workload: Workload, dispatch: Dispatch | None) -> Status:
    store, orders, tallies = workload.store, workload.store.orders, workload.store.stations
    names = [agv.id for agv in dispatch.agvs] if dispatch else []
    queues = by_station(store.trips)
    stations = tuple(
        StationStatus(
            cell,
            cell not in store.stations.closed,
            store.stations.pick_at(cell),
            tuple(names[each.agv] for each in _in_sequence(queues[cell], line)),
            orders.begun_at[cell],
            store.stations.busy_share(cell),
            cell in store.stations.for_picks,
            cell in store.stations.for_stows,
        )
        for cell, line in workload.queues.lines.items()
    )
    picking = PickingStatus(
        stations,
        _orders(workload, dispatch),
        len(orders.open),
        orders.served,
        tallies.items,
        per_hour(tallies.items, store.now_s),
        per_each(tallies.items, tallies.trips),
        per_each(orders.latency_sum_s, orders.latency_count),
        tuple(moved_among(store.pods).items()),
        orders.late,
        len(orders.at_risk),
        _receipts(workload, dispatch),
        len(store.receipts.open),
        store.receipts.served,
        tallies.stowed,
        per_each(store.receipts.latency_sum_s, store.receipts.latency_count),
        orders.served_in_all,
        orders.late + orders.late_earlier,
        store.receipts.served_in_all,
    )
    trips = {names[number]: trip for number, trip in store.trips.present().items()}
    return replace(
        status,
        agvs=tuple(_in_line(agv, trips.get(agv.agv), store) for agv in status.agvs),
        tasks=tuple(
            with_access(each, store.tasks.open[each.task].work, workload, dispatch)
            for each in status.tasks
            if dispatch
        ),
        picking=picking,
        latency_sum_s=status.latency_sum_s + orders.latency_sum_s,
        latency_count=status.latency_count + orders.latency_count,
    )


def _in_sequence(queue: list[Trip], line: list[Cell]) -> list[Trip]:
    return sorted(queue, key=lambda e: line.index(e.target) if e.target in line else len(line))


def _in_line(agv: AgvStatus, trip: Trip | None, store: Store) -> AgvStatus:
    if not (trip and trip.station and trip.stage is Stage.LIFTED) or agv.needs_help:
        return agv
    if agv.cell != trip.target:
        return agv
    if agv.cell != trip.station:
        return replace(agv, activity="queueing", reason=f"the station {list(trip.station)} is busy")
    pick = store.stations.picks.get(trip.station)
    reason = f"{_named(pick)} is to be confirmed" if pick and store.picking.confirm else ""
    is_stowed = pick.receipt if pick else trip.station not in store.stations.for_picks
    return replace(agv, activity="being stowed" if is_stowed else "being picked", reason=reason)


def _named(pick: OpenPick) -> str:
    return f"{'stow' if pick.receipt else 'pick'} {pick.number}"


def with_access(
    status: TaskStatus, task: Task, workload: Workload, dispatch: Dispatch
) -> TaskStatus:
    if status.agv or dispatch.why_no_agv:
        return status
    reason = workload.why_no_station(task.station)
    if not (reason or (status.is_blocked and task.pod not in dispatch.pods_in_use)):
        reason = workload.access.why_not(task.pod, workload.open_stations(task.station))
        if status.is_blocked and not reason:  # The pod is away from a place that is cut off.
            return replace(status, reason="its pod is in use", is_blocked=False)
    return replace(status, reason=reason, is_blocked=True) if reason else status


def order_status(workload: Workload, dispatch: Dispatch | None, entry: Entry[Order]) -> OrderStatus:
    order, blocked, waits = entry.work, "", NOT_STARTED
    if dispatch:
        blocked = dispatch.why_no_agv or workload.why_no_station(entry.station)
        if not blocked and order.id in workload.demand.lacking:
            blocked = _why_lacking(workload, entry)
        waits = "it waits for earlier orders"
        if wish := workload.demand.wishes.get(order.id):
            waits = _why_no_pod(workload, dispatch, wish) if wish.unclaimed else ""
    now_s = _now_s(workload.store, dispatch)
    return OrderStatus(
        order.id,
        sum(entry.left.values()),
        max(0.0, now_s - entry.since_s),
        entry.is_urgent,
        entry.station,
        blocked or (dispatch and dispatch.snapshot.hold) or waits,
        bool(blocked),
        None if order.due_s is None else order.due_s - now_s,
        order.id in workload.store.orders.at_risk,
    )


def receipt_status(
    workload: Workload, dispatch: Dispatch | None, entry: Entry[Receipt]
) -> ReceiptStatus:
    name, blocked, waits = entry.work.id, "", NOT_STARTED
    if dispatch:
        blocked = dispatch.why_no_agv or workload.why_no_station(None, stows=True)
        inbound = workload.demand.inbound
        left = [sku for sku, count in entry.left.items() if count > inbound.under_way[name, sku]]
        if not blocked and (sku := next((s for s in left if not inbound.has_room(s)), "")):
            which = " that can be fetched" * bool(workload.access.limited)
            blocked = f"no pod{which} has room for {sku}"
        waits = _why_overdue(workload, workload.store.stations.for_stows) if left else ""
        if left and not waits:
            is_weighed = any((name, sku) in inbound.lines for sku in left)
            waits = "no pod is coming for it yet" if is_weighed else "it waits for other receipts"
    reason = blocked or (dispatch and dispatch.snapshot.hold) or waits
    age_s = max(0.0, _now_s(workload.store, dispatch) - entry.since_s)
    return ReceiptStatus(name, sum(entry.left.values()), age_s, reason, bool(blocked))


def _now_s(store: Store, dispatch: Dispatch | None) -> float:
    """After a restart, only the journal knows the time until the first cycle."""
    return store.now_s if dispatch else store.journal.database.last_noted_s()


def _orders(workload: Workload, dispatch: Dispatch | None) -> tuple[OrderStatus, ...]:
    orders, first = workload.store.orders, list[str]()
    if dispatch:
        first += islice(workload.demand.lacking, ORDERS_LISTED)
        first += islice((n for _, n in orders.by_due_time if n in orders.at_risk), ORDERS_LISTED)
        demand, usable = workload.demand, workload.open_stations()
        first += (
            name for cell, begun in demand.bound.items() if cell not in usable for name in begun
        )
        first += (wish.order for wish in demand.first(ORDERS_LISTED))
    names = dict.fromkeys([*first, *islice(orders.open, ORDERS_LISTED)])
    listed = [order_status(workload, dispatch, orders.open[name]) for name in names]
    listed.sort(key=lambda order: (not order.is_blocked, not order.is_at_risk))
    return tuple(listed[:ORDERS_LISTED])


def _receipts(workload: Workload, dispatch: Dispatch | None) -> tuple[ReceiptStatus, ...]:
    receipts, first = workload.store.receipts.open, list[str]()
    if dispatch and len(receipts) > ORDERS_LISTED:
        has_room = cache(workload.demand.inbound.has_room)
        blocked = (name for name, entry in receipts.items() if not all(map(has_room, entry.left)))
        first += islice(blocked, ORDERS_LISTED)
    names = dict.fromkeys([*first, *islice(receipts, ORDERS_LISTED)])
    listed = (receipt_status(workload, dispatch, receipts[name]) for name in names)
    return tuple(sorted(listed, key=lambda receipt: not receipt.is_blocked)[:ORDERS_LISTED])


def _why_overdue(workload: Workload, stations: Set[Cell]) -> str:
    """If nobody is at any of these that is open."""
    late = workload.store.stations.absent() & stations
    if not late or not stations.isdisjoint(workload.stations):
        return ""
    return _overdue(workload.store.stations.picks[min(late)])


def overdue_picks(stations: Stations) -> list[str]:
    return [_overdue(stations.picks[cell]) for cell in sorted(stations.absent())]


def _overdue(pick: OpenPick) -> str:
    return f"{_named(pick)} in {list(pick.station)} is overdue"


def _why_no_pod(workload: Workload, dispatch: Dispatch, wish: Wish) -> str:
    stations = set(filter(wish.may_go_to, workload.store.stations.for_picks))
    if overdue := _why_overdue(workload, stations):
        return overdue
    every = workload.store.stations
    if not wish.station and every.for_picks <= every.closed | every.finishing:
        return f"every station that picks is {every.why_closed(every.for_picks)}"
    usable = stations.intersection(workload.stations)
    if not wish.station and usable and all(workload.demand.room(cell) <= 0 for cell in usable):
        which = " that can reach all of it" * bool(wish.barred - every.finishing)
        return f"every station{which} has as many open orders as it may"
    for pod, agv in workload.retries.unrouted().items():
        if not workload.store.stock[pod].keys().isdisjoint(wish.unclaimed):
            return f"{dispatch.agvs[agv].id} found no route for the pod {list(pod)}"
    left = workload.store.orders.open[wish.order].left
    is_partly_served = sum(wish.unclaimed.values()) < sum(left.values())
    return f"no pod is coming for {'the rest of ' * is_partly_served}it yet"


def _why_lacking(workload: Workload, entry: Entry[Order]) -> str:
    stock, access, stations = (
        workload.store.stock,
        workload.access,
        workload.open_stations(entry.station),
    )
    supply = Supply(stock, access)
    for sku, wanted in entry.left.items():
        if stock.in_all[sku] < wanted:
            return f"it lacks stock of {sku}: it wants {wanted}, and there are {stock.in_all[sku]}"
    if sku := supply.lacking(entry.left, stations):
        causes = (access.why_not(pod, stations) for pod in stock.holders[sku])
        return f"too little of {sku} can be fetched: {next(filter(None, causes))}"
    zones: list[Zone] = [zone & stations for zone in access.zones]
    if all(supply.lacking(entry.left, zone) for zone in zones):
        return "no open station can reach all of it"
    sku = workload.demand.lacking[entry.work.id]
    return (
        f"it lacks stock of {sku}: the {stock.in_all[sku]} that there are go to other orders first"
    )
