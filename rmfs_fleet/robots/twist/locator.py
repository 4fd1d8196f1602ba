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
        # The last pose from a localiser, until it has been joined to odometry.
        self._fix: tuple[float, Place] | None = None
        self._is_standing_in = False
        self.measured: Place | None = None
        self.estimate = Place()

    @property
    def has_only_old_fixes(self) -> bool:
        return self._fix is not None and self._odometry_frame is None and not self._is_standing_in

    def take_odometry(self, place: Place, stamp_s: float, now_s: float) -> None:
        if _is_finite(place):
            self._odometry.append((stamp_s if stamp_s > 0 else now_s, place))
            self._is_standing_in = False
            self._join_fix_to(*self._odometry[-1])
            if self._odometry_frame:
                self._measure(self._odometry_frame.then(place), _believable(stamp_s, now_s))

    def take_fix(self, place: Place, stamp_s: float, now_s: float) -> None:
        """A localiser's pose. These may be rare, so odometry fills the gaps where there is any."""
        if not _is_finite(place):
            return
        if self._odometry:
            # Both stamps are by the robot's clock, which may be ahead of ours.
            stamp_s = _believable(stamp_s, max(now_s, self._odometry[-1][0]))
            self._fix = stamp_s, place
            self._join_fix_to(*min(self._odometry, key=lambda each: abs(each[0] - stamp_s)))
        else:
            stamp_s = _believable(stamp_s, now_s)
            self._fix = stamp_s, place
            if now_s - stamp_s <= self._tuning.odom_timeout_s:
                self._is_standing_in = True
                self._measure(place, stamp_s)

    def follow(self, speed: float, turn_rate: float, seconds: float, now_s: float) -> None:
        """Note the command that has held for the last `seconds`."""
        self._commanded.append((now_s, self._commanded[-1][1].driven(speed, turn_rate, seconds)))
        self.estimate = self.estimate.driven(speed, turn_rate, seconds)

    def age_s(self, now_s: float) -> float:
        return now_s - self.stamp_s

    def _join_fix_to(self, stamp_s: float, odometry: Place) -> None:
        """Only odometry of the same moment will do.

        AMCL's latched pose is of its last update, and it makes none within 0.25 m of that.
        """
        if self._fix and abs(self._fix[0] - stamp_s) <= self._tuning.odom_timeout_s / 2:
            self._odometry_frame, self._fix = self._fix[1].then(odometry.inverse()), None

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
