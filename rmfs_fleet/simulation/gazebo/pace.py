"""Keeping Gazebo's clock close to the driver's, so that a busy machine makes no robot late."""

import math
import time
from collections.abc import Callable

from rmfs_fleet.simulation.gazebo.calls import Call, to_keep_pace, to_run_until
from rmfs_fleet.simulation.gazebo.models import POSE_PERIOD_S

_PERIOD_MS = round(1000 * POSE_PERIOD_S)
_NUDGES_TO_BE_LOST = 3
_FASTEST = 1000.0


class Pace:
    """Gazebo may run until a little after the driver's last commands, and then pauses.

    It falls back to real time while the executor, which answers once a tick, is late.
    """

    def __init__(
        self, call: Callable[[Call], None], speed: float, control_rate_hz: float, tick_s: float
    ) -> None:
        self._call, self._speed = call, min(speed, _FASTEST)
        self._ahead_ms = _PERIOD_MS * (1 + math.ceil(1 / control_rate_hz / POSE_PERIOD_S))
        self._answer_within_ms = round(1500 * tick_s)
        self._until_ms = self._nudges = 0
        self._answered = (0, time.monotonic())
        self._began: tuple[int, float] | None = None
        self._latest = (0, 0.0)

    @property
    def is_driver_lost(self) -> bool:
        return self._nudges >= _NUDGES_TO_BE_LOST

    def take_command(self, stamp_s: float, moves: bool) -> None:
        self._latest, self._nudges = (round(1000 * stamp_s), time.monotonic()), 0
        # Until a robot moves, haste would only take processor time from the search.
        if moves and not self._began:
            self._began = self._latest
            self._call(to_keep_pace(self._speed))
        self._go_on()

    def take_answer(self) -> None:
        self._answered = self._latest[0], time.monotonic()
        self._go_on()

    def nudge(self) -> None:
        """A driver acts only when the clock moves, so one that was not heard needs it to."""
        self._nudges += 1
        self._allow(self._until_ms + _PERIOD_MS)

    def summary(self) -> str:
        if not self._began or self._began == self._latest:
            return "No robot moved"
        (first_ms, first_s), (last_ms, last_s) = self._began, self._latest
        return f"It ran at {(last_ms - first_ms) / 1000 / (last_s - first_s):.2f} times real time"

    def _go_on(self) -> None:
        answered_ms, answered_s = self._answered
        late_ms = self._latest[0] - answered_ms - self._answer_within_ms
        if late_ms <= 1000 * (time.monotonic() - answered_s):
            self._allow(self._latest[0] + self._ahead_ms)

    def _allow(self, until_ms: int) -> None:
        # Told a time that it has reached, Gazebo would run without end.
        if until_ms > self._until_ms:
            self._until_ms = until_ms
            self._call(to_run_until(until_ms))
