"""Loading the kernels before the clock starts, and compiling them the first time."""

import logging
import threading
from collections.abc import Callable

from filelock import FileLock
from numba.core import event

from rmfs_fleet.arbitration.arbiter import Arbiter
from rmfs_fleet.compiled import cache_folder
from rmfs_fleet.model.plan import Assignment
from rmfs_fleet.model.scenario import Agv, Scenario, Task
from rmfs_fleet.model.warehouse import Warehouse
from rmfs_fleet.planning.planner import Planner

_log = logging.getLogger(__name__)
_loaded = threading.Event()
_ONE_STATION_FOR_TWO = Scenario(
    warehouse=Warehouse((".S.", "...", "P.P", "...")),
    agvs=(Agv("a", (0, 3)), Agv("b", (2, 3))),
    tasks=(Task("1", (0, 2)), Task("2", (2, 2))),
)


class _Announcer(event.Listener):  # type: ignore[misc]
    """Speaks up at the first kernel that is not in the cache."""

    def __init__(self, announce: Callable[[str], None]) -> None:
        self._announce: Callable[[str], None] | None = announce

    def on_start(self, _: object) -> None:
        if self._announce is not None:
            self._announce("Compiling the router. This takes up to a minute, and is done once.")
            self._announce = None

    def on_end(self, _: object) -> None:
        return


def load_kernels(announce: Callable[[str], None] = _log.warning) -> None:
    """Compile the kernels if they are not cached. Of several processes, only one does."""
    if _loaded.is_set():
        return
    listener = event.install_listener("numba:compile", _Announcer(announce))
    with FileLock(cache_folder() / "lock"), listener:
        _use_every_kernel()
    _loaded.set()


def _use_every_kernel() -> None:
    planner, arbiter = Planner(_ONE_STATION_FOR_TWO), Arbiter(_ONE_STATION_FOR_TWO, "energy")
    planner.start(Assignment({"a": ("1",), "b": ("2",)}))
    while conflict := planner.advance():
        planner.apply(arbiter.decide(conflict))
