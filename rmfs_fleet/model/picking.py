"""Stock, orders and receipts. A pod is named by the cell in which it starts."""

from dataclasses import dataclass, field
from typing import NamedTuple

from rmfs_fleet.model.errors import InputError
from rmfs_fleet.model.warehouse import Cell

ORDER_POLICIES = ("pile_on", "oldest")
POD_POLICIES = ("best_yield", "nearest")
PLACE_POLICIES = ("on_the_way", "nearest")
STOW_POLICIES = ("well_mixed", "nearest")
"""The built-in ones. In each list, the first is the default and the last is the baseline."""


@dataclass(frozen=True)
class Picking:
    """A picker takes `item_s` for an item, and needs the pod for the first `pod_s` of that.

    A line of a receipt takes `stow_s`. A pod has room for `pod_capacity`, in the unit of the sizes.
    An order that has been passed over for `patience_s` goes before others.
    """

    combine: bool = False
    storage: str = "own"
    confirm: bool = False
    item_s: float = 10.0
    pod_s: float | None = None
    open_orders: int | None = None
    lookahead: int | None = None
    order_policy: str = ORDER_POLICIES[0]
    pod_policy: str = POD_POLICIES[0]
    place_policy: str = PLACE_POLICIES[0]
    stow_s: float = 10.0
    pod_capacity: float | None = None
    stow_policy: str = STOW_POLICIES[0]
    patience_s: float = 3600.0

    def __post_init__(self) -> None:
        for kind in ("order", "pod", "place", "stow"):
            if callable(getattr(self, f"{kind}_policy")):
                raise InputError(
                    f"{kind}_policy takes a name, not a function. Register the function with "
                    f'@api.policy("{kind}"), and give its name'
                )

    @property
    def item_at_pod_s(self) -> float:
        return self.item_s if self.pod_s is None else self.pod_s

    @property
    def item_after_pod_s(self) -> float:
        return self.item_s - self.item_at_pod_s


class Stock(NamedTuple):
    pod: Cell
    sku: str
    quantity: int


class OrderLine(NamedTuple):
    sku: str
    quantity: int


@dataclass(frozen=True)
class Order:
    """A customer's order. It has one line for each of its SKUs.

    It is late if its last pick ends after `due_s`, on the clock of `at_s`. In a request that clock
    starts as the fleet accepts it. `due_at` is that moment in Unix time: a request may give it
    instead, and a running fleet gives both.
    """

    id: str
    lines: tuple[OrderLine, ...]
    at_s: float = 0.0
    is_urgent: bool = False
    due_s: float | None = None
    due_at: float | None = field(default=None, compare=False, repr=False)


@dataclass(frozen=True)
class Receipt:
    """Goods that have come in, and are to be stowed. It has one line for each of its SKUs."""

    id: str
    lines: tuple[OrderLine, ...]
    at_s: float = 0.0


class Pick(NamedTuple):
    """One item of an order, or a task.

    If a person confirmed it, it kept them from `start_s` to `end_s`, and `at_s` lies in that time.
    """

    at_s: float
    station: Cell
    pod: Cell
    order: str = ""
    sku: str = ""
    task: str = ""
    start_s: float | None = None
    end_s: float | None = None


class Stow(NamedTuple):
    """A line of a receipt, or a part of one, is put into a pod. Its times are as a pick's."""

    at_s: float
    station: Cell
    pod: Cell
    receipt: str
    sku: str
    quantity: int
    start_s: float | None = None
    end_s: float | None = None


class Short(NamedTuple):
    """A picker says at `at_s` that so many of the items asked for are `missing` from the pod."""

    at_s: float
    station: Cell
    pod: Cell
    order: str
    sku: str
    missing: int


class StockChange(NamedTuple):
    """The pod has this many from `at_s` on: a count by hand, or a short pick."""

    at_s: float
    pod: Cell
    sku: str
    quantity: int


class PodMove(NamedTuple):
    """The pod stands in `cell` from `at_s` on, though no AGV brought it there."""

    at_s: float
    pod: Cell
    cell: Cell


@dataclass(frozen=True)
class PickingRecord:
    """A run's picks, and where its stock, pods and orders depart from the scenario's.

    `orders` were submitted, or take the place of the scenario's with the same id: they were made
    urgent, or are what an earlier run left. Those `withdrawn` were cancelled, perhaps after some
    picks, or finished in an earlier run. What such a run changed has an `at_s` of 0.
    `receipts` and `withdrawn_receipts` are as those of orders.
    """

    picks: tuple[Pick, ...] = ()
    orders: tuple[Order, ...] = ()
    withdrawn: tuple[str, ...] = ()
    stock_changes: tuple[StockChange, ...] = ()
    pod_moves: tuple[PodMove, ...] = ()
    stows: tuple[Stow, ...] = ()
    receipts: tuple[Receipt, ...] = ()
    withdrawn_receipts: tuple[str, ...] = ()
    shorts: tuple[Short, ...] = ()
