"""When a launcher starts a dead node again. Needs no ROS."""

import time
from collections import defaultdict, deque

from rmfs_fleet.ros.bringup.parameters import HTTP_SERVER, MANAGERS
from rmfs_fleet.ros.bringup.process import BAD_INPUT, CRASHED
from rmfs_fleet.ros.bringup.setups import REAL

MOST_RESTARTS = 10
_WITHIN_S = 300.0


class Restarts:
    """Without a journal, a manager would have nothing to resume from. A driver has its spool."""

    def __init__(self, has_journal: bool) -> None:
        self._nodes = {setup.driver for setup in REAL.values()}.union(MANAGERS * has_journal)
        self._times: dict[str, deque[float]] = defaultdict(lambda: deque(maxlen=MOST_RESTARTS))

    def grant(self, node: str, status: int) -> bool:
        """Only after a crash or a fatal signal: bad input or a failed plan would come again.

        No run ends with its HTTP server, so that is also started again if it was stopped.
        """
        has_crashed = node in self._nodes and (status < 0 or status == CRASHED)
        if not (has_crashed or (node == HTTP_SERVER and status != BAD_INPUT)):
            return False
        times, now = self._times[node], time.monotonic()
        if len(times) == MOST_RESTARTS and now - times[0] < _WITHIN_S:
            return False
        times.append(now)
        return True
