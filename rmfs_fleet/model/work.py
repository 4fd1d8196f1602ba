"""Tasks, orders and receipts have one life: accepted, perhaps begun, and served or cancelled."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Generic, TypeVar

from rmfs_fleet.model.picking import Order, Receipt
from rmfs_fleet.model.scenario import Task
from rmfs_fleet.model.warehouse import Cell

OPEN, SERVED, CANCELLED, SERVED_EARLIER = "open", "served", "cancelled", "served earlier"
Work = TypeVar("Work", bound=Task | Order | Receipt)
Goods = TypeVar("Goods", bound=Order | Receipt)
_SAME_S = 1e-6


@dataclass(frozen=True, slots=True)
class Entry(Generic[Work]):
    """`work.at_s` is when it was accepted, or 0 if it has `waited_s` in earlier runs.

    It `is_submitted` unless the scenario lists it. Of its lines, so much is `left`. A task may
    name its `station`, and an order is bound to that of its first pick.
    """

    work: Work
    is_urgent: bool = False
    is_submitted: bool = False
    state: str = OPEN
    waited_s: float = 0.0
    left: Mapping[str, int] = field(default_factory=dict)
    station: Cell | None = None
    done_s: float | None = None

    @property
    def since_s(self) -> float:
        return self.work.at_s - self.waited_s

    @property
    def shown_state(self) -> str:
        return SERVED if self.state == SERVED_EARLIER else self.state


def new_entry(work: Work, is_urgent: bool = False, is_submitted: bool = False) -> Entry[Work]:
    if isinstance(work, Task):
        return Entry(work, is_urgent, is_submitted, station=work.station)
    assert isinstance(work, Order | Receipt)
    is_urgent |= isinstance(work, Order) and work.is_urgent
    return Entry(work, is_urgent, is_submitted, left=dict(work.lines))


def is_late(order: Order, finished_s: float | None) -> bool:
    return order.due_s is not None and (finished_s or 0.0) > order.due_s + _SAME_S
