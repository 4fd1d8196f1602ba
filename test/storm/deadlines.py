"""The storm's wall clock, and its own account of the orders' due times."""

from collections import Counter

_LAST_WARNING_S, _TO_NOTICE_S = 30, 5


class Deadlines:
    """The wall clock runs with the robots' reports, and jumps while everything is dead.

    `due_at` has each accepted order that has a due time. So many were `late`.
    """

    def __init__(self, scenario):
        self._scenario, self._listed = scenario, {each.id: each.due_s for each in scenario.orders}
        self._run_began_at = self.now = 1.8e9
        self.due_at, self.late, self._warnings, self._last_picks_s = {}, 0, {}, {}
        # An allocator that has missed cycles takes requests by a clock that is behind.
        self._slack_s, self._watched_s, self._owed = scenario.tick_s, Counter(), set()

    def time(self):
        return self.now

    def advance(self, tick, last_cycle):
        self.now = self._run_began_at + tick * self._scenario.tick_s
        self._slack_s = max(self._slack_s, (tick - last_cycle) * self._scenario.tick_s)

    def begin_new_run(self, after_s):
        self._run_began_at = self.now = self.now + after_s
        self._watched_s.clear()

    def watch(self, open_orders, can_warn):
        """A warning is owed if the fleet had a while in which to give it, shortly before."""
        tick_s = self._scenario.tick_s
        for name in self.due_at.keys() & open_orders:
            is_near = 0 < self.due_at[name] - self._slack_s - self.now <= _LAST_WARNING_S
            self._watched_s[name] = (self._watched_s[name] + tick_s) * (is_near and can_warn)
            self._owed |= {name} if self._watched_s[name] > _TO_NOTICE_S + 2 * tick_s else set()

    def hear(self, event):
        name = event.data.get("order")
        if event.kind == "order_accepted" and self._listed.get(name) is not None:
            self.due_at[name] = self._run_began_at + self._listed[name]
        elif event.kind == "pod_arrived":
            self._last_picks_s[name] = event.at_s
        elif event.kind == "order_at_risk":
            assert name in self.due_at, f"{event} is of an order without a due time"
            assert name not in self._warnings, f"{event} is told again"
            self._warnings[name] = event.data["due_in_s"]
        elif event.kind == "order_done":
            assert ("late" in event.data) == (name in self.due_at), event
            if name in self.due_at:
                self._check_end(name, event)

    def check_order(self, info):
        if (due_at := self.due_at.get(info.order.id)) is None:
            assert (info.is_at_risk, info.is_late) == (False, False), info
            return
        assert abs(info.order.due_at - due_at) <= self._slack_s, f"the due time of {info} has moved"
        if info.state == "open":
            by_run = self._run_began_at + info.order.due_s
            assert abs(by_run - due_at) <= self._slack_s, f"the due time of {info} has moved"

    def _check_end(self, name, event):
        is_late, due_s = event.data["late"], self.due_at[name] - self._run_began_at
        picking = self._scenario.picking
        # A pick that ends by itself does so on time, though a full disk may hold back the news.
        earliest_s = event.at_s if picking.confirm else self._last_picks_s[name]
        wrong_by_s = due_s - event.at_s - picking.item_s if is_late else earliest_s - due_s
        assert wrong_by_s <= 2 * self._slack_s, f"{event} was due at {due_s} s"
        self.late += is_late
        if is_late and name in self._owed:
            assert self._warnings.get(name, 0) > 0, f"{name} is late without a warning"
