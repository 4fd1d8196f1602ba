"""Each conflict shows when the fleet gets to it, and then fades."""

import math
from collections import deque
from collections.abc import Iterable, Iterator

from visualization_msgs.msg import Marker

from rmfs_fleet.model.conflict import Resolution
from rmfs_fleet.model.view import short_name
from rmfs_fleet.model.warehouse import Warehouse
from rmfs_fleet.ros.rviz import palette
from rmfs_fleet.ros.rviz.shapes import Shape, label

SHOWN_S = 6.0
"""In real time, so that it can be read at any speed."""

MOST_SHOWN = 8
_FADES_FOR_S = 3.0
_PIN_HEIGHT = 4.7
_LABEL_CELLS = (5, 2)


class Conflicts:
    """`count` and `saved_j` are of those that the fleet has got to."""

    def __init__(self) -> None:
        self.count, self.saved_j = 0, 0.0
        self._coming: list[Resolution] = []
        self._shown: deque[tuple[float, Resolution]] = deque(maxlen=MOST_SHOWN)

    @property
    def are_shown(self) -> bool:
        return bool(self._shown)

    def expect(self, resolutions: Iterable[Resolution]) -> None:
        self._coming += resolutions
        self._coming.sort(key=lambda conflict: -conflict.tick)

    def advance(self, tick: int, now_s: float) -> None:
        while self._coming and self._coming[-1].tick <= tick:
            conflict = self._coming.pop()
            self.count, self.saved_j = self.count + 1, self.saved_j + conflict.saved_j
            for earlier in [each for each in self._shown if _overlap(each[1], conflict)]:
                self._shown.remove(earlier)
            self._shown.append((now_s + SHOWN_S, conflict))
        while self._shown and self._shown[0][0] <= now_s:
            self._shown.popleft()

    def draw(self, warehouse: Warehouse, now_s: float) -> Iterator[Shape]:
        for number, (until_s, conflict) in enumerate(self._shown):
            opacity = min(1.0, math.ceil(10 * (until_s - now_s) / _FADES_FOR_S) / 10)
            colour = palette.faded(palette.CONFLICTS[conflict.kind], opacity)
            at, top = warehouse.position(conflict.cell), _PIN_HEIGHT
            yield Shape("conflicts", number, Marker.SPHERE_LIST, (0.3,) * 3, colour, top, 0j, [at])
            yield Shape("pins", number, Marker.CYLINDER, (0.07, 0.07, top), colour, top / 2, at)
            glow = palette.faded(colour, 0.45)
            yield Shape("spots", number, Marker.CYLINDER, (1.5, 1.5, 0.02), glow, 0.05, at)
            yield label("verdicts", number, _verdict(conflict), at, top + 1.2, 0.55, colour)


def _overlap(one: Resolution, other: Resolution) -> bool:
    """Whether their labels would hide each other."""
    return all(
        abs(a - b) < side for a, b, side in zip(one.cell, other.cell, _LABEL_CELLS, strict=True)
    )


def _verdict(conflict: Resolution) -> str:
    kind = conflict.kind.name.lower().replace("_", "-")
    # A rule that does not go by energy may waste some.
    energy = f"{abs(conflict.saved_j):,.0f} J {'lost' if conflict.saved_j < 0 else 'saved'}"
    return f"{kind}: {short_name(conflict.order[0])} first\n{energy}"
