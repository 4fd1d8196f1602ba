"""How the allocator carries out each of its requests, in process and on ROS."""

from collections.abc import Sequence

from rmfs_fleet.allocator import lookups
from rmfs_fleet.allocator.allocator import Allocator
from rmfs_fleet.allocator.book import Book
from rmfs_fleet.model import requests
from rmfs_fleet.model.answers import Done
from rmfs_fleet.model.errors import InputError
from rmfs_fleet.model.events import EventPage
from rmfs_fleet.model.handlers import Handlers
from rmfs_fleet.model.picking import Stock
from rmfs_fleet.model.scenario import Task
from rmfs_fleet.model.warehouse import Cell
from rmfs_fleet.model.words import counted
from rmfs_fleet.model.work import Work

ALLOCATOR = Handlers[Allocator]()
ALLOCATOR.of(requests.ListTasks)(lookups.list_tasks)
ALLOCATOR.of(requests.ListOrders)(lookups.list_orders)
ALLOCATOR.of(requests.ListReceipts)(lookups.list_receipts)
ALLOCATOR.of(requests.ListPods)(lookups.list_pods)
ALLOCATOR.of(requests.ListStock)(lookups.list_stock)


@ALLOCATOR.of(requests.SubmitTask)
def _submit_task(allocator: Allocator, asked: requests.SubmitTask) -> Done:
    task = Task(asked.id, _pod_named(allocator, asked.pod, asked.label), asked.station)
    return _once(f"task {task.id}", "accepted", allocator.submit(task, asked.urgent))


@ALLOCATOR.of(requests.CancelTask)
def _cancel_task(allocator: Allocator, asked: requests.CancelTask) -> Done:
    allocator.cancel(asked.id)
    return Done(f"task {asked.id} is cancelled")


@ALLOCATOR.of(requests.SetTaskUrgent)
def _set_task_urgent(allocator: Allocator, asked: requests.SetTaskUrgent) -> Done:
    allocator.tasks.set_urgent(asked.id, asked.urgent)
    return Done(f"task {asked.id} is {'urgent' if asked.urgent else 'not urgent'}")


@ALLOCATOR.of(requests.SubmitOrders)
def _submit_orders(allocator: Allocator, asked: requests.SubmitOrders) -> Done:
    return _submit(allocator.require_picking().orders, asked.orders)


@ALLOCATOR.of(requests.SubmitReceipts)
def _submit_receipts(allocator: Allocator, asked: requests.SubmitReceipts) -> Done:
    return _submit(allocator.require_picking().receipts, asked.receipts)


@ALLOCATOR.of(requests.CancelReceipt)
def _cancel_receipt(allocator: Allocator, asked: requests.CancelReceipt) -> Done:
    allocator.require_picking().receipts.cancel(asked.id)
    return Done(f"receipt {asked.id} is cancelled")


@ALLOCATOR.of(requests.CancelOrder)
def _cancel_order(allocator: Allocator, asked: requests.CancelOrder) -> Done:
    allocator.require_picking().orders.cancel(asked.id)
    return Done(f"order {asked.id} is cancelled")


@ALLOCATOR.of(requests.SetOrderUrgent)
def _set_order_urgent(allocator: Allocator, asked: requests.SetOrderUrgent) -> Done:
    allocator.require_picking().orders.set_urgent(asked.id, asked.urgent)
    return Done(f"order {asked.id} is {'urgent' if asked.urgent else 'not urgent'}")


@ALLOCATOR.of(requests.ConfirmPick)
def _confirm_pick(allocator: Allocator, asked: requests.ConfirmPick) -> Done:
    if asked.task:
        return _once(f"task {asked.task}", "confirmed", allocator.confirm_task(asked.task))
    stations = allocator.require_picking().stations
    number = stations.number_at(asked.station, asked.number) if asked.station else asked.number
    return _once(f"pick {number}", "confirmed", stations.confirm(number, asked.picked))


@ALLOCATOR.of(requests.ConfirmStow)
def _confirm_stow(allocator: Allocator, asked: requests.ConfirmStow) -> Done:
    stations, number = allocator.require_picking().stations, asked.number
    number = stations.number_at(asked.station, number, is_stow=True) if asked.station else number
    is_new = stations.confirm_stow(number, asked.stowed, asked.is_full)
    return _once(f"stow {number}", "confirmed", is_new)


@ALLOCATOR.of(requests.CorrectPick)
def _correct_pick(allocator: Allocator, asked: requests.CorrectPick) -> Done:
    is_new = allocator.require_picking().corrections.correct(asked.number, asked.count)
    return _once(f"the count of {asked.number}", f"set to {asked.count}", is_new)


@ALLOCATOR.of(requests.AdjustStock)
def _adjust_stock(allocator: Allocator, asked: requests.AdjustStock) -> Done:
    store, pod = allocator.require_picking(), _pod_named(allocator, asked.pod, asked.label)
    is_new = store.stock.adjust(asked.id, pod, asked.lines, store.stations.picks.values())
    return _once(f"the change {asked.id}", "made", is_new)


@ALLOCATOR.of(requests.SetStock)
def _set_stock(allocator: Allocator, asked: requests.SetStock) -> Done:
    store = allocator.require_picking()
    rows = [
        Stock(_pod_named(allocator, each.pod, each.label), *line)
        for each in asked.pods
        for line in each.stock
    ]
    store.stock.set_counts(rows, store.stations.picks.values())
    pods = {row.pod for row in rows}
    return Done(f"{counted(len(rows), 'count')} set in {counted(len(pods), 'pod')}")


@ALLOCATOR.of(requests.CorrectPod)
def _correct_pod(allocator: Allocator, asked: requests.CorrectPod) -> Done:
    store, pod = allocator.require_picking(), _pod_named(allocator, asked.pod, asked.label)
    if asked.cell:
        store.move_pod(pod, asked.cell)
        allocator.on_pod_moved(pod, asked.cell)
        return Done(f"pod {list(pod)} stands in {list(asked.cell)}")
    store.pods.set_label(pod, label := asked.new_label or "")
    return Done(f"pod {list(pod)} has {f'the label {label}' if label else 'no label'}")


@ALLOCATOR.of(requests.SetStationsClosed)
def _set_stations_closed(allocator: Allocator, asked: requests.SetStationsClosed) -> Done:
    stations, cells = allocator.require_picking().stations, set(asked.cells)
    stations.set_closed(cells, asked.closed)
    if not asked.closed and (off_duty := cells & stations.closed):
        but = f"{counted(len(off_duty), 'station')} {stations.why_closed(off_duty)}"
        return Done(f"{counted(len(cells - off_duty), 'station')} open, and {but}")
    return Done(f"{counted(len(cells), 'station')} {'closed' if asked.closed else 'open'}")


@ALLOCATOR.of(requests.ListEvents)
def _list_events(allocator: Allocator, asked: requests.ListEvents) -> EventPage:
    page = allocator.events(asked.after)
    page.require_journal(asked.journal)
    return page


def _submit(book: Book[Work], work: Sequence[Work]) -> Done:
    if len(work) == 1:
        return _once(f"{book.kind} {work[0].id}", "accepted", book.submit(work[0]))
    new = 0
    for taken in range(len(work)):
        try:
            new += book.submit(work[taken])
        except InputError as error:
            stopped = f"stopped at {book.kind} {taken + 1:,} of this request"
            error.args = (f"{stopped}, and those before it are accepted: {error}",)
            raise
    return Done(f"{len(work):,} {book.kind}s are accepted, {new:,} of them new", new > 0)


def _pod_named(allocator: Allocator, pod: Cell, label: str) -> Cell:
    return allocator.require_picking().pods.labelled(label) if label else pod


def _once(subject: str, fate: str, is_new: bool) -> Done:
    return Done(f"{subject} is {fate}" if is_new else f"{subject} was {fate} before", is_new)
