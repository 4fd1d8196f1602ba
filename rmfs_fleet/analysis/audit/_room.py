"""With picking: no pod holds more than it has room for."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from itertools import chain, groupby

from rmfs_fleet.analysis.audit._rules import ROUNDING_S, Rules, Visit
from rmfs_fleet.model.picking import Pick, PickingRecord, StockChange, Stow
from rmfs_fleet.model.warehouse import Cell

_Change = Pick | Stow | StockChange
_ROUNDING = 1e-6
# A record may hold any number, and no float can.
_MOST_ITEMS = 10**15


def room_faults(rules: Rules, record: PickingRecord, visit_s: Visit) -> Iterator[str]:
    """Where the record leaves open what came first, the pod holds the least that it can."""
    if (capacity := rules.picking.pod_capacity) is None:
        return
    sizes = dict(rules.scenario.sizes)
    pods: dict[Cell, _Pod] = defaultdict(lambda: _Pod(visit_s))
    for pod, sku, quantity in rules.scenario.stock:
        pods[pod].items[sku] += quantity
    changes: list[_Change] = [*record.picks, *record.stows, *record.stock_changes]
    changes.sort(key=_moment)
    moments = groupby(changes, _moment)
    # The first stock is judged after what an earlier run changed.
    unchanged = pods.keys() - {each.pod for each in changes if each.at_s <= 0}
    for (at_s, pod), at_once in chain((((0.0, pod), ()) for pod in sorted(unchanged)), moments):
        if pods[pod].take(at_once) or at_s <= 0:
            items = pods[pod].items.items()
            used = sum(sizes.get(sku, 1.0) * min(count, _MOST_ITEMS) for sku, count in items)
            if used > capacity + _ROUNDING:
                what = f"holds {used:,.10g} at {at_s:.1f} s, and has room for {capacity:,.10g}"
                yield f"the pod {list(pod)} {what}"


def _moment(change: _Change) -> tuple[float, Cell]:
    return round(change.at_s, 6), change.pod


class _Pod:
    def __init__(self, visit_s: Visit) -> None:
        self.items: Counter[str] = Counter()
        self._visit_s = visit_s
        self._picks: dict[str, list[Pick]] = defaultdict(list)

    def take(self, changes: Iterable[_Change]) -> bool:
        """Whether any of the changes added items."""
        has_grown = False
        for change in changes:
            had = self.items[change.sku]
            self.items[change.sku] = max(0, self._after(change, had))
            has_grown |= self.items[change.sku] > had
        return has_grown

    def _after(self, change: _Change, had: int) -> int:
        if isinstance(change, Stow):
            return had + change.quantity
        picks = self._picks[change.sku]
        if isinstance(change, Pick):
            picks.append(change)
            return had - 1
        # A count at the station may still include the items of the line that is being picked.
        picks[:] = (p for p in picks if self._visit_s(p)[1] >= change.at_s - ROUNDING_S)
        return change.quantity - sum(pick.order == picks[-1].order for pick in picks)
