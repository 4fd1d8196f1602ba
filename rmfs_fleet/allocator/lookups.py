"""Finding and listing work and pods. It changes nothing, and answers at any time of a run."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from itertools import chain
from typing import TypeVar

from rmfs_fleet.allocator.allocator import NO_PICKING, Allocator
from rmfs_fleet.allocator.book import NOT_STARTED, Book, states_named
from rmfs_fleet.allocator.paging import numbered, page_of
from rmfs_fleet.allocator.picking.status import order_status, receipt_status, with_access
from rmfs_fleet.allocator.picking.workload import Workload
from rmfs_fleet.allocator.status import task_status
from rmfs_fleet.model.answers import OrderInfo, Page, ReceiptInfo, SkuStock, TaskInfo
from rmfs_fleet.model.errors import ConflictError, NotFoundError
from rmfs_fleet.model.picking import Order, OrderLine, Receipt
from rmfs_fleet.model.picking_status import PodStatus
from rmfs_fleet.model.requests import (
    ListOrders,
    ListPods,
    ListReceipts,
    ListStock,
    ListTasks,
    WorkListing,
)
from rmfs_fleet.model.scenario import Task
from rmfs_fleet.model.work import OPEN, Entry, Work, is_late

_Info = TypeVar("_Info")


def list_tasks(allocator: Allocator, asked: ListTasks) -> Page[TaskInfo]:
    return _page(allocator.tasks, asked, partial(_task_info, allocator))


def list_orders(allocator: Allocator, asked: ListOrders) -> Page[OrderInfo]:
    if not (workload := allocator.workload):
        return _without_picking(asked)
    return _page(workload.store.orders, asked, partial(_order_info, allocator, workload))


def list_receipts(allocator: Allocator, asked: ListReceipts) -> Page[ReceiptInfo]:
    if not (workload := allocator.workload):
        return _without_picking(asked)
    return _page(workload.store.receipts, asked, partial(_receipt_info, allocator, workload))


def list_pods(allocator: Allocator, asked: ListPods) -> Page[PodStatus]:
    """A name or label that no pod has is refused."""
    if not (store := allocator.store):
        raise ConflictError(NO_PICKING)
    if asked.pod:
        store.pods.require(asked.pod)
    named, sku = store.pods.labelled(asked.label) if asked.label else None, asked.sku
    rows = (
        (place, pod)
        for place, pod in numbered(list(store.pods), asked.after)
        if asked.pod in (None, pod)
        and named in (None, pod)
        and (not sku or sku in store.stock[pod])
        and asked.finds(chain(["{},{}".format(*pod), store.pods[pod].label], store.stock[pod]))
    )
    return page_of(rows, asked.size, store.pod_status, lambda pod: len(store.stock[pod]))


def list_stock(allocator: Allocator, asked: ListStock) -> Page[SkuStock]:
    """An SKU keeps its place in the list when it runs out, so that no other is skipped."""
    if not (store := allocator.store):
        raise ConflictError(NO_PICKING)
    in_all, holders = store.stock.in_all, store.stock.holders
    rows = (
        (place, SkuStock(sku, in_all[sku], len(holders[sku])))
        for place, sku in numbered(sorted(in_all), asked.after)
        if in_all[sku] and asked.finds([sku])
    )
    return page_of(rows, asked.size, lambda row: row, lambda _: 1)


def _without_picking(asked: WorkListing[_Info]) -> Page[_Info]:
    if asked.id is not None:
        raise NotFoundError(NO_PICKING, "id")
    states_named(asked.state)
    return Page((), None)


def _page(
    book: Book[Work], asked: WorkListing[_Info], describe: Callable[[Entry[Work]], _Info]
) -> Page[_Info]:
    if asked.id is not None:
        return Page((describe(book.entry(asked.id)),), None)
    rows = book.following(asked.after, states_named(asked.state), asked.wants)
    return page_of(rows, asked.size, describe, lambda entry: len(getattr(entry.work, "lines", ())))


def _task_info(allocator: Allocator, entry: Entry[Task]) -> TaskInfo:
    info, dispatch = TaskInfo(entry.work, entry.shown_state, entry.is_urgent), allocator.dispatch
    if entry.work.id not in allocator.tasks.open:
        return info._replace(reason=allocator.tasks.why_not_open(entry))
    if not dispatch:
        return info._replace(reason=NOT_STARTED)
    status = task_status(dispatch, entry, 0.0)
    if allocator.workload:
        status = with_access(status, entry.work, allocator.workload, dispatch)
    return info._replace(agv=status.agv, reason=status.reason or dispatch.snapshot.hold)


def _order_info(allocator: Allocator, workload: Workload, entry: Entry[Order]) -> OrderInfo:
    order, left = entry.work, tuple(OrderLine(*line) for line in entry.left.items())
    if order.id in workload.store.orders.open:
        reason = order_status(workload, allocator.dispatch, entry).reason
    else:
        reason = workload.store.orders.why_not_open(entry)
    order = replace(order, is_urgent=entry.is_urgent)
    is_at_risk = order.id in workload.store.orders.at_risk
    finished_s = workload.store.now_s if entry.state == OPEN else entry.done_s
    late = finished_s is not None and is_late(order, finished_s)
    slot = workload.store.stations.slots.number_of(order.id)
    return OrderInfo(order, entry.shown_state, left, entry.station, reason, is_at_risk, late, slot)


def _receipt_info(allocator: Allocator, workload: Workload, entry: Entry[Receipt]) -> ReceiptInfo:
    receipt, left = entry.work, tuple(OrderLine(*line) for line in entry.left.items())
    if receipt.id in workload.store.receipts.open:
        reason = receipt_status(workload, allocator.dispatch, entry).reason
    else:
        reason = workload.store.receipts.why_not_open(entry)
    return ReceiptInfo(receipt, entry.shown_state, left, reason)
