"""Noticing that a robot's pose does not follow its commands: it is held, or its pose is frozen."""

from rmfs_fleet.model.pose import Place, wrapped

_MOVED_CELLS, _TURNED_RAD = 0.1, 0.06
_PROBE_RAD_PER_S, _PROBE_EVERY_S = 0.15, 5


class Traction:
    """It `is_lost` once a whole cell has been commanded with nothing to show for it."""

    def __init__(self, cell_m: float) -> None:
        self._cell_m = cell_m
        self._anchor, self._commanded_m = Place(), 0.0

    @property
    def is_lost(self) -> bool:
        return self._commanded_m > self._cell_m

    def watch(self, place: Place, commanded_m: float) -> None:
        self._commanded_m += commanded_m
        has_moved = abs(place.position - self._anchor.position) > _MOVED_CELLS * self._cell_m
        has_turned = self.is_lost and abs(wrapped(place.yaw - self._anchor.yaw)) > _TURNED_RAD
        if has_moved or has_turned:
            self._anchor, self._commanded_m = place, 0.0
        elif not self.is_lost:
            self._anchor = self._anchor._replace(yaw=place.yaw)

    def probe(self, now_s: float) -> float:
        """A slight turn and back, which shows a recovery and takes a blind robot nowhere."""
        return {0: _PROBE_RAD_PER_S, 1: -_PROBE_RAD_PER_S}.get(int(now_s) % _PROBE_EVERY_S, 0.0)
