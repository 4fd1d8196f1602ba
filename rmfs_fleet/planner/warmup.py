"""Loading the kernels before the clock starts, and compiling them the first time."""

import logging
from collections.abc import Callable

from filelock import FileLock
from numba.core import event

from rmfs_fleet.arbiter.arbiter import Arbiter
from rmfs_fleet.compiled.cache import cache_folder
from rmfs_fleet.model.plan import Assignment
from rmfs_fleet.model.scenario import Agv, Scenario, Task
from rmfs_fleet.model.warehouse import Warehouse
from rmfs_fleet.planner.batch.router import BatchRouter, route

ONE_STATION_FOR_TWO = Scenario(
    warehouse=Warehouse((".S.", "...", "P.P", "...")),
    agvs=(Agv("a", (0, 3)), Agv("b", (2, 3))),
    tasks=(Task("1", (0, 2)), Task("2", (2, 2))),
)
_ONE_EACH = Assignment({"a": ("1",), "b": ("2",)})

Announce = Callable[[str], None]
log_compiling: Announce = logging.getLogger("rmfs_fleet").warning
_loaded: set[str] = set()


class _Announcer(event.Listener):  # type: ignore[misc]
    """Speaks up at the first kernel that is not in the cache."""

    def __init__(self, part: str, announce: Announce) -> None:
        self._part = part
        self._announce: Announce | None = announce

    def on_start(self, _: object) -> None:
        if self._announce is not None:
            self._announce(f"Compiling the {self._part}. This is done once, and may take a minute.")
            self._announce = None

    def on_end(self, _: object) -> None:
        return


def load(part: str, use_every_kernel: Callable[[], object], announce: Announce) -> None:
    """Compile some kernels if they are not cached. Of several processes, only one does."""
    if part not in _loaded:
        listener = event.install_listener("numba:compile", _Announcer(part, announce))
        with FileLock(cache_folder() / f"{part}.lock"), listener:
            use_every_kernel()
        _loaded.add(part)


def load_kernels(announce: Announce = log_compiling) -> None:
    load("router", lambda: route(ONE_STATION_FOR_TWO, _ONE_EACH, "energy", "astar"), announce)


def load_arbiter(announce: Announce = log_compiling) -> None:
    """Only an arbiter in a process of its own needs this."""
    load_kernels(announce)
    load("arbiter", _ask_about_one_conflict, announce)


def _ask_about_one_conflict() -> None:
    planner, arbiter = BatchRouter(ONE_STATION_FOR_TWO), Arbiter(ONE_STATION_FOR_TWO, "energy")
    planner.start(_ONE_EACH)
    while conflict := planner.advance():
        planner.apply(arbiter.decide(conflict))
