"""The node that runs wheeled robots in MuJoCo, behind the topics of real ones."""

import math
import time
from functools import partial
from typing import Any

from nav_msgs.msg import Odometry
from rosgraph_msgs.msg import Clock

from rmfs_fleet import msg
from rmfs_fleet.robots.names import ros_name
from rmfs_fleet.ros.messages import topics
from rmfs_fleet.ros.messages.agvs import decode_command
from rmfs_fleet.ros.messages.basics import encode_header
from rmfs_fleet.ros.messages.robots import twist_of, write_place
from rmfs_fleet.ros.nodes.simulator_node import SimulatorNode
from rmfs_fleet.simulation.mujoco.physics import Physics, Reading
from rmfs_fleet.simulation.mujoco.scatter import scattered

_PATIENCE_S = 0.25
_FIX_EVERY_S = 1.0


class MujocoSimulator(SimulatorNode):
    """Faster than real time, it waits for each period's commands, so that none is late for that."""

    def __init__(self) -> None:
        super().__init__("mujoco_simulator")
        values = self.values
        self._physics = Physics(
            self.scenario,
            values["start_yaw"],
            values["pose_noise_m"],
            values["latency_s"],
            values["seed"],
            scattered(self.scenario, values["seed"]) if values["start_anywhere"] else (),
            self.moved_pods,
        )
        self.follow_corrections(self._physics.pods.move_by_hand)
        self._period_s = 1 / values["control_rate_hz"]
        self._clock_topic = self.advertise(topics.CLOCK)
        self._names: list[str] = []
        self._odometry: list[Any] = []
        self._lifts: list[Any] = []
        self._fixes: list[Any] = []
        self._lifts_m: list[float] = []
        self._fixed_s = -math.inf
        self._open_topics()
        self.listen(topics.COMMAND, self._on_command)
        self._unanswered: set[int] = set()
        self._stepped_at = time.monotonic()
        self._is_due = False
        # Until a robot moves, haste would only take processor time from the search.
        self._pace = self.every(self._period_s, self._on_due)
        self._has_begun = False

    def summary(self) -> str:
        return self._physics.summary()

    def _open_topics(self) -> None:
        """For the robots that have none yet."""
        values, advertise = self.values, self.advertise_one_of_many
        for robot in range(len(self._names), len(self._physics.agvs)):
            name = ros_name(self._physics.agvs[robot])
            self._names.append(name)
            self._odometry.append(advertise(topics.odometry(name)))
            self._lifts.append(advertise(topics.lift_state(name)))
            self._fixes.append(advertise(topics.localisation(name, values["pose_topic"])))
            self.listen(
                topics.cmd_vel(name, values["stamped_cmd_vel"]), partial(self._on_twist, robot)
            )
            self.listen(topics.lift(name), partial(self._on_lift, robot))

    def _on_command(self, message: msg.FleetCommand) -> None:
        if message.roster:
            self._physics.follow(decode_command(message))
            self._open_topics()

    def _on_twist(self, robot: int, message: Any) -> None:
        twist = twist_of(message)
        self._physics.command(robot, twist.linear.x, twist.angular.z)
        self._unanswered.discard(robot)
        if not self._has_begun and (twist.linear.x or twist.angular.z):
            self._has_begun = True
            if self.values["speed"] < math.inf:
                self._pace.timer_period_ns = max(
                    10**5, int(1e9 * self._period_s / self.values["speed"])
                )
        is_unpaced = self._has_begun and self.values["speed"] == math.inf
        if not self._unanswered and (self._is_due or is_unpaced):
            self._step()

    def _on_lift(self, robot: int, message: Any) -> None:
        self._physics.set_lift(robot, message.data)

    def _on_due(self) -> None:
        self._is_due = True
        may_hurry = self._has_begun and self.values["speed"] > 1
        if (
            not (may_hurry and self._unanswered)
            or time.monotonic() > self._stepped_at + _PATIENCE_S
        ):
            self._step()

    def _step(self) -> None:
        self._is_due, self._stepped_at = False, time.monotonic()
        self._unanswered = {
            n for n in range(len(self._names)) if self._physics.is_in(n, self._physics.time_s)
        }
        for reading in self._physics.advance(self._period_s):
            self._publish(reading)
        self._clock_topic.publish(Clock(clock=encode_header(self._physics.time_s).stamp))

    def _publish(self, reading: Reading) -> None:
        header, source = encode_header(reading.stamp_s), self.values["pose_source"]
        is_fix_due = reading.stamp_s >= self._fixed_s + _FIX_EVERY_S
        if is_fix_due:
            self._fixed_s = reading.stamp_s
        for robot, (name, place) in enumerate(zip(self._names, reading.places, strict=False)):
            if not self._physics.is_in(robot, reading.stamp_s):
                continue
            from_home = self._physics.homes[self._physics.agvs[robot]].inverse()
            odometry = Odometry(child_frame_id=f"{name}/base_link")
            odometry.header.stamp = header.stamp
            odometry.header.frame_id = header.frame_id if source == "map" else f"{name}/odom"
            write_place(odometry.pose.pose, place if source == "map" else from_home.then(place))
            odometry.twist.twist.linear.x = reading.speeds[robot]
            self._odometry[robot].publish(odometry)
            if is_fix_due and source == "pose":
                fix = self._fixes[robot].msg_type(header=header)
                write_place(fix.pose.pose, place)
                self._fixes[robot].publish(fix)
            if is_fix_due or [reading.lifts_m[robot]] != self._lifts_m[robot : robot + 1]:
                self._lifts[robot].publish(self._lifts[robot].msg_type(data=reading.lifts_m[robot]))
        self._lifts_m = reading.lifts_m
