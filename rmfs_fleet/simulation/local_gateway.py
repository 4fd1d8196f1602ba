"""The gateway to a fleet in this process."""

import math
import time
from collections.abc import Callable, Sequence
from functools import partial
from typing import Generic, TypeVar

from rmfs_fleet.allocator.picking.office import PickingOffice
from rmfs_fleet.model.events import EventPage
from rmfs_fleet.model.gateway import Frame, OrderInfo, Page, TaskInfo
from rmfs_fleet.model.picking import Order, Stock
from rmfs_fleet.model.picking_status import OpenPick, PodStatus
from rmfs_fleet.model.scenario import Scenario, Task
from rmfs_fleet.model.status import Status
from rmfs_fleet.model.view import FleetView
from rmfs_fleet.model.warehouse import Cell
from rmfs_fleet.simulation.in_process import Managers, Simulator
from rmfs_fleet.simulation.mailbox import Mailbox
from rmfs_fleet.simulation.pacer import Pacer
from rmfs_fleet.storage.journal.picking import moved_among

_Result = TypeVar("_Result")
_STATUS_KEEPS_S, _FRAME_KEEPS_S = 0.25, 0.05


class _Latest(Generic[_Result]):
    """Made by the fleet's thread when it is asked for, once for all who ask at about that time."""

    def __init__(self, mailbox: Mailbox, make: Callable[[], _Result], keeps_s: float) -> None:
        self._mailbox, self._make, self._keeps_s = mailbox, make, keeps_s
        self._value, self._good_until = make(), -math.inf

    def get(self) -> _Result:
        if time.monotonic() > self._good_until:
            self._mailbox.ask(self._renew)
        return self._value

    def expire(self) -> None:
        self._good_until = -math.inf

    def _renew(self) -> None:
        if time.monotonic() > self._good_until:
            self._value = self._make()
            self._good_until = time.monotonic() + self._keeps_s


class LocalGateway:
    """A `Gateway` whose requests are carried out while the `pacer` waits."""

    def __init__(
        self, scenario: Scenario, fleet: Simulator, managers: Managers, pacer: Pacer
    ) -> None:
        self.scenario, self._fleet, self._managers, self._pacer = scenario, fleet, managers, pacer
        self._allocator, self._executor = managers.allocator, managers.executor
        self._ask, self._view = pacer.mailbox.ask, FleetView(scenario)
        self._status = _Latest(pacer.mailbox, self._allocator.status, _STATUS_KEEPS_S)
        self._frame = _Latest(pacer.mailbox, self._draw, _FRAME_KEEPS_S)

    def status(self) -> Status:
        return self._status.get()

    def frame(self) -> Frame:
        return self._frame.get()

    def route(self, agv: str) -> tuple[Cell, ...]:
        return self._ask(partial(self._route, agv))

    def open_picks(self) -> tuple[OpenPick, ...]:
        office = self._allocator.picking
        return tuple(self._ask(office.open_picks)) if office else ()

    def newest_event(self) -> int:
        return self._allocator.newest_event

    def events(self, after: int) -> EventPage:
        return self._ask(lambda: self._allocator.events(after))

    def submit_task(self, task: Task, is_urgent: bool) -> bool:
        return self._change(lambda: self._allocator.submit(task, is_urgent))

    def task(self, task: str) -> TaskInfo:
        return self._ask(lambda: self._allocator.lookups.task(task))

    def tasks(self, state: str, after: int, limit: int) -> Page[TaskInfo]:
        return self._ask(lambda: self._allocator.lookups.tasks(state, after, limit))

    def cancel_task(self, task: str) -> None:
        self._change(lambda: self._allocator.cancel(task))

    def set_task_urgent(self, task: str, is_urgent: bool) -> None:
        self._change(lambda: self._allocator.set_urgent(task, is_urgent))

    def confirm_task(self, task: str) -> bool:
        return self._change(lambda: self._allocator.confirm_task(task))

    def submit_order(self, order: Order) -> bool:
        return self._change(lambda: self._office.submit_order(order))

    def order(self, order: str) -> OrderInfo:
        return self._ask(lambda: self._allocator.lookups.order(order))

    def orders(self, state: str, after: int, limit: int) -> Page[OrderInfo]:
        return self._ask(lambda: self._allocator.lookups.orders(state, after, limit))

    def cancel_order(self, order: str) -> None:
        self._change(lambda: self._office.cancel_order(order))

    def set_order_urgent(self, order: str, is_urgent: bool) -> None:
        self._change(lambda: self._office.set_order_urgent(order, is_urgent))

    def confirm_pick(self, number: int, picked: int | None) -> bool:
        return self._change(lambda: self._office.confirm(number, picked))

    def pods(
        self, after: int, limit: int, pod: Cell | None = None, label: str = "", sku: str = ""
    ) -> Page[PodStatus]:
        return self._ask(lambda: self._allocator.lookups.pods(after, limit, pod, label, sku))

    def set_stock(self, rows: Sequence[Stock]) -> None:
        self._change(lambda: self._office.set_stock(rows))

    def move_pod(self, pod: Cell, cell: Cell) -> None:
        def move() -> None:
            self._office.move_pod(pod, cell)
            self._fleet.pods.move_by_hand(pod, cell)

        self._change(move)

    def label_pod(self, pod: Cell, label: str) -> None:
        self._change(lambda: self._office.set_label(pod, label))

    def set_stations_closed(self, stations: Sequence[Cell], is_closed: bool) -> None:
        self._change(lambda: self._office.set_stations_closed(stations, is_closed))

    def set_cells_closed(self, cells: Sequence[Cell], is_closed: bool) -> None:
        self._change(lambda: self._executor.set_closed(cells, is_closed))

    def set_paused(self, is_paused: bool) -> None:
        self._change(lambda: self._executor.set_paused(is_paused))

    def set_in_service(self, agv: str, is_in_service: bool) -> None:
        self._change(lambda: self._executor.set_in_service(agv, is_in_service))

    def add_agv(self, agv: str, home: Cell | None) -> bool:
        return self._change(lambda: self._executor.add_agv(agv, home))

    def remove_agv(self, agv: str, pod_at: Cell | None, pod_is_back: bool) -> bool:
        return self._change(lambda: self._executor.remove_agv(agv, pod_at, pod_is_back))

    def return_pod(self, pod: Cell) -> None:
        self._change(lambda: self._executor.return_pod(pod))

    @property
    def _office(self) -> PickingOffice:
        return self._allocator.require_picking()

    def _change(self, job: Callable[[], _Result]) -> _Result:
        result = self._ask(job)
        self._status.expire()
        self._frame.expire()
        return result

    def _look(self) -> FleetView:
        if snapshot := self._managers.snapshot:
            self._view.snapshot = snapshot
        return self._view

    def _draw(self) -> Frame:
        view = self._look()
        view.poses = {pose.agv: pose for pose in self._fleet.poses(self._pacer.fraction)}
        if office := self._allocator.picking:
            view.moved = moved_among(office.ledger.pods)
        return view.frame()._replace(is_paused=self._executor.site.is_paused)

    def _route(self, agv: str) -> tuple[Cell, ...]:
        view = self._look()
        view.routes = {route.agv: route for route in self._managers.routes}
        return view.route_of(agv)
