"""The storm's own account of the receipts, and of the room in the pods."""

import math
from collections import Counter
from fractions import Fraction


class Goods:
    """`receipts` has what is left of each. `stock` and `cancelled` are those of the books.

    The pods that a person has called `full` stay so until they are picked from or counted.
    """

    def __init__(self, scenario, stock, cancelled):
        self._stock, self._cancelled = stock, cancelled
        self._stations = scenario.warehouse.stow_stations
        self._sizes = {sku: Fraction(str(size)) for sku, size in scenario.sizes}
        self._capacity = (scenario.picking and scenario.picking.pod_capacity) or math.inf
        self.receipts = {receipt.id: dict(receipt.lines) for receipt in scenario.receipts}
        self.full, self.adjustments, self.stows = set(), set(), 0
        self._told, self._untold_items = set(), 0

    def open_receipts(self):
        return {n: left for n, left in self.receipts.items() if left and n not in self._cancelled}

    def has_room(self, pod, sku):
        return pod not in self.full and self._room(pod) >= self._volume([(sku, 1)])

    def would_overflow(self, pod, changes, open_picks):
        """An open stow keeps its room."""
        coming = [(p.sku, p.quantity) for p in open_picks if p.receipt and p.pod == pod]
        return self._volume(changes) > max(0, self._room(pod) - self._volume(coming))

    def stow(self, pod, receipt, sku, stowed, is_full=False):
        """A stow has ended."""
        left = self.receipts[receipt]
        assert stowed <= left.get(sku, 0), f"too much of {sku} is stowed for {receipt}"
        self.receipts[receipt] = dict(Counter(left) - Counter({sku: stowed}))
        self._stock[pod, sku] += stowed
        self.stows, self._untold_items = self.stows + 1, self._untold_items + stowed
        self.full |= {pod} if is_full else set()

    def hear(self, event):
        kind, data = event.kind, event.data
        if kind == "stow_begun":
            self._check_beginning(data)
        elif kind.startswith("stow_"):
            self._untold_items -= data["stowed"]
        elif kind.startswith("receipt_") or kind == "stock_adjusted":
            news = kind, data.get("receipt") or data["adjustment"]
            assert news not in self._told, f"{event} is told again"
            self._told.add(news)

    def check_events(self):
        """Once all have been heard."""
        assert not self._untold_items, "the events have other stows than the books"
        due = {("stock_adjusted", name) for name in self.adjustments}
        for name in self.receipts.keys() - self.open_receipts().keys():
            end = "receipt_cancelled" if name in self._cancelled else "receipt_done"
            due |= {("receipt_accepted", name), (end, name)}
        wrong = due - self._told | {n for n in self._told - due if n[0] != "receipt_accepted"}
        assert not wrong, f"the events are wrong about {sorted(wrong)}"

    def check_receipts(self, infos):
        assert {info.receipt.id: dict(info.left) for info in infos} == self.receipts, (
            "the receipts are wrong"
        )
        for info in infos:
            is_cancelled = info.receipt.id in self._cancelled
            assert info.state == (
                "cancelled" if is_cancelled else "open" if info.left else "served"
            )

    def check_room(self, pods):
        for each in pods if self._capacity < math.inf else ():
            assert self._volume(each.stock) <= self._capacity, f"{each} is over its capacity"

    def _check_beginning(self, stow):
        pod, sku, quantity = tuple(stow["pod"]), stow["sku"], stow["quantity"]
        left = self.open_receipts().get(stow["receipt"], {}).get(sku, 0)
        assert tuple(stow["station"]) in self._stations, f"{stow} is at a station for picks"
        assert 0 < quantity <= left, f"{stow} is asked for, though {left} are left"
        assert quantity == left or self._capacity < math.inf, f"{stow} splits a line for no cause"
        assert pod not in self.full, f"{stow} is for a pod that is full"
        assert not self.would_overflow(pod, [(sku, quantity)], ()), f"{stow} has no room"

    def _room(self, pod):
        held = ((sku, count) for (each, sku), count in self._stock.items() if each == pod)
        return self._capacity - self._volume(held)

    def _volume(self, lines):
        return sum(self._sizes.get(sku, 1) * count for sku, count in lines)
