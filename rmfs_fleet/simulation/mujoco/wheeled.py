"""The twist driver on MuJoCo's robots, joined by plain calls in place of ROS."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace

from rmfs_fleet.model.errors import InputError
from rmfs_fleet.model.plan import Run
from rmfs_fleet.model.pose import Pose, wrapped
from rmfs_fleet.model.scenario import Scenario
from rmfs_fleet.model.steps import FleetCommand, FleetReport
from rmfs_fleet.robots.driver import Driver
from rmfs_fleet.robots.recorder import Recorder
from rmfs_fleet.robots.twist.pilot import Pilot
from rmfs_fleet.robots.twist.tuning import Tuning, overrides
from rmfs_fleet.simulation.mujoco.physics import Physics, Reading

_PERIOD_S = 0.05
_FIRST_REPORT_BY_S = 60.0


class WheeledFleet:
    """It stands in for `SimulatedFleet`. Each `advance` lasts until the driver's next report."""

    def __init__(
        self, scenario: Scenario, tuning: Tuning, physics: Physics, notify: Callable[[str], None]
    ) -> None:
        self.physics, self.pods = physics, physics.pods
        tuning = replace(tuning, pose_source="map")
        self.driver = Driver(
            scenario, lambda log: Pilot(log, scenario, tuning), Recorder(scenario), scenario.tick_s
        )
        self.driver.notify = notify
        for text in overrides(scenario.motion, tuning):
            notify(text)
        self.advance()

    def summary(self) -> str:
        return f"{self.physics.summary()}\n{self.driver.gauge.summary()}"

    def report(self) -> FleetReport:
        return self._report

    def obey(self, command: FleetCommand) -> None:
        self.physics.follow(command)
        self.driver.obey(command, self.physics.time_s)

    def is_over(self, command: FleetCommand) -> bool:
        return command.is_finished or command.is_stalled

    def advance(self) -> None:
        self._poses_before = {pose.agv: pose for pose in self.driver.poses()}
        while (report := self.step()) is None:
            if self.driver.tick < 0 and self.physics.time_s > _FIRST_REPORT_BY_S:
                raise InputError("no odometry is fresh enough: latency_s is beyond odom_timeout_s")
        self._report = report

    def step(self) -> FleetReport | None:
        """One period of control."""
        self._sense(self.physics.advance(_PERIOD_S))
        report = self.driver.act(self.physics.time_s)
        for number, pilot in self._pilots():
            self.physics.command(number, pilot.speed, pilot.turn_rate)
            if pilot.lift_target_m is not None:
                self.physics.set_lift(number, pilot.lift_target_m)
        return report

    def poses(self, fraction: float = 1.0) -> list[Pose]:
        """Part of the way through the last tick, as if it were driven evenly."""
        pairs = ((self._poses_before.get(pose.agv, pose), pose) for pose in self.driver.poses())
        return [
            new._replace(
                x=old.x + fraction * (new.x - old.x),
                y=old.y + fraction * (new.y - old.y),
                yaw=old.yaw + fraction * wrapped(new.yaw - old.yaw),
            )
            for old, new in pairs
        ]

    def run(self) -> Run:
        return self.driver.recorder.run()

    def _pilots(self) -> Iterator[tuple[int, Pilot]]:
        for number, agv in enumerate(self.physics.agvs):
            if agv in self.driver.robots:
                yield number, self.driver.robots[agv]

    def _sense(self, readings: Iterable[Reading]) -> None:
        for stamp_s, places, _, lifts_m in readings:
            for number, pilot in self._pilots():
                if self.physics.is_in(number, stamp_s):
                    pilot.locator.take_odometry(places[number], stamp_s, self.physics.time_s)
                    pilot.lift_m = lifts_m[number]
