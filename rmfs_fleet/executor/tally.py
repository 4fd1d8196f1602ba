"""What the snapshots tell the allocator of the cycles before: their conflicts, and their time."""

import time
from collections.abc import Iterable

from rmfs_fleet.model.conflict import Resolution
from rmfs_fleet.model.cycle import CycleTimes


class Tally:
    """Its `id` tells this executor's counts from those of any other."""

    def __init__(self) -> None:
        self.id, self.conflicts, self.times = time.time_ns(), 0, CycleTimes()
        self._last_snapshot = 0
        self._asked_at: float | None = None
        # Each with the last snapshot that did not have it.
        self._unheard: list[tuple[int, Resolution]] = []

    @property
    def settled(self) -> tuple[Resolution, ...]:
        return tuple([resolution for _, resolution in self._unheard])

    def ask(self, snapshot: int, tick: int) -> None:
        self._last_snapshot = snapshot
        # The first answer waits for the compiler and the search.
        if self._asked_at is None and tick > 0:
            self._asked_at = time.perf_counter()

    def take_answer(self, snapshot: int, resolutions: Iterable[Resolution]) -> None:
        """A snapshot may be lost, so a conflict is repeated until one that has it is answered."""
        new = [(self._last_snapshot, resolution) for resolution in resolutions]
        self._unheard = [each for each in self._unheard if each[0] >= snapshot] + new
        self.conflicts += len(new)

    def end_cycle(self) -> None:
        if self._asked_at is not None:
            took_s, self._asked_at = time.perf_counter() - self._asked_at, None
            self.times = CycleTimes(self.times.cycles + 1, self.times.cycles_s + took_s, took_s)
