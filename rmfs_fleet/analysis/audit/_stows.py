"""With picking: the rules of the receipts."""

from collections import Counter
from collections.abc import Iterator

from rmfs_fleet.analysis.audit._picks import pick_fault
from rmfs_fleet.analysis.audit._rules import ROUNDING_S, Rules, Undone
from rmfs_fleet.model.picking import PickingRecord


def receipt_faults(rules: Rules, record: PickingRecord) -> Iterator[str]:
    """A line may be split over any number of stows."""
    receipts = {each.id: each for each in (*rules.scenario.receipts, *record.receipts)}
    left: Counter[tuple[str, str]] = Counter()
    for receipt in receipts.values():
        for sku, quantity in receipt.lines:
            left[receipt.id, sku] += quantity
    for stow in record.stows:
        if stow.receipt not in receipts:
            yield pick_fault(stow, f"{stow.receipt} is no receipt of the scenario")
            continue
        receipt = receipts[stow.receipt]
        has = max(0, left[receipt.id, stow.sku])
        if stow.quantity < 1:
            yield pick_fault(stow, "it has no items")
        elif stow.quantity > has:
            yield pick_fault(stow, f"receipt {receipt.id} has only {has:,} of {stow.sku} left")
        if stow.at_s < receipt.at_s - ROUNDING_S:
            yield pick_fault(stow, f"receipt {receipt.id} arrives only at {receipt.at_s:.1f} s")
        left[receipt.id, stow.sku] -= max(0, stow.quantity)
    withdrawn = set(record.withdrawn_receipts)
    for (id_, sku), quantity in left.items():
        if quantity > 0 and id_ not in withdrawn:
            yield Undone(f"receipt {id_} has {quantity:,} of {sku} left to stow")
