"""The stations, the orders and the figures, for a status."""

from collections import Counter
from dataclasses import replace
from itertools import islice

from rmfs_fleet.allocator.dispatch import Dispatch
from rmfs_fleet.allocator.picking.access import Stations
from rmfs_fleet.allocator.picking.board import Board
from rmfs_fleet.allocator.picking.demand import Wish
from rmfs_fleet.allocator.picking.errands import Errand, Stage
from rmfs_fleet.allocator.picking.office import PickingOffice
from rmfs_fleet.allocator.picking.supply import Supply
from rmfs_fleet.allocator.task_book import NOT_STARTED
from rmfs_fleet.model.picking_status import ORDERS_LISTED, OrderStatus, PickingStatus, StationStatus
from rmfs_fleet.model.rates import per_each, per_hour
from rmfs_fleet.model.scenario import Task
from rmfs_fleet.model.status import AgvStatus, Status, TaskStatus
from rmfs_fleet.model.warehouse import Cell
from rmfs_fleet.storage.journal.picking import OrderEntry, moved_among


def with_picking(
    status: Status, office: PickingOffice, board: Board, dispatch: Dispatch | None
) -> Status:
    ledger, desks = office.ledger, office.desks
    names = [agv.id for agv in dispatch.agvs] if dispatch else []
    queues = board.queues.by_station(board.errands)
    open_orders = Counter(entry.station for entry in ledger.orders.values())
    stations = tuple(
        StationStatus(
            cell,
            cell not in ledger.closed,
            ledger.picks.get(cell),
            tuple(names[each.agv] for each in _in_sequence(queues[cell], line)),
            open_orders[cell],
            desks.busy_share(cell, office.now_s),
        )
        for cell, line in board.queues.lines.items()
    )
    picking = PickingStatus(
        stations,
        _orders(office, board, dispatch),
        len(ledger.orders),
        desks.orders_done,
        desks.items,
        per_hour(desks.items, office.now_s),
        per_each(desks.items, desks.trips),
        per_each(desks.latency_s, desks.orders_done),
        tuple(moved_among(ledger.pods).items()),
    )
    errands = {names[number]: errand for number, errand in board.present_errands().items()}
    return replace(
        status,
        agvs=tuple(_in_line(agv, errands.get(agv.agv), office) for agv in status.agvs),
        tasks=tuple(
            with_access(each, office.tasks[each.task].task, board, dispatch)
            for each in status.tasks
            if dispatch
        ),
        notice="; ".join(
            filter(None, [office.trouble or status.notice, *office.deciders.troubles])
        ),
        picking=picking,
        latency_sum_s=status.latency_sum_s + desks.latency_s,
        latency_count=status.latency_count + desks.orders_done,
    )


def _in_sequence(queue: list[Errand], line: list[Cell]) -> list[Errand]:
    return sorted(queue, key=lambda e: line.index(e.target) if e.target in line else len(line))


def _in_line(agv: AgvStatus, errand: Errand | None, office: PickingOffice) -> AgvStatus:
    if not (errand and errand.station and errand.stage is Stage.LIFTED) or agv.needs_help:
        return agv
    if agv.cell != errand.target:
        return agv
    if agv.cell != errand.station:
        return replace(
            agv, activity="queueing", reason=f"the station {list(errand.station)} is busy"
        )
    pick = office.ledger.picks.get(errand.station)
    reason = f"pick {pick.number} is to be confirmed" if pick and office.picking.confirm else ""
    return replace(agv, activity="being picked", reason=reason)


def with_access(status: TaskStatus, task: Task, board: Board, dispatch: Dispatch) -> TaskStatus:
    if status.agv or dispatch.why_no_agv:
        return status
    reason = board.why_no_station(task.station)
    if not (reason or (status.is_blocked and task.pod not in dispatch.pods_in_use)):
        reason = board.access.why_not(task.pod, board.open_stations(task.station))
        if status.is_blocked and not reason:  # The pod is away from a place that is cut off.
            return replace(status, reason="its pod is in use", is_blocked=False)
    return replace(status, reason=reason, is_blocked=True) if reason else status


def order_status(
    office: PickingOffice, board: Board, dispatch: Dispatch | None, entry: OrderEntry
) -> OrderStatus:
    order, blocked, waits = entry.order, "", NOT_STARTED
    if dispatch:
        blocked = dispatch.why_no_agv or board.why_no_station(entry.station)
        if not blocked and order.id in board.demand.lacking:
            blocked = _why_lacking(board, entry)
        waits = "it waits for earlier orders"
        if wish := board.demand.wishes.get(order.id):
            waits = _why_no_pod(office, board, dispatch, wish) if wish.unclaimed else ""
    left, age_s = sum(entry.left.values()), max(0.0, office.now_s - order.at_s) + entry.waited_s
    reason = blocked or (dispatch and dispatch.snapshot.hold) or waits
    return OrderStatus(order.id, left, age_s, order.is_urgent, entry.station, reason, bool(blocked))


def _orders(
    office: PickingOffice, board: Board, dispatch: Dispatch | None
) -> tuple[OrderStatus, ...]:
    orders = office.ledger.orders
    first = [*islice(board.demand.lacking, ORDERS_LISTED), *board.demand.wishes] if dispatch else []
    names = dict.fromkeys([*first, *islice(orders, ORDERS_LISTED)])
    listed = (order_status(office, board, dispatch, orders[name]) for name in names)
    return tuple(sorted(listed, key=lambda order: not order.is_blocked)[:ORDERS_LISTED])


def _why_no_pod(office: PickingOffice, board: Board, dispatch: Dispatch, wish: Wish) -> str:
    late = set(filter(wish.may_go_to, office.desks.absent(office.now_s)))
    usable = list(filter(wish.may_go_to, board.stations))
    if late and not usable:
        return f"pick {office.ledger.picks[min(late)].number} in {list(min(late))} is overdue"
    if not wish.station and usable and all(board.demand.room(cell) <= 0 for cell in usable):
        which = " that can reach all of it" * bool(wish.barred)
        return f"every station{which} has as many open orders as it may"
    for pod, agv in board.unrouted.items():
        if not office.ledger.stock[pod].keys().isdisjoint(wish.unclaimed):
            return f"{dispatch.agvs[agv].id} found no route for the pod {list(pod)}"
    return "no pod is coming for it yet"


def _why_lacking(board: Board, entry: OrderEntry) -> str:
    ledger, access, stations = board.demand.ledger, board.access, board.open_stations(entry.station)
    supply = Supply(ledger, access)
    for sku, wanted in entry.left.items():
        if ledger.in_all[sku] < wanted:
            return f"it lacks stock of {sku}: it wants {wanted}, and there are {ledger.in_all[sku]}"
    if sku := supply.lacking(entry.left, stations):
        causes = (access.why_not(pod, stations) for pod in ledger.holders[sku])
        return f"too little of {sku} can be fetched: {next(filter(None, causes))}"
    zones: list[Stations] = [zone & stations for zone in access.zones]
    if all(supply.lacking(entry.left, zone) for zone in zones):
        return "no open station can reach all of it"
    sku = board.demand.lacking[entry.order.id]
    return (
        f"it lacks stock of {sku}: the {ledger.in_all[sku]} that there are go to other orders first"
    )
