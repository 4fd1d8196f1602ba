"""The fleet's latest runs and turns, and the `motion` that they show."""

from collections import deque

from rmfs_fleet.model.scenario import Scenario
from rmfs_fleet.robots.gauge.fit import Fit, Passage, fit_of
from rmfs_fleet.robots.gauge.trace import Trace
from rmfs_fleet.robots.robot import Robot

_MOST_ROBOTS = 16
_FEWEST_PASSAGES, _MOST_PASSAGES = 5, 100
_SLOWER = 0.9
_AT_ONCE_S = 0.05
"""No pose shows a shorter time for getting up to a rate."""


class Gauge:
    def __init__(self, scenario: Scenario) -> None:
        self._scenario = scenario
        self._traces: dict[str, Trace] = {}
        self._runs: deque[Passage] = deque(maxlen=_MOST_PASSAGES)
        self._turns: deque[Passage] = deque(maxlen=_MOST_PASSAGES)

    def watch(self, agv: str, robot: Robot) -> None:
        state = robot.logbook.state
        if robot.fault or robot.place is None:
            self.forget(agv)
        elif trace := self._traces.get(agv):
            if found := trace.follow(state, robot.place, robot.placed_s):
                self._runs.extend([found.run] if found.run else ())
                self._turns.extend([found.turn] if found.turn else ())
        elif len(self._traces) < _MOST_ROBOTS and robot.logbook.steps:
            self._traces[agv] = Trace(self._scenario.warehouse, state)

    def forget(self, agv: str) -> None:
        self._traces.pop(agv, None)

    def fits(self) -> tuple[Fit, Fit] | None:
        """Of the runs and of the turns, unless there are too few."""
        if min(len(self._runs), len(self._turns)) < _FEWEST_PASSAGES:
            return None
        return fit_of(self._runs), fit_of(self._turns)

    def summary(self) -> str:
        counts = f"runs: {len(self._runs)}, turns: {len(self._turns)}"
        if not (fits := self.fits()):
            return (
                f"Too little was seen to measure the robots' motion ({counts}). It takes "
                f"{_FEWEST_PASSAGES} of each, with three poses or more on the way."
            )
        (run, turn), scenario = fits, self._scenario
        keys = {
            "accel_m_per_s2": _figure(min(run.accel, run.rate / _AT_ONCE_S)),
            "turn_rad_per_s": _figure(turn.rate),
        }
        if turn.rate / turn.accel > _AT_ONCE_S:
            keys["turn_accel_rad_per_s2"] = _figure(turn.accel)
        if scenario.motion and scenario.motion.reverses:
            keys["reverses"] = "true"
        in_place = ", in place of turn_s" if scenario.timing.turn_s else ""
        lines = [
            f"The robots showed this motion ({counts}). For the scenario{in_place}:",
            f"motion: {{{', '.join(f'{key}: {value}' for key, value in keys.items())}}}",
        ]
        had_room = run.rate**2 / run.accel < _SLOWER * max(each.whole for each in self._runs)
        if had_room and run.rate < _SLOWER * scenario.speed_m_per_s:
            lines.append(f"speed_m_per_s: {_figure(run.rate)}")
        return "\n".join(lines)


def _figure(value: float) -> str:
    return f"{float(f'{value:.2g}'):g}"
