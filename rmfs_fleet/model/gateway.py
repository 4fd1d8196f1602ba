"""All that can be asked of a running fleet, whether it is in this process or on ROS."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Generic, NamedTuple, Protocol, TypeVar

from rmfs_fleet.model.events import EventPage
from rmfs_fleet.model.picking import Order, OrderLine, Stock
from rmfs_fleet.model.picking_status import OpenPick, PodStatus
from rmfs_fleet.model.scenario import Scenario, Task
from rmfs_fleet.model.status import Status
from rmfs_fleet.model.warehouse import Cell

LONGEST_PAGE = 1000
MOST_WAITING = 64
"""Requests that may wait for the fleet at once. Each waits for at most `PATIENCE_S`."""
PATIENCE_S = 5.0
_Item = TypeVar("_Item")


@dataclass(frozen=True)
class Page(Generic[_Item]):
    """`following` is the `after` that gives the next page, or None on the last.

    Any page may be short, or empty.
    """

    items: tuple[_Item, ...]
    following: int | None


class TaskInfo(NamedTuple):
    """`state` is `open`, `served` or `cancelled`. `reason` says why an open one waits."""

    task: Task
    state: str
    is_urgent: bool
    agv: str = ""
    reason: str = ""


class OrderInfo(NamedTuple):
    """`state` and `reason` are as for a task. `left` is what has yet to be picked."""

    order: Order
    state: str
    left: tuple[OrderLine, ...]
    station: Cell | None = None
    reason: str = ""


class Marker(NamedTuple):
    """An AGV, with the `pod` that it carries. In the middle of a cell, `x` and `y` are that cell's.

    `yaw` is anticlockwise from the x axis, on a floor that is drawn with its first row on top.
    """

    agv: str
    x: float
    y: float
    yaw: float
    pod: Cell | None


class Frame(NamedTuple):
    """The moving floor. `moved` has each pod that does not stand in its first cell, and where."""

    time_s: float
    markers: tuple[Marker, ...]
    moved: tuple[tuple[Cell, Cell], ...]
    is_paused: bool


class Gateway(Protocol):
    """Any thread may call it. A change is in the journal when its method returns.

    Methods raise `InputError` or one of its kinds, and `UnavailableError` within a few seconds if
    the fleet does not answer. Those that return a bool give False for a repeated request.
    """

    scenario: Scenario

    # These give the latest that is known. Only `newest_event` is sure never to wait.
    def status(self) -> Status: ...
    def frame(self) -> Frame: ...
    def route(self, agv: str) -> tuple[Cell, ...]: ...
    def open_picks(self) -> tuple[OpenPick, ...]: ...
    def newest_event(self) -> int: ...

    def events(self, after: int) -> EventPage: ...

    def submit_task(self, task: Task, is_urgent: bool) -> bool: ...
    def task(self, task: str) -> TaskInfo: ...
    def tasks(self, state: str, after: int, limit: int) -> Page[TaskInfo]:
        """The scenario's, then the others as they came. An empty `state` is any."""

    def cancel_task(self, task: str) -> None: ...
    def set_task_urgent(self, task: str, is_urgent: bool) -> None: ...
    def confirm_task(self, task: str) -> bool: ...

    def submit_order(self, order: Order) -> bool: ...
    def order(self, order: str) -> OrderInfo: ...
    def orders(self, state: str, after: int, limit: int) -> Page[OrderInfo]: ...
    def cancel_order(self, order: str) -> None: ...
    def set_order_urgent(self, order: str, is_urgent: bool) -> None: ...
    def confirm_pick(self, number: int, picked: int | None) -> bool: ...

    def pods(
        self, after: int, limit: int, pod: Cell | None = None, label: str = "", sku: str = ""
    ) -> Page[PodStatus]: ...
    def set_stock(self, rows: Sequence[Stock]) -> None: ...
    def move_pod(self, pod: Cell, cell: Cell) -> None: ...
    def label_pod(self, pod: Cell, label: str) -> None: ...
    def set_stations_closed(self, stations: Sequence[Cell], is_closed: bool) -> None: ...

    def set_cells_closed(self, cells: Sequence[Cell], is_closed: bool) -> None: ...
    def set_paused(self, is_paused: bool) -> None: ...
    def set_in_service(self, agv: str, is_in_service: bool) -> None: ...
    def add_agv(self, agv: str, home: Cell | None) -> bool: ...
    def remove_agv(self, agv: str, pod_at: Cell | None, pod_is_back: bool) -> bool: ...
    def return_pod(self, pod: Cell) -> None: ...
