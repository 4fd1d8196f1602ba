"""What the stations, orders and pods are doing, for people and for a warehouse system."""

from dataclasses import dataclass
from typing import NamedTuple

from rmfs_fleet.model.picking import OrderLine
from rmfs_fleet.model.warehouse import Cell

ORDERS_LISTED = 200


class OpenPick(NamedTuple):
    """What a picker is to do now: `quantity` of `sku` for `order`, or a `task`.

    With a `receipt` it is a stow, and the items go into the pod.
    No two picks of one journal share a `number`. It `is_cancelled` with its order, and is then
    to be confirmed with what has been taken so far. An order's items go into its `slot`.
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
    receipt: str = ""
    slot: int = 0
    barcodes: tuple[str, ...] = ()

    def is_short(self, picked: int) -> bool:
        """Whether so few show that the pod has no more."""
        return 0 <= picked < self.quantity and not (self.is_cancelled or self.receipt)


class Slot(NamedTuple):
    """A numbered place at a station, and the order that has it or had it last.

    Unless the order's `state` is `open`, the slot is to be cleared.
    """

    number: int
    order: str
    state: str
    picked: int
    items_left: int


@dataclass(frozen=True)
class EndedPick:
    """It was confirmed with `count`. `why_final` says why that cannot be corrected, if so.

    It `completes` its order or receipt if nothing is left of that.
    """

    pick: OpenPick
    count: int
    completes: bool
    why_final: str


class Desk(NamedTuple):
    """All that the person at one station needs to know, as it was at one moment.

    The picks and stows that were `withdrawn` since the `last` have booked nothing. So many items
    were `picked` and `stowed` there, over all runs of the journal.
    """

    station: Cell
    pick: OpenPick | None
    last: EndedPick | None
    withdrawn: tuple[OpenPick, ...]
    slots: tuple[Slot, ...]
    picked: int
    stowed: int


@dataclass(frozen=True)
class StationStatus:
    """`queue` has the AGVs that are there or on their way, the first first.

    `pick` may be a stow.
    """

    cell: Cell
    is_open: bool
    pick: OpenPick | None
    queue: tuple[str, ...]
    open_orders: int
    busy_share: float
    picks: bool = True
    stows: bool = False


@dataclass(frozen=True)
class OrderStatus:
    """`reason` says why no pod is coming for it. It `is_blocked` if a free AGV would not help.

    It `is_at_risk` if it is late, or is going to be unless something changes.
    """

    order: str
    items_left: int
    age_s: float
    is_urgent: bool
    station: Cell | None
    reason: str
    is_blocked: bool
    due_in_s: float | None = None
    is_at_risk: bool = False


@dataclass(frozen=True)
class ReceiptStatus:
    """`reason` and `is_blocked` are as for an order."""

    receipt: str
    items_left: int
    age_s: float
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
    """`orders` lists at most `ORDERS_LISTED` of the open ones: the blocked, those at risk, the
    first. So does `receipts`.

    The figures are of this run, but for those `_in_all` runs of the journal. A task counts as an
    item. `moved` has each pod that does not stand in its first cell, and where it does.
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
    orders_late: int = 0
    orders_at_risk: int = 0
    receipts: tuple[ReceiptStatus, ...] = ()
    receipts_open: int = 0
    receipts_done: int = 0
    items_stowed: int = 0
    mean_dock_to_stock_s: float = 0.0
    orders_done_in_all: int = 0
    orders_late_in_all: int = 0
    receipts_done_in_all: int = 0
