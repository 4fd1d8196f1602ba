"""What each pod holds."""

from collections import Counter, defaultdict
from collections.abc import Iterable

from rmfs_fleet.allocator.picking.pods import Pods
from rmfs_fleet.model import limits
from rmfs_fleet.model.errors import FieldError
from rmfs_fleet.model.picking import Stock
from rmfs_fleet.model.warehouse import Cell
from rmfs_fleet.model.words import require_text
from rmfs_fleet.storage.journal.picking import PickingJournal


class Inventory(dict[Cell, dict[str, int]]):
    """By pod and SKU. `holders` has the same by SKU and pod. `version` rises with each change."""

    def __init__(self, journal: PickingJournal, pods: Pods) -> None:
        self._journal, self._pods, self.version = journal, pods, 0
        self.load()

    def load(self) -> None:
        self.update({pod: {} for pod in self._pods})
        self.holders: defaultdict[str, dict[Cell, int]] = defaultdict(dict)
        self.in_all = Counter[str]()
        for row in self._journal.stock():
            self.keep(row)

    def set_counts(self, rows: Iterable[Stock]) -> None:
        """Rows for one pod and SKU are added up."""
        totals: dict[tuple[Cell, str], int] = {}
        for pod, sku, quantity in rows:
            self._pods.require(pod, FieldError)
            require_text("an SKU", sku, "sku")
            totals[pod, sku] = totals.get((pod, sku), 0) + quantity
            if quantity < 0 or totals[pod, sku] > limits.QUANTITY:
                cause = f"the stock of {sku} must be from 0 to {limits.QUANTITY:,}"
                raise FieldError(cause, "quantity")
        counts = [Stock(*key, total) for key, total in totals.items()]
        self._journal.write_stock(counts)
        for row in counts:
            self.keep(row)

    def keep(self, row: Stock) -> None:
        """Once the journal has it."""
        pod, sku, quantity = row
        self.in_all[sku] += quantity - self[pod].get(sku, 0)
        self[pod][sku] = self.holders[sku][pod] = quantity
        if not quantity:
            del self[pod][sku], self.holders[sku][pod]
        self.version += 1
