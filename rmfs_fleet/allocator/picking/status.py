"""The stations, the orders and the figures, for a status."""

from collections import Counter
from dataclasses import replace
from itertools import islice

from rmfs_fleet.allocator.dispatch import Dispatch
from rmfs_fleet.allocator.picking.board import Board
from rmfs_fleet.allocator.picking.errands import Errand, Stage
from rmfs_fleet.allocator.picking.office import PickingOffice
from rmfs_fleet.model.picking_status import ORDERS_LISTED, OrderStatus, PickingStatus, StationStatus
from rmfs_fleet.model.status import AgvStatus, Status, TaskStatus
from rmfs_fleet.model.warehouse import Cell
from rmfs_fleet.storage.journal.picking import OrderEntry, moved_among


def with_picking(
    status: Status, office: PickingOffice, board: Board, dispatch: Dispatch | None
) -> Status:
    ledger, desks, hours = office.ledger, office.desks, office.now_s / 3600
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
        _orders(office, board),
        len(ledger.orders),
        desks.orders_done,
        desks.items,
        desks.items / hours if hours else 0.0,
        desks.items / max(1, ledger.journal.trips_with_picks()),
        desks.latency_s / max(1, desks.orders_done),
        tuple(moved_among(ledger.pods).items()),
    )
    errands = {names[number]: errand for number, errand in board.present_errands().items()}
    return replace(
        status,
        agvs=tuple(_in_line(agv, errands.get(agv.agv), office) for agv in status.agvs),
        tasks=tuple(with_stations(task, office) for task in status.tasks),
        notice=office.trouble or status.notice,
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


def with_stations(task: TaskStatus, office: PickingOffice) -> TaskStatus:
    if task.agv or not (reason := office.why_no_station(office.tasks[task.task].task.station)):
        return task
    return replace(task, reason=reason, is_blocked=True)


def order_status(office: PickingOffice, board: Board, entry: OrderEntry) -> OrderStatus:
    order, demand = entry.order, board.demand
    blocked, wish = office.why_no_station(entry.station), demand.wishes.get(order.id)
    if sku := demand.lacking.get(order.id):
        blocked = _why_lacking(board, sku, entry.left[sku])
    waits = "it waits for earlier orders" if wish is None else ""
    waits = _why_no_pod(office, board, wish.station) if wish and wish.unclaimed else waits
    left, age_s = sum(entry.left.values()), max(0.0, office.now_s - order.at_s)
    reason = blocked or waits
    return OrderStatus(order.id, left, age_s, order.is_urgent, entry.station, reason, bool(blocked))


def _orders(office: PickingOffice, board: Board) -> tuple[OrderStatus, ...]:
    demand, orders = board.demand, office.ledger.orders
    names = dict.fromkeys([*demand.lacking, *demand.wishes, *islice(orders, ORDERS_LISTED)])
    listed = (order_status(office, board, orders[name]) for name in names)
    return tuple(sorted(listed, key=lambda order: not order.is_blocked)[:ORDERS_LISTED])


def _why_no_pod(office: PickingOffice, board: Board, station: Cell | None) -> str:
    usable, late = [station] if station else board.stations, office.desks.absent(office.now_s)
    if overdue := sorted(late & set(usable) if usable else late):
        return f"pick {office.ledger.picks[overdue[0]].number} in {list(overdue[0])} is overdue"
    if not station and usable and all(board.demand.room(cell) <= 0 for cell in usable):
        return "every station has as many open orders as it may"
    return "no pod is coming for it yet"


def _why_lacking(board: Board, sku: str, wanted: int) -> str:
    holders = board.demand.ledger.holders[sku]
    in_all = sum(holders.values())
    in_reach = sum(n for pod, n in holders.items() if pod not in board.demand.out_of_reach)
    if in_all < wanted:
        return f"it lacks stock of {sku}: it wants {wanted}, and there are {in_all}"
    if in_reach < wanted:
        return f"it lacks stock of {sku}: the pods that have it cannot be fetched"
    return f"it lacks stock of {sku}: the {in_reach} that there are go to other orders first"
