"""What each pod holds, and the room that it has left."""

import json
import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence

import numpy as np

from rmfs_fleet.allocator.picking.pods import Pods
from rmfs_fleet.compiled import Array
from rmfs_fleet.model import limits
from rmfs_fleet.model.errors import ConflictError, FieldError
from rmfs_fleet.model.picking import OrderLine, Stock
from rmfs_fleet.model.picking_status import OpenPick
from rmfs_fleet.model.scenario import Scenario
from rmfs_fleet.model.warehouse import Cell
from rmfs_fleet.model.words import require_text
from rmfs_fleet.storage.journal.picking import PickingJournal

_ROUNDING = 1e-7


class Inventory(dict[Cell, dict[str, int]]):
    """By pod and SKU. `holders` has the same by SKU and pod. `version` rises with each change.

    The demand takes up the pods and SKUs that have `changed`.
    A pod that a person has called `full` has no room until it is picked from or counted.
    Requests must leave the room and the items that the picks and stows `under_way` count on.
    """

    def __init__(self, scenario: Scenario, journal: PickingJournal, pods: Pods) -> None:
        self._journal, self._pods, self.version = journal, pods, 0
        self._sizes = dict(scenario.sizes)
        self.capacity = (scenario.picking and scenario.picking.pod_capacity) or math.inf
        self.load()

    def load(self) -> None:
        self.update({pod: {} for pod in self._pods})
        self.holders: defaultdict[str, dict[Cell, int]] = defaultdict(dict)
        self.in_all, self._used = Counter[str](), np.zeros(len(self._pods))
        self.full, self.changed = self._journal.full_pods(), dict[tuple[Cell, str], None]()
        for row in self._journal.stock():
            self._put(row)
        for pod in self:
            self._measure(pod)
        self.changed.clear()

    def size_of(self, sku: str) -> float:
        return self._sizes.get(sku, 1.0)

    def how_many_fit(self, sku: str, room: float) -> int:
        return int(max(0.0, min((room + _ROUNDING) / self.size_of(sku), limits.QUANTITY)))

    def rooms(self) -> Array:
        """By the pods' numbers."""
        rooms: Array = self.capacity - self._used
        rooms[[self._pods.numbers[pod] for pod in self.full]] = 0.0
        return rooms

    def set_counts(self, rows: Iterable[Stock], under_way: Iterable[OpenPick] = ()) -> None:
        """Rows for one pod and SKU are added up."""
        counts = self._added_up(rows)
        for _, sku, quantity in counts:
            if not 0 <= quantity <= limits.QUANTITY:
                raise _out_of_range(sku)
        self.require_room(counts, under_way)
        self._journal.write_stock(counts)
        self._keep_counts(counts)

    def adjust(
        self, name: str, pod: Cell, lines: Sequence[OrderLine], under_way: Iterable[OpenPick] = ()
    ) -> bool:
        """False if the same was done before under this name, which changes nothing."""
        require_text("an adjustment's id", name, "id")
        changes = self._added_up((Stock(pod, *line) for line in lines), may_take=True)
        text = json.dumps(sorted(changes))
        if known := self._journal.find_adjustment(name):
            if known != text:
                raise ConflictError(f"the id {name} is taken by another change of stock", "id")
            return False
        counts, under_way = [], list(under_way)
        for _, sku, change in changes:
            held = self[pod].get(sku, 0)
            picked = sum(p.quantity for p in under_way if p.order and (p.pod, p.sku) == (pod, sku))
            if change < min(0, picked - held):
                has = f"has {held:,} of {sku}" + f", {picked:,} being picked" * bool(picked)
                cause = f"the pod {list(pod)} {has}, so {-change:,} cannot be taken"
                raise ConflictError(cause, "quantity")
            if held + change > limits.QUANTITY:
                raise _out_of_range(sku)
            counts.append(Stock(pod, sku, held + change))
        self.require_room(counts, under_way)
        self._journal.write_adjustment(name, text, counts)
        self._keep_counts(counts)
        return True

    def require_room(self, counts: Iterable[Stock], under_way: Iterable[OpenPick]) -> None:
        """A pod that is over a capacity that was lowered may still be counted down."""
        added = defaultdict[Cell, float](float)
        for pod, sku, quantity in counts:
            added[pod] += (quantity - self[pod].get(sku, 0)) * self.size_of(sku)
        stowed = {p.pod: p.quantity * self.size_of(p.sku) for p in under_way if p.receipt}
        for pod, more in added.items():
            used = self._used[self._pods.numbers[pod]] + stowed.get(pod, 0.0) + more
            if more > 0 and used > self.capacity + _ROUNDING:
                cause = (
                    f"the pod {list(pod)} would hold {used:g}, and has room for {self.capacity:g}"
                )
                raise ConflictError(cause, "quantity")

    def keep(self, row: Stock, is_full: bool | None = None) -> None:
        """Once the journal has it."""
        self._put(row)
        self._measure(row.pod)
        if is_full is not None:
            (self.full.add if is_full else self.full.discard)(row.pod)

    def _keep_counts(self, counts: Sequence[Stock]) -> None:
        for row in counts:
            self._put(row)
        for pod in {row.pod for row in counts}:
            self._measure(pod)
            self.full.discard(pod)

    def _added_up(self, rows: Iterable[Stock], may_take: bool = False) -> list[Stock]:
        totals = Counter[tuple[Cell, str]]()
        for pod, sku, quantity in rows:
            self._pods.require(pod, FieldError)
            require_text("an SKU", sku, "sku")
            if quantity < 0 and not may_take:
                raise _out_of_range(sku)
            totals[pod, sku] += quantity
        return [Stock(*key, total) for key, total in totals.items()]

    def _put(self, row: Stock) -> None:
        pod, sku, quantity = row
        self.in_all[sku] += quantity - self[pod].get(sku, 0)
        self[pod][sku] = self.holders[sku][pod] = quantity
        if not quantity:
            del self[pod][sku], self.holders[sku][pod]
        self.changed[pod, sku], self.version = None, self.version + 1

    def _measure(self, pod: Cell) -> None:
        """Anew, since a running sum would drift."""
        volumes = (quantity * self.size_of(sku) for sku, quantity in self[pod].items())
        self._used[self._pods.numbers[pod]] = math.fsum(volumes)


def _out_of_range(sku: str) -> FieldError:
    return FieldError(f"the stock of {sku} must be from 0 to {limits.QUANTITY:,}", "quantity")
