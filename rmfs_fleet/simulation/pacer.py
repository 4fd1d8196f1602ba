"""Holding a run in one process to its speed, and answering requests in the time that is left."""

import math
import time
from collections.abc import Callable

from rmfs_fleet.simulation.mailbox import Mailbox

_MOST_MADE_UP_S = 1.0
_SHARE_FOR_REQUESTS = 0.25
_CHECK_EVERY_S = 0.1


class Pacer:
    """Ticks are due at fixed times, so one that is late takes from the wait after it.

    A fleet that has no time left still gives requests a share of what its tick took.
    """

    def __init__(self, real_tick_s: float) -> None:
        self.mailbox, self.real_tick_s = Mailbox(), real_tick_s
        self._began = self._due = self._left = -math.inf

    @property
    def fraction(self) -> float:
        """How much of the last tick has been shown."""
        now = time.monotonic()
        return 1.0 if now >= self._due else (now - self._began) / (self._due - self._began)

    def wait(self, should_stop: Callable[[], bool] = bool) -> None:
        """Call it after each tick."""
        now = self._began = time.monotonic()
        if self._left == -math.inf:
            self._due = self._left = now
        self._due = max(self._due + self.real_tick_s, now - _MOST_MADE_UP_S)
        share_ends = now + _SHARE_FOR_REQUESTS * (now - self._left)
        while True:
            self.mailbox.serve(min(self._due, time.monotonic() + _CHECK_EVERY_S), share_ends)
            self._left = time.monotonic()
            if self._left >= self._due or should_stop():
                return
