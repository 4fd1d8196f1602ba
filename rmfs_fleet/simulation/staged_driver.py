"""The scenario's battery and disturbances, for simulated robots that are only wheels and a lift."""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace

from rmfs_fleet.model.roster import Member
from rmfs_fleet.model.scenario import Event, Scenario
from rmfs_fleet.model.steps import FleetReport, Holding, StepKind
from rmfs_fleet.robots.driver import Driver
from rmfs_fleet.robots.logbook import Logbook
from rmfs_fleet.robots.recorder import Recorder
from rmfs_fleet.robots.twist.pilot import Pilot
from rmfs_fleet.simulation.grid.disturbances import BROKEN_DOWN, Mishaps

_TICKS_TO_STOP, _SECONDS_TO_STOP = 5, 3.0


def notice_s(scenario: Scenario) -> float:
    """Robots cannot stop at once, so a breakdown or a block is reported this long beforehand."""
    braking_s = scenario.speed_m_per_s / (scenario.motion.accel_m_per_s2 if scenario.motion else 1)
    return _TICKS_TO_STOP * scenario.tick_s + _SECONDS_TO_STOP + braking_s


class StagedDriver(Driver[Pilot]):
    def __init__(
        self,
        scenario: Scenario,
        make_robot: Callable[[Logbook], Pilot],
        recorder: Recorder,
        executor_timeout_s: float,
        journal: Sequence[Holding] = (),
        roster: Iterable[Member] = (),
        seed: int = 0,
    ) -> None:
        super().__init__(scenario, make_robot, recorder, executor_timeout_s, journal, roster)
        events = tuple(_early(each, notice_s(scenario)) for each in scenario.disturbances.events)
        disturbances = replace(scenario.disturbances, events=events)
        self._mishaps = Mishaps(replace(scenario, disturbances=disturbances), seed)
        # For each robot, the last move that was drawn for, and until when that holds it.
        self._delays: dict[str, tuple[int, float]] = {}

    @property
    def expects_relief(self) -> bool:
        return self._mishaps.may_clear

    def act(self, now_s: float) -> FleetReport | None:
        if self._scenario.battery:
            for agv, robot in self.robots.items():
                robot.charge = self.recorder.charge(agv)
        if (report := super().act(now_s)) is None:
            return None
        self._mishaps.advance_to(report.tick)
        states = tuple(
            replace(state, fault=BROKEN_DOWN) if state.agv in self._mishaps.broken else state
            for state in report.states
        )
        return replace(report, states=states, blocked=report.blocked | self._mishaps.blocked)

    def is_held(self, agv: str, now_s: float) -> bool:
        logbook = self.robots[agv].logbook
        drawn_for, until_s = self._delays.get(agv, (-1, -math.inf))
        is_move = bool(logbook.steps) and logbook.steps[0].kind is StepKind.MOVE
        if is_move and drawn_for != logbook.state.steps_done:
            until_s = max(until_s, now_s + self._mishaps.delay() * self._scenario.tick_s)
            self._delays[agv] = logbook.state.steps_done, until_s
        return now_s < until_s or super().is_held(agv, now_s)


def _early(event: Event, by_s: float) -> Event:
    by_s = min(by_s, event.at_s)
    return replace(event, at_s=event.at_s - by_s, for_s=event.for_s and event.for_s + by_s)
