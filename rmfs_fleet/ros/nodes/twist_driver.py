"""The node that drives differential-drive robots by `cmd_vel`."""

import math
import time
from functools import partial
from typing import Any

from rclpy.duration import Duration
from rclpy.exceptions import InvalidTopicNameException
from std_srvs.srv import Empty

from rmfs_fleet.model.errors import InputError
from rmfs_fleet.robots.driver import Driver
from rmfs_fleet.robots.names import ros_name
from rmfs_fleet.robots.twist.pilot import Pilot
from rmfs_fleet.robots.twist.tuning import limits_of, overrides
from rmfs_fleet.ros.bringup.parameters import tuning_of
from rmfs_fleet.ros.messages import topics
from rmfs_fleet.ros.messages.basics import encode_header
from rmfs_fleet.ros.messages.robots import decode_place, decode_stamp, twist_of
from rmfs_fleet.ros.nodes.driver_node import DriverNode
from rmfs_fleet.simulation.staged_driver import StagedDriver

_LAST_DELIVERY_S = 0.5
_REPEAT_LIFT_S = _ASK_AGAIN_S = _CHECK_TYPES_S = 1.0


class TwistDriver(DriverNode):
    def __init__(self) -> None:
        super().__init__("twist_driver")
        tuning = tuning_of(self.values)
        for name, limit in vars(limits_of(self.scenario.motion, tuning)).items():
            if name not in self.values:
                self._declare(name, limit)
        for text in overrides(self.scenario.motion, tuning):
            self.notify(text)
        make_pilot = partial(Pilot, scenario=self.scenario, tuning=tuning)
        timeout_s = self.values["executor_timeout_s"]
        self._robots: dict[str, _Robot] = {}
        parts = (self.scenario, make_pilot, self.recorder, timeout_s, *self.journal())
        is_staged, seed = self.values["simulated"], self.values["seed"]
        self.start(StagedDriver(*parts, seed) if is_staged else Driver(*parts))
        self._follow_roster()
        self.every(_CHECK_TYPES_S, self._follow_types)

    def before_acting(self, now_s: float) -> None:
        """Odometry has been taken as it came."""

    def after_acting(self, now_s: float) -> None:
        self._follow_roster()
        for agv in self._driver.robots:
            self._robots[agv].command(now_s)
            self._robots[agv].ask_for_a_fix(now_s)

    def close(self) -> None:
        robots = [robot for robot in self._robots.values() if robot.is_ours]
        for robot in robots:
            robot.pilot.halt()
            robot.command(self.now_s())
        deadline = time.monotonic() + _LAST_DELIVERY_S
        for robot in robots:
            robot.cmd_vel.wait_for_all_acked(Duration(seconds=max(0, deadline - time.monotonic())))
        super().close()

    def _follow_types(self) -> None:
        for agv in self._driver.robots.keys() & self._robots.keys():
            self._robots[agv].follow_type(is_fixed="stamped_cmd_vel" in self._parameter_overrides)

    def _follow_roster(self) -> None:
        """A robot that has left is told to stop once. Then others may drive it."""
        pilots = self._driver.robots
        for agv, robot in self._robots.items():
            if robot.is_ours and agv not in pilots:
                robot.command(self.now_s())
            robot.is_ours, robot.pilot = agv in pilots, pilots.get(agv, robot.pilot)
        for agv, pilot in pilots.items():
            if agv not in self._robots:
                self._robots[agv] = _Robot(self, ros_name(agv), pilot)


class _Robot:
    """One robot's topics."""

    def __init__(self, node: DriverNode, name: str, pilot: Pilot) -> None:
        self.pilot, self._node, self._name = pilot, node, name
        self.is_ours = True
        values, any_publisher = node.values, topics.from_any_publisher
        self.cmd_vel = node.advertise(topics.cmd_vel(name, values["stamped_cmd_vel"]))
        self._mismatch = ""
        self._lift = node.advertise_one_of_many(topics.lift(name))
        self._lift_sent: tuple[float | None, float] = (None, -math.inf)
        node.listen(any_publisher(topics.odometry(name)), self._on_odometry)
        if values["lift"] == "acknowledged":
            node.listen(any_publisher(topics.lift_state(name)), self._on_lift)
        if node.scenario.battery:
            node.listen(any_publisher(topics.battery(name)), self._on_battery)
        if values["pose_source"] == "pose":
            topic = topics.localisation(name, values["pose_topic"], values["pose_has_covariance"])
            try:
                # While its robot stands, a localiser may have only a latched pose to give.
                for each in (topic, any_publisher(topic)):
                    node.listen(each, self._on_fix)
            except InvalidTopicNameException as error:
                raise InputError(f"pose_topic makes no topic's name: {topic.name!r}") from error
            self._localiser: Any = node.create_client(Empty, f"{name}/request_nomotion_update")
            self._question: Any = None
            self._asked_s = -math.inf

    def follow_type(self, is_fixed: bool) -> None:
        """Nav2 takes TwistStamped from Kilted on. Whoever hears us now is never cut off."""
        node, ours = self._node, self.cmd_vel.msg_type.__name__
        other = topics.cmd_vel(self._name, is_stamped=ours == "Twist")
        theirs = other.type.__name__
        readers = {
            reader.topic_type.rpartition("/")[2]: reader.node_name
            for reader in node.get_subscriptions_info_by_topic(other.name)
        }
        if theirs not in readers:
            self._mismatch = ""
        elif not (is_fixed or ours in readers):
            node.destroy_publisher(self.cmd_vel)  # A process can give a topic only one type.
            self.cmd_vel = node.advertise(other)
            node.get_logger().info(f"{other.name} now carries {theirs}.")
        elif self._mismatch != theirs:
            self._mismatch = theirs
            cause = "stamped_cmd_vel says so" if is_fixed else f"{readers[ours]} takes that"
            node.notify(
                f"{readers[theirs]} takes {theirs} on {other.name}, and hears nothing: {ours} is "
                f"sent, since {cause}. To send {theirs}, set stamped_cmd_vel to "
                f"{str(ours == 'Twist').lower()}."
            )

    def ask_for_a_fix(self, now_s: float) -> None:
        """AMCL publishes no pose of a robot that stands, unless it is asked."""
        if self.pilot.locator.has_only_old_fixes and now_s >= self._asked_s + _ASK_AGAIN_S:
            if self._question:
                self._localiser.remove_pending_request(self._question)
            self._asked_s, self._question = now_s, self._localiser.call_async(Empty.Request())

    def command(self, now_s: float) -> None:
        message, pilot = self.cmd_vel.msg_type(), self.pilot
        twist = twist_of(message)
        twist.linear.x, twist.angular.z = float(pilot.speed), float(pilot.turn_rate)
        if twist is not message:
            message.header = encode_header(now_s)
            message.header.frame_id = f"{self._name}/base_link"
        self.cmd_vel.publish(message)
        height_m, sent_s = self._lift_sent
        is_due = height_m != pilot.lift_target_m or now_s - sent_s >= _REPEAT_LIFT_S
        if is_due and pilot.lift_target_m is not None:
            self._lift_sent = (pilot.lift_target_m, now_s)
            self._lift.publish(self._lift.msg_type(data=float(pilot.lift_target_m)))

    def _on_odometry(self, message: Any) -> None:
        place, stamp_s = decode_place(message.pose.pose), decode_stamp(message.header)
        self.pilot.locator.take_odometry(place, stamp_s, self._node.now_s())

    def _on_fix(self, message: Any) -> None:
        place = decode_place(getattr(message.pose, "pose", message.pose))
        self.pilot.locator.take_fix(place, decode_stamp(message.header), self._node.now_s())

    def _on_lift(self, message: Any) -> None:
        self.pilot.lift_m = message.data

    def _on_battery(self, message: Any) -> None:
        if 0 <= message.percentage <= 1:
            self.pilot.charge = message.percentage
