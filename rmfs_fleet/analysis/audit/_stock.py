"""With picking: no pod gives more than it has."""

from collections import defaultdict, deque
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

from rmfs_fleet.analysis.audit._picks import pick_fault
from rmfs_fleet.analysis.audit._rules import ROUNDING_S, Rules, Visit
from rmfs_fleet.model.picking import Pick, PickingRecord, StockChange
from rmfs_fleet.model.warehouse import Cell


class _Delivery(NamedTuple):
    """A stow, which ends at some time from `earliest_s` to `latest_s`."""

    earliest_s: float
    latest_s: float
    quantity: int


def stock_faults(rules: Rules, record: PickingRecord, visit_s: Visit) -> Iterator[str]:
    """Where the record leaves open what came first, the pod holds the most that it can."""
    bins: dict[tuple[Cell, str], _Bin] = defaultdict(_Bin)
    for pod, sku, quantity in rules.scenario.stock:
        bins[pod, sku].left += quantity
    for change in sorted(record.stock_changes, key=lambda each: each.at_s):
        bins[change.pod, change.sku].counts.append(change)
    for stow in record.stows:
        end_s = rules.sure_end_s(stow)
        latest_s = visit_s(stow)[1] if rules.picking.confirm else end_s
        bins[stow.pod, stow.sku].coming.append(_Delivery(end_s, latest_s, max(0, stow.quantity)))
    for pick in record.picks:
        if not (pick.task or bins[pick.pod, pick.sku].gives(pick, visit_s)):
            yield pick_fault(pick, f"the pod {list(pick.pod)} has no {pick.sku}")


@dataclass
class _Bin:
    """One SKU on one pod. A count does not stop the order's line that is being picked."""

    left: int = 0
    counts: deque[StockChange] = field(default_factory=deque)
    coming: deque[_Delivery] = field(default_factory=deque)
    _stowed: list[_Delivery] = field(default_factory=list)
    # The first order to be served after some counts, and for each its time and what it replaced.
    _order: str | None = None
    _replaced: list[tuple[float, int]] = field(default_factory=list)
    _given: int = 0

    def gives(self, pick: Pick, visit_s: Visit) -> bool:
        while self.counts and self.counts[0].at_s <= pick.at_s + ROUNDING_S:
            self._take_stows(self.counts[0].at_s)
            # Of a count and a pick at one moment, either may have come first.
            if self.left > 0 and self.counts[0].at_s > max(0, pick.at_s - ROUNDING_S):
                break
            self._take_count(self.counts.popleft())
        self._take_stows(pick.at_s)
        if self._order not in (None, pick.order):
            self._replaced.clear()
        self._order, self._given = pick.order, self._given + 1
        if self.left > 0:
            self.left -= 1
            return True
        enough_s = [at_s for at_s, most in self._replaced if most >= self._given]
        return bool(enough_s) and enough_s[-1] >= visit_s(pick)[0] - ROUNDING_S

    def _take_stows(self, until_s: float) -> None:
        while self.coming and self.coming[0].earliest_s <= until_s + ROUNDING_S:
            self._stowed.append(self.coming.popleft())
            self.left += self._stowed[-1].quantity

    def _take_count(self, count: StockChange) -> None:
        if count.at_s > 0:
            self._replaced.append((count.at_s, self._given + self.left))
        # A stow that may have ended after the count is not in it.
        self._stowed = [each for each in self._stowed if each.latest_s >= count.at_s - ROUNDING_S]
        self.left = count.quantity + sum(each.quantity for each in self._stowed)
        self._order = None
