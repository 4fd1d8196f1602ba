"""An order as policies see it, and what a pod could do for such orders."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

from rmfs_fleet.allocator.picking.access import Zone
from rmfs_fleet.allocator.picking.store import Store
from rmfs_fleet.allocator.picking.trips import Claim
from rmfs_fleet.model.picking import Order
from rmfs_fleet.model.warehouse import Cell
from rmfs_fleet.model.work import Entry


class Offer(NamedTuple):
    """What a pod could do at a station, and what that is worth."""

    pod: Cell
    station: Cell
    claims: list[Claim]
    worth: float


@dataclass(frozen=True, slots=True, eq=False)
class Wish:
    """An order that may be picked now, with its lines that are `unclaimed`.

    A claim binds it to a `station` for as long as it holds. `worth` is that of one of its items.
    Not all of it can be brought to the stations that are `barred`. Policies are shown it,
    so only the demand can change it.
    """

    order: str
    unclaimed: Mapping[str, int]
    station: Cell | None
    is_begun: bool
    worth: float
    barred: Zone
    _entry: Entry[Order]
    _store: Store

    def __repr__(self) -> str:
        return f"Wish({self.order!r}, {dict(self.unclaimed)}, {self.station}, {self.worth:g})"

    @property
    def earlier_orders(self) -> int:
        goes_first = self.is_begun or self._entry.is_urgent
        return 0 if goes_first else self._store.orders.earlier_than(self.order)

    @property
    def due_in_s(self) -> float | None:
        due_s = self._entry.work.due_s
        return None if due_s is None else due_s - self._store.now_s

    def may_go_to(self, station: Cell) -> bool:
        return self.station == station if self.station else station not in self.barred
