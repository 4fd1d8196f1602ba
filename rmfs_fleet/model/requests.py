"""Every request that a running fleet takes. Its fields are named as those of its service.

A request refuses what is wrong with it in any fleet. The rest is for its handler to say.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Generic, TypeVar

from rmfs_fleet.model import limits
from rmfs_fleet.model.answers import Done, OrderInfo, Page, ReceiptInfo, SkuStock, TaskInfo
from rmfs_fleet.model.errors import FieldError
from rmfs_fleet.model.events import EventPage
from rmfs_fleet.model.picking import Order, OrderLine, Receipt, Stock
from rmfs_fleet.model.picking_status import PodStatus
from rmfs_fleet.model.scenario import Task
from rmfs_fleet.model.warehouse import Cell

MOST_ORDERS = 1_000
# Above what fits in a body, since HTTP takes all its counts or none.
MOST_COUNTS = 30_000
LONGEST_PAGE = 1_000
_USUAL_PAGE = 200
_LAST_PLACE = 2**63 - 1
Answer = TypeVar("Answer")
_Item = TypeVar("_Item")


class Request(Generic[Answer]):
    def may_repeat(self) -> bool:
        """Whether it may be sent again if no answer came.

        The first may have been carried out. A second must then undo nothing that has happened
        since: no pick, no move of a pod, and nothing by which another caller has stopped a robot.
        """
        return False


class _Repeatable(Request[Answer]):
    def may_repeat(self) -> bool:
        return True


@dataclass(frozen=True)
class SubmitTask(_Repeatable[Done]):
    """A `label` names the pod in place of `pod`."""

    id: str
    pod: Cell
    station: Cell | None = None
    urgent: bool = False
    label: str = ""


@dataclass(frozen=True)
class CancelTask(_Repeatable[Done]):
    id: str


@dataclass(frozen=True)
class SetTaskUrgent(_Repeatable[Done]):
    id: str
    urgent: bool


@dataclass(frozen=True)
class SubmitOrders(_Repeatable[Done]):
    """They are taken up to the first that is refused."""

    orders: Sequence[Order]

    def __post_init__(self) -> None:
        _require_count(len(self.orders), MOST_ORDERS, "orders")


@dataclass(frozen=True)
class SubmitReceipts(_Repeatable[Done]):
    """They are taken up to the first that is refused."""

    receipts: Sequence[Receipt]

    def __post_init__(self) -> None:
        _require_count(len(self.receipts), MOST_ORDERS, "receipts")


@dataclass(frozen=True)
class CancelReceipt(_Repeatable[Done]):
    id: str


@dataclass(frozen=True)
class CancelOrder(_Repeatable[Done]):
    id: str


@dataclass(frozen=True)
class SetOrderUrgent(_Repeatable[Done]):
    id: str
    urgent: bool


@dataclass(frozen=True)
class ConfirmPick(Request[Done]):
    """The pick is named by its `number`, `station` or `task`. Without `picked`, all were."""

    number: int = 0
    picked: int | None = None
    station: Cell | None = None
    task: str = ""

    def may_repeat(self) -> bool:
        return self.station is None


@dataclass(frozen=True)
class ConfirmStow(Request[Done]):
    """The stow is named by its `number` or `station`. Without `stowed`, all were, or none if the
    pod `is_full`. The rest gets another pod.
    """

    number: int = 0
    stowed: int | None = None
    station: Cell | None = None
    is_full: bool = False

    def may_repeat(self) -> bool:
        return self.station is None


@dataclass(frozen=True)
class CorrectPick(Request[Done]):
    """The pick or stow that its station confirmed last was really of `count` items."""

    number: int
    count: int


@dataclass(frozen=True)
class AdjustStock(_Repeatable[Done]):
    """Each line's quantity is added to the pod, or taken from it if it is negative. All are, or
    none, and only once for one `id`. A `label` names the pod in place of `pod`.
    """

    id: str
    pod: Cell
    lines: Sequence[OrderLine]
    label: str = ""

    def __post_init__(self) -> None:
        _require_count(len(self.lines), limits.LINES_OF_AN_ORDER, "lines")


@dataclass(frozen=True)
class SetStock(Request[Done]):
    """Of each pod, only its name or label and its stock are read. All are taken, or none."""

    pods: Sequence[PodStatus]

    def __post_init__(self) -> None:
        if not 0 < (count := sum(len(pod.stock) for pod in self.pods)) <= MOST_COUNTS:
            raise FieldError(f"a request sets 1 to {MOST_COUNTS:,} SKUs, not {count:,}", "pods")

    @classmethod
    def of(cls, rows: Iterable[Stock], label: str = "") -> "SetStock":
        """With a `label`, the rows are all of that pod."""
        lines: dict[Cell, list[OrderLine]] = {}
        for pod, sku, quantity in rows:
            lines.setdefault(pod, []).append(OrderLine(sku, quantity))
        return cls([PodStatus(pod, label, pod, "", tuple(each)) for pod, each in lines.items()])


@dataclass(frozen=True)
class CorrectPod(Request[Done]):
    """A `label` names the pod in place of `pod`. An empty `new_label` takes its label away."""

    pod: Cell
    label: str = ""
    cell: Cell | None = None
    new_label: str | None = None

    def __post_init__(self) -> None:
        if (self.cell is None) == (self.new_label is None):
            raise FieldError("give either the pod's cell or its new label", "cell")

    def may_repeat(self) -> bool:
        return self.cell is None


@dataclass(frozen=True)
class _Closure(Request[Done]):
    cells: Sequence[Cell]
    closed: bool

    def may_repeat(self) -> bool:
        return self.closed


class SetStationsClosed(_Closure):
    pass


class SetCellsClosed(_Closure):
    pass


@dataclass(frozen=True)
class SetPaused(Request[Done]):
    paused: bool

    def may_repeat(self) -> bool:
        return self.paused


@dataclass(frozen=True)
class SetInService(Request[Done]):
    agv: str
    in_service: bool

    def may_repeat(self) -> bool:
        return not self.in_service


@dataclass(frozen=True)
class AddAgv(Request[Done]):
    agv: str
    home: Cell | None = None


@dataclass(frozen=True)
class RemoveAgv(Request[Done]):
    agv: str
    pod_at: Cell | None = None
    pod_is_back: bool = False


@dataclass(frozen=True)
class ReturnPod(Request[Done]):
    pod: Cell


@dataclass(frozen=True, kw_only=True)
class _Listing(_Repeatable[Page[_Item]]):
    after: int = 0
    limit: int = 0
    search: str = ""

    def __post_init__(self) -> None:
        if not 0 <= self.after <= _LAST_PLACE:
            raise FieldError("`after` must be 0, or what the page before gave", "after")
        if not 0 <= (limit := self.limit) <= LONGEST_PAGE:
            raise FieldError(f"a page has 1 to {LONGEST_PAGE:,} entries, not {limit:,}", "limit")

    @property
    def size(self) -> int:
        return self.limit or _USUAL_PAGE

    def finds(self, names: Iterable[str]) -> bool:
        """Whether the `search` is a part of any of these, whatever the letter case."""
        part = self.search.casefold()
        return not part or any(part in name.casefold() for name in names)


@dataclass(frozen=True)
class WorkListing(_Listing[_Item]):
    """An empty `state` is any. With an `id`, the page has only that one, and no more is read."""

    state: str = ""
    id: str | None = None

    def __post_init__(self) -> None:
        if self.id is None:
            super().__post_init__()

    def wants(self, work: Task | Order | Receipt) -> bool:
        return self.finds([work.id])


@dataclass(frozen=True)
class ListTasks(WorkListing[TaskInfo]):
    """With a `pod`, only those that are for it."""

    pod: Cell | None = None

    def wants(self, work: Task | Order | Receipt) -> bool:
        return isinstance(work, Task) and self.pod in (None, work.pod) and super().wants(work)


class ListOrders(WorkListing[OrderInfo]):
    pass


class ListReceipts(WorkListing[ReceiptInfo]):
    pass


@dataclass(frozen=True)
class ListPods(_Listing[PodStatus]):
    """Those that match all that is given. The `search` is in a pod's `x,y`, label and SKUs."""

    pod: Cell | None = None
    label: str = ""
    sku: str = ""


class ListStock(_Listing[SkuStock]):
    """The SKUs that are in stock, sorted."""


@dataclass(frozen=True)
class ListEvents(_Repeatable[EventPage]):
    after: int = 0
    journal: str = ""


def _require_count(count: int, most: int, field: str) -> None:
    if not 0 < count <= most:
        raise FieldError(f"a request has 1 to {most:,} {field}, not {count:,}", field)
