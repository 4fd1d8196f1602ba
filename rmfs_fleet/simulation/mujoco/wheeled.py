"""The twist driver on MuJoCo's robots, joined by plain calls in place of ROS."""

from collections.abc import Callable, Container, Iterator
from dataclasses import replace
from functools import partial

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
from rmfs_fleet.simulation.staged_driver import StagedDriver

PERIOD_S = 0.05
_FIRST_REPORT_BY_S = 60.0


class WheeledFleet:
    """It stands in for `SimulatedFleet`. Each `advance` lasts until the driver's next report."""

    def __init__(
        self, scenario: Scenario, tuning: Tuning, physics: Physics, notify: Callable[[str], None]
    ) -> None:
        self.physics, self.pods = physics, physics.pods
        tuning = replace(tuning, pose_source="map")
        make_pilot = partial(Pilot, scenario=scenario, tuning=tuning)
        self.driver = StagedDriver(
            scenario, make_pilot, Recorder(scenario), scenario.tick_s, seed=physics.seed
        )
        self.driver.notify, self.driver.is_paused = notify, False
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
        return command.is_finished or (command.is_stalled and not self.driver.expects_relief)

    def advance(self) -> None:
        self._poses_before = {pose.agv: pose for pose in self.driver.poses()}
        while (report := self.step()) is None:
            if self.driver.tick < 0 and self.physics.time_s > _FIRST_REPORT_BY_S:
                raise InputError("no odometry is fresh enough: latency_s is beyond odom_timeout_s")
        self._report = report

    def step(self) -> FleetReport | None:
        """One period of control."""
        return control(self.driver, self.physics, self.physics.advance(PERIOD_S))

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


def control(
    driver: Driver[Pilot],
    physics: Physics,
    readings: list[Reading],
    switched_off: Container[str] = (),
) -> FleetReport | None:
    """Sense, act and command. Robots that are `switched_off` send nothing and obey nothing."""

    def pilots() -> Iterator[tuple[int, Pilot]]:
        for number, agv in enumerate(physics.agvs):
            if agv in driver.robots and agv not in switched_off:
                yield number, driver.robots[agv]

    for stamp_s, places, _, lifts_m in readings:
        for number, pilot in pilots():
            if physics.is_in(number, stamp_s):
                pilot.locator.take_odometry(places[number], stamp_s, physics.time_s)
                pilot.lift_m = lifts_m[number]
    report = driver.act(physics.time_s)
    for number, pilot in pilots():
        physics.command(number, pilot.speed, pilot.turn_rate)
        if pilot.lift_target_m is not None:
            physics.set_lift(number, pilot.lift_target_m)
    return report
