"""What the stations, orders and pods are doing, for people and for a warehouse system."""

from dataclasses import dataclass
from typing import NamedTuple

from rmfs_fleet.model.picking import OrderLine
from rmfs_fleet.model.warehouse import Cell

ORDERS_LISTED = 200


class OpenPick(NamedTuple):
    """What a picker is to do now: `quantity` of `sku` for `order`, or a `task`.

    No two picks of one journal share a `number`. It `is_cancelled` with its order, and is then
    to be confirmed with what has been taken so far.
    """

    number: int
    station: Cell
    pod: Cell
    began_s: float
    order: str = ""
    sku: str = ""
    quantity: int = 1
    task: str = ""
    label: str = ""
    is_cancelled: bool = False

    def is_short(self, picked: int) -> bool:
        """Whether so few show that the pod has no more."""
        return 0 <= picked < self.quantity and not self.is_cancelled


@dataclass(frozen=True)
class StationStatus:
    """`queue` has the AGVs that are there or on their way, the first first."""

    cell: Cell
    is_open: bool
    pick: OpenPick | None
    queue: tuple[str, ...]
    open_orders: int
    busy_share: float


@dataclass(frozen=True)
class OrderStatus:
    """`reason` says why no pod is coming for it. It `is_blocked` if a free AGV would not help."""

    order: str
    items_left: int
    age_s: float
    is_urgent: bool
    station: Cell | None
    reason: str
    is_blocked: bool


@dataclass(frozen=True)
class PodStatus:
    """While an `agv` has it, `cell` is where it was lifted."""

    pod: Cell
    label: str
    cell: Cell
    agv: str
    stock: tuple[OrderLine, ...]


@dataclass(frozen=True)
class PickingStatus:
    """`orders` lists at most `ORDERS_LISTED` of the open ones: the blocked, then the first.

    The figures are of this run, and a task counts as an item. `moved` has each pod that does not
    stand in its first cell, and where it does.
    """

    stations: tuple[StationStatus, ...]
    orders: tuple[OrderStatus, ...]
    orders_open: int
    orders_done: int
    items: int
    items_per_hour: float
    items_per_trip: float
    mean_latency_s: float
    moved: tuple[tuple[Cell, Cell], ...]
