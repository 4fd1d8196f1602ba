"""When a station's picker is expected to work, from the pods that are coming."""

from collections.abc import Iterable
from typing import NamedTuple


class Visit(NamedTuple):
    """Times are from now."""

    arrival_s: float
    work_s: float


class Timetable:
    """The picker is free in `free_s`, and then takes the pods as they arrive."""

    def __init__(self, free_s: float, visits: Iterable[Visit]) -> None:
        self._free_s, self._visits = free_s, list(visits)
        self.done_s, self._waits_s = self._play(self._visits)

    def added_wait_s(self, visit: Visit) -> float:
        """What one more pod would wait, and make the others wait."""
        return self._play([*self._visits, visit])[1] - self._waits_s

    def _play(self, visits: list[Visit]) -> tuple[float, float]:
        done_s, waits_s = self._free_s, 0.0
        for arrival_s, work_s in sorted(visits):
            waits_s += max(0.0, done_s - arrival_s)
            done_s = max(done_s, arrival_s) + work_s
        return done_s, waits_s
