"""Keeping work that grows with the site from crowding out the fleet's cycle."""

import time
from collections.abc import Callable


class Ration:
    """The work takes at most `share` of a core. On a small site it is quick, and never left out."""

    def __init__(self, share: float, work: Callable[[], None]) -> None:
        self._share, self._work, self._rests_until = share, work, 0.0

    def run_if_due(self) -> None:
        if (started := time.monotonic()) >= self._rests_until:
            used_s = time.thread_time()
            self._work()
            self._rests_until = started + (time.thread_time() - used_s) / self._share
