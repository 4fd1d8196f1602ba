"""With picking: no pod gives more than it has."""

from collections import defaultdict, deque
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field

from rmfs_fleet.analysis.audit._picks import pick_fault
from rmfs_fleet.analysis.audit._rules import ROUNDING_S, Rules
from rmfs_fleet.model.picking import Pick, PickingRecord, StockChange
from rmfs_fleet.model.warehouse import Cell


def stock_faults(
    rules: Rules, record: PickingRecord, arrived_s: Callable[[Pick], float]
) -> Iterator[str]:
    """`arrived_s` gives the time since which a pick's pod has stood in its station."""
    bins: dict[tuple[Cell, str], _Bin] = defaultdict(_Bin)
    for pod, sku, quantity in rules.scenario.stock:
        bins[pod, sku].left += quantity
    for change in sorted(record.stock_changes, key=lambda each: each.at_s):
        bins[change.pod, change.sku].counts.append(change)
    for pick in record.picks:
        if not (pick.task or bins[pick.pod, pick.sku].gives(pick, arrived_s)):
            yield pick_fault(pick, f"the pod {list(pick.pod)} has no {pick.sku}")


@dataclass
class _Bin:
    """One SKU on one pod. A count does not stop the order's line that is being picked."""

    left: int = 0
    counts: deque[StockChange] = field(default_factory=deque)
    # The first order to be served after some counts, and for each its time and what it replaced.
    _order: str | None = None
    _replaced: list[tuple[float, int]] = field(default_factory=list)
    _given: int = 0

    def gives(self, pick: Pick, arrived_s: Callable[[Pick], float]) -> bool:
        while self.counts and self.counts[0].at_s <= pick.at_s + ROUNDING_S:
            # Of a count and a pick at one moment, either may have come first.
            if self.left > 0 and self.counts[0].at_s > max(0, pick.at_s - ROUNDING_S):
                break
            self._take_count(self.counts.popleft())
        if self._order not in (None, pick.order):
            self._replaced.clear()
        self._order, self._given = pick.order, self._given + 1
        if self.left > 0:
            self.left -= 1
            return True
        enough_s = [at_s for at_s, most in self._replaced if most >= self._given]
        return bool(enough_s) and enough_s[-1] >= arrived_s(pick) - ROUNDING_S

    def _take_count(self, count: StockChange) -> None:
        if count.at_s > 0:
            self._replaced.append((count.at_s, self._given + self.left))
        self.left, self._order = count.quantity, None
