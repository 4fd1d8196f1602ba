"""How long a robot takes to do as it is told, measured each time that it sets off."""

from collections import deque
from statistics import fmean

_FROM_CELLS, _TO_CELLS = 0.25, 0.75
"""The stretch of a run that is timed. Nearer to rest, noise would count for too much time."""
_RUNS_KEPT, _HISTORY = 5, 400
_MARGIN = 1.5


class Reaction:
    """The delay is that between commanding a distance and the stamp of the pose that shows it.

    So it covers late commands, a sluggish base, and poses whose stamps hide their age.
    """

    def __init__(self, cell_m: float, at_most_s: float) -> None:
        self._cell_m, self._at_most_s = cell_m, at_most_s
        self._delays_s: deque[float] = deque(maxlen=_RUNS_KEPT)
        self._commanded: deque[tuple[float, float]] = deque(maxlen=_HISTORY)
        self._samples_s: list[float] = []
        self._stamp_s = self._from_m = 0.0

    def allowance_s(self, period_s: float) -> float:
        """What braking must allow for: by the worst of the latest runs."""
        if not self._delays_s:
            return self._at_most_s
        return min(self._at_most_s, _MARGIN * max(0.0, *self._delays_s) + period_s / 2)

    def stand(self, along_m: float, now_s: float) -> None:
        """The robot is at rest, this far along its lane."""
        self._commanded.clear()
        self._commanded.append((now_s, along_m))
        self._from_m, self._samples_s = along_m, []

    def drive(self, commanded_m: float, now_s: float, along_m: float, stamp_s: float) -> None:
        """It was told to go `commanded_m` further, and its latest pose is `along_m`."""
        if not self._commanded:
            return
        self._commanded.append((now_s, self._commanded[-1][1] + commanded_m))
        cells = (along_m - self._from_m) / self._cell_m
        if cells > _TO_CELLS:
            if self._samples_s:
                self._delays_s.append(fmean(self._samples_s))
            self._commanded.clear()
        elif cells > _FROM_CELLS and stamp_s > self._stamp_s:
            self._stamp_s = stamp_s
            self._samples_s.append(stamp_s - self._commanded_at_s(along_m))

    def _commanded_at_s(self, along_m: float) -> float:
        before_s, before_m = self._commanded[0]
        for at_s, at_m in self._commanded:
            if before_m < along_m <= at_m:
                return before_s + (at_s - before_s) * (along_m - before_m) / (at_m - before_m)
            before_s, before_m = at_s, at_m
        return before_s if along_m > before_m else self._commanded[0][0]
