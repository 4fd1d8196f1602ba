"""Where a robot is now, from poses that are late, noisy or in a frame of their own."""

import cmath
import math
from collections import deque

from rmfs_fleet.model.pose import Place, wrapped
from rmfs_fleet.robots.twist.tuning import Tuning

_TRUST = 0.5
"""How far each measurement pulls the estimate."""
_HISTORY = 200

_History = deque[tuple[float, Place]]


class Locator:
    """`measured` is the last pose received, and `estimate` adds what has been commanded since."""

    def __init__(self, tuning: Tuning, home: complex) -> None:
        self._tuning = tuning
        frames = {"map": Place(), "home": Place(home, tuning.start_yaw), "pose": None}
        self._odometry_frame = frames[tuning.pose_source]
        self._odometry: _History = deque(maxlen=_HISTORY)
        self._commanded: _History = deque([(-math.inf, Place())], maxlen=_HISTORY)
        self.stamp_s = -math.inf
        self._last_fix: Place | None = None
        self.measured: Place | None = None
        self.estimate = Place()

    def take_odometry(self, place: Place, stamp_s: float, now_s: float) -> None:
        if _is_finite(place):
            self._odometry.append((_believable(stamp_s, now_s), place))
            if self._odometry_frame is None and self._last_fix:
                self._odometry_frame = self._last_fix.then(place.inverse())
            if self._odometry_frame:
                self._measure(self._odometry_frame.then(place), self._odometry[-1][0])

    def take_fix(self, place: Place, stamp_s: float, now_s: float) -> None:
        """A localiser's pose. These may be rare, so odometry fills the gaps where there is any."""
        if _is_finite(place):
            self._last_fix, stamp_s = place, _believable(stamp_s, now_s)
            if self._odometry:
                self._odometry_frame = place.then(_at(self._odometry, stamp_s).inverse())
            else:
                self._measure(place, stamp_s)

    def follow(self, speed: float, turn_rate: float, seconds: float, now_s: float) -> None:
        """Note the command that has held for the last `seconds`."""
        self._commanded.append((now_s, self._commanded[-1][1].driven(speed, turn_rate, seconds)))
        self.estimate = self.estimate.driven(speed, turn_rate, seconds)

    def age_s(self, now_s: float) -> float:
        return now_s - self.stamp_s

    def _measure(self, place: Place, stamp_s: float) -> None:
        if stamp_s < self.stamp_s:
            return
        since = _at(self._commanded, stamp_s).inverse().then(self._commanded[-1][1])
        target, (position, yaw) = place.then(since), self.estimate
        trust = _TRUST if stamp_s - self.stamp_s <= self._tuning.odom_timeout_s else 1.0
        self.estimate = Place(
            position + trust * (target.position - position),
            wrapped(yaw + trust * wrapped(target.yaw - yaw)),
        )
        self.measured, self.stamp_s = place, stamp_s


def _is_finite(place: Place) -> bool:
    return cmath.isfinite(place.position) and math.isfinite(place.yaw)


def _believable(stamp_s: float, now_s: float) -> float:
    """A stamp that is unset or in the future says nothing of a message's age."""
    return stamp_s if 0 < stamp_s <= now_s else now_s


def _at(history: _History, seconds: float) -> Place:
    """The last place noted by then."""
    return next((place for at_s, place in reversed(history) if at_s <= seconds), history[0][1])
