"""Where a robot is in the map frame."""

import cmath
import math
from typing import NamedTuple


class Pose(NamedTuple):
    """Where an AGV is in the map frame, and how fast it drives forward."""

    agv: str
    x: float
    y: float
    yaw: float
    speed_m_per_s: float


class Place(NamedTuple):
    """A position as x + iy, and a heading. It also stands for a frame within another."""

    position: complex = 0j
    yaw: float = 0.0

    def then(self, inner: "Place") -> "Place":
        """Where something is that lies at `inner` as seen from here."""
        turned = inner.position * cmath.rect(1, self.yaw)
        return Place(self.position + turned, wrapped(self.yaw + inner.yaw))

    def inverse(self) -> "Place":
        return Place(-self.position * cmath.rect(1, -self.yaw), -self.yaw)

    def driven(self, speed: float, turn_rate: float, seconds: float) -> "Place":
        turn = turn_rate * seconds
        return self.then(Place(cmath.rect(speed * seconds, turn / 2), turn))


def wrapped(angle: float) -> float:
    """The same angle, from -pi to pi."""
    return math.remainder(angle, math.tau)
