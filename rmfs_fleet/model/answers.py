"""What a fleet answers to requests."""

from dataclasses import dataclass
from typing import Generic, NamedTuple, TypeVar

from rmfs_fleet.model.picking import Order, OrderLine, Receipt
from rmfs_fleet.model.scenario import Task
from rmfs_fleet.model.warehouse import Cell

_Item = TypeVar("_Item")


class Done(NamedTuple):
    """A change is in force. Requests that can tell say whether it `is_new`, or was made before."""

    message: str
    is_new: bool = True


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
    """`state` and `reason` are as for a task. `left` is what has yet to be picked.

    An open one `is_at_risk` as in the status. It `is_late` once it is past its due time unfinished.
    """

    order: Order
    state: str
    left: tuple[OrderLine, ...]
    station: Cell | None = None
    reason: str = ""
    is_at_risk: bool = False
    is_late: bool = False
    slot: int = 0


class ReceiptInfo(NamedTuple):
    """`state` and `reason` are as for a task. `left` is what has yet to be stowed."""

    receipt: Receipt
    state: str
    left: tuple[OrderLine, ...]
    reason: str = ""


class SkuStock(NamedTuple):
    """There is this `quantity` in all, in so many `pods`."""

    sku: str
    quantity: int
    pods: int
