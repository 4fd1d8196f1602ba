"""Finding any task, order or pod, and listing them.

A list has the scenario's entries and then the others as they came, so each keeps its place
whatever happens between two pages.
"""

from collections.abc import Callable, Iterator
from typing import NamedTuple

from rmfs_fleet.allocator.dispatch import Dispatch
from rmfs_fleet.allocator.paging import numbered, page_of
from rmfs_fleet.allocator.picking.board import Board
from rmfs_fleet.allocator.picking.office import PickingOffice
from rmfs_fleet.allocator.picking.status import order_status, with_access
from rmfs_fleet.allocator.status import task_status
from rmfs_fleet.allocator.task_book import NOT_STARTED, TaskBook
from rmfs_fleet.model import limits
from rmfs_fleet.model.answers import OrderInfo, Page, TaskInfo
from rmfs_fleet.model.errors import ConflictError, FieldError, NotFoundError
from rmfs_fleet.model.picking import OrderLine
from rmfs_fleet.model.picking_status import PodStatus
from rmfs_fleet.model.scenario import Scenario
from rmfs_fleet.model.warehouse import Cell
from rmfs_fleet.storage.journal.picking import OrderEntry
from rmfs_fleet.storage.journal.tasks import (
    CANCELLED,
    OPEN,
    SERVED,
    SERVED_EARLIER,
    Entry,
    TaskJournal,
)

NO_PICKING = "the scenario has no `picking`, and so no orders, stock or picks"
_STORED_AS = {
    "": (OPEN, SERVED, SERVED_EARLIER, CANCELLED),
    OPEN: (OPEN,),
    SERVED: (SERVED, SERVED_EARLIER),
    CANCELLED: (CANCELLED,),
}


class Present(NamedTuple):
    """What the last cycle found. There is a `board` only with picking."""

    dispatch: Dispatch | None
    board: Board | None


class Lookups:
    """They change nothing, and answer after a restart and at the end of a run too."""

    def __init__(
        self,
        scenario: Scenario,
        journal: TaskJournal,
        book: TaskBook,
        office: PickingOffice | None,
        present: Callable[[], Present],
    ) -> None:
        self._scenario, self._journal, self._book = scenario, journal, book
        self._office, self._present = office, present

    def task(self, task: str) -> TaskInfo:
        return self._describe_task(self._book.entry(task))

    def tasks(self, state: str, after: int, limit: int) -> Page[TaskInfo]:
        states, listed, book = _stored_as(state), self._scenario.tasks, self._book

        def rows() -> Iterator[tuple[int, Entry | None]]:
            for place, task in numbered(listed, after):
                entry = book.entry(task.id)
                yield place, entry if entry.state in states else None
            for row, entry in self._journal.following(after - len(listed), states):
                yield len(listed) + row, None if entry.task.id in book.listed else entry

        return page_of(rows(), limit, self._describe_task)

    def order(self, order: str) -> OrderInfo:
        if not self._office:
            raise NotFoundError(NO_PICKING, "id")
        return self._describe_order(self._office.order_entry(order))

    def orders(self, state: str, after: int, limit: int) -> Page[OrderInfo]:
        states, listed, office = _stored_as(state), self._scenario.orders, self._office
        if not office:
            return Page((), None)

        def rows() -> Iterator[tuple[int, OrderEntry | None]]:
            for place, order in numbered(listed, after):
                entry = office.order_entry(order.id)
                yield place, entry if entry.state in states else None
            for row, entry in office.ledger.journal.orders_following(after - len(listed), states):
                yield len(listed) + row, None if entry.order.id in office.listed else entry

        return page_of(rows(), limit, self._describe_order, lambda info: len(info.order.lines))

    def pods(
        self, after: int, limit: int, pod: Cell | None = None, label: str = "", sku: str = ""
    ) -> Page[PodStatus]:
        """Those that match all that is given. A name or label that no pod has is refused."""
        if not (office := self._office):
            raise ConflictError(NO_PICKING)
        if pod:
            office.require_pod(pod)
        named, stock = office.pod_named(label) if label else None, office.ledger.stock
        rows = (
            (place, each)
            for place, each in numbered(list(office.ledger.pods), after)
            if pod in (None, each) and named in (None, each) and (not sku or sku in stock[each])
        )
        return page_of(rows, limit, office.pod_status, lambda status: len(status.stock))

    def _describe_task(self, entry: Entry) -> TaskInfo:
        info = TaskInfo(entry.task, _shown(entry.state), entry.is_urgent)
        if entry.state != OPEN:
            return info
        if entry.task.id not in self._book.open:
            return info._replace(reason=self._book.why_not_open(entry.task))
        dispatch, board = self._present()
        if not dispatch:
            return info._replace(reason=NOT_STARTED)
        status = task_status(dispatch, entry, self._journal.events.now_s)
        status = with_access(status, entry.task, board, dispatch) if board else status
        return info._replace(agv=status.agv, reason=status.reason or dispatch.snapshot.hold)

    def _describe_order(self, entry: OrderEntry) -> OrderInfo:
        left = tuple(OrderLine(*line) for line in entry.left.items())
        info = OrderInfo(entry.order, _shown(entry.state), left, entry.station)
        office, (dispatch, board) = self._office, self._present()
        if entry.state != OPEN or not office:
            return info
        if entry.order.id not in office.ledger.orders:
            return info._replace(reason=office.why_not_open(entry.order))
        if not (dispatch and board):
            return info._replace(reason=NOT_STARTED)
        return info._replace(reason=order_status(office, board, dispatch, entry).reason)


def _stored_as(state: str) -> tuple[str, ...]:
    if state not in _STORED_AS:
        given = state[: limits.ID_LENGTH]
        raise FieldError(f"a state is {OPEN}, {SERVED} or {CANCELLED}, not {given!r}", "state")
    return _STORED_AS[state]


def _shown(state: str) -> str:
    return SERVED if state == SERVED_EARLIER else state
