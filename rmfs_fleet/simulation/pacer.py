"""Holding a run in one process to its speed, and answering requests in the time that is left."""

import math
import time
from collections.abc import Callable

from rmfs_fleet.simulation.mailbox import Mailbox

_MOST_MADE_UP_S = 1.0
_SHARE_FOR_REQUESTS = 0.25
_CHECK_EVERY_S = 0.1
_RESTS_AFTER_TICKS, _RESTING_TICK_S = 200, 0.02


class Pacer:
    """Ticks are due at fixed times, so one that is late takes from the wait after it.

    A fleet that has no time left still gives requests a share of what its tick took. One that
    `rests` slows down while it stands, or a wait for people would fill the record at full speed.
    """

    def __init__(self, real_tick_s: float, rests: bool = False) -> None:
        self.mailbox, self._real_tick_s = Mailbox(), real_tick_s
        self._rests = rests and not real_tick_s
        self._steps_done = self._ticks_standing = 0
        self._began = self._due = self._left = -math.inf

    @property
    def fraction(self) -> float:
        """How much of the last tick has been shown."""
        now = time.monotonic()
        return 1.0 if now >= self._due else (now - self._began) / (self._due - self._began)

    def wait(
        self, steps_done: Callable[[], int] = int, should_stop: Callable[[], bool] = bool
    ) -> None:
        """Call it after each tick."""
        now = self._began = time.monotonic()
        if self._left == -math.inf:
            self._due = self._left = now
        self._due = max(self._due + self._next_tick_s(steps_done), now - _MOST_MADE_UP_S)
        share_ends = now + _SHARE_FOR_REQUESTS * (now - self._left)
        while True:
            self.mailbox.serve(min(self._due, time.monotonic() + _CHECK_EVERY_S), share_ends)
            self._left = time.monotonic()
            if self._left >= self._due or should_stop():
                return

    def _next_tick_s(self, steps_done: Callable[[], int]) -> float:
        if not self._rests:
            return self._real_tick_s
        before, self._steps_done = self._steps_done, steps_done()
        self._ticks_standing = self._ticks_standing + 1 if before == self._steps_done else 0
        self._due = max(self._due, self._left)
        return _RESTING_TICK_S * (self._ticks_standing > _RESTS_AFTER_TICKS)
