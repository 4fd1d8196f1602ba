"""A simulated vehicle's wheels: straight from rest to rest, and turning on the spot."""

import cmath
import math

from rmfs_fleet.model.pose import wrapped
from rmfs_fleet.model.scenario import Scenario

_STRAIGHT_RAD = 1e-6


class Chassis:
    """Without `motion` it turns, starts and stops at once."""

    def __init__(self, scenario: Scenario) -> None:
        self._top_speed, self._motion = scenario.speed_m_per_s, scenario.motion
        self.speed = self.turn_rate = 0.0

    def must_turn(self, yaw: float, wanted: float) -> bool:
        return self._motion is not None and abs(wrapped(wanted - yaw)) > _STRAIGHT_RAD

    def turn(self, yaw: float, wanted: float, seconds: float) -> float:
        """The yaw after this time. It is `wanted` once the turn is over."""
        if self._motion is None:
            return wanted
        left, self.speed = wrapped(wanted - yaw), 0.0
        top, accel = self._motion.turn_rad_per_s, self._motion.turn_accel_rad_per_s2
        turned, self.turn_rate = _ramp(self.turn_rate, abs(left), top, accel, seconds)
        return wanted if turned == abs(left) else wrapped(yaw + math.copysign(turned, left))

    def roll(self, left_m: float, seconds: float) -> float:
        """The metres that it drives in this time, if it must stop within `left_m`."""
        if self._motion is None:
            return seconds * self._top_speed
        accel = self._motion.accel_m_per_s2
        metres, self.speed = _ramp(self.speed, left_m, self._top_speed, accel, seconds)
        return metres

    @property
    def braking_m(self) -> float:
        return self.speed**2 / (2 * self._motion.accel_m_per_s2) if self._motion else 0.0

    def stop(self) -> None:
        self.speed = self.turn_rate = 0.0


def is_straight_on(way: complex, onward: complex) -> bool:
    return bool(way and onward) and abs(cmath.phase(onward / way)) < _STRAIGHT_RAD


def _ramp(
    rate: float, left: float, top: float, accel: float | None, seconds: float
) -> tuple[float, float]:
    """How far it gets, and its rate by then, at the most that lets it stop within `left`."""
    if accel is None:
        return min(left, top * seconds), 0.0
    room, gain = left - rate * seconds / 2, accel * seconds
    if room <= 1e-9:
        return left, 0.0
    after = min(top, rate + gain, math.sqrt(gain**2 / 4 + 2 * accel * room) - gain / 2)
    return (rate + after) * seconds / 2, after
