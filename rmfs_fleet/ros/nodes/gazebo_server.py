"""The node that runs a Gazebo of its own, behind the topics of real robots. It needs no ros_gz."""

import math
import tempfile
from contextlib import ExitStack, closing
from functools import partial
from pathlib import Path
from typing import Any

from nav_msgs.msg import Odometry
from rosgraph_msgs.msg import Clock

from rmfs_fleet import msg
from rmfs_fleet.model.errors import RunError
from rmfs_fleet.model.scenario import Agv
from rmfs_fleet.model.steps import FleetCommand
from rmfs_fleet.robots.names import ros_name
from rmfs_fleet.ros.messages import topics
from rmfs_fleet.ros.messages.agvs import decode_command
from rmfs_fleet.ros.messages.basics import encode_header
from rmfs_fleet.ros.messages.robots import decode_stamp, write_place
from rmfs_fleet.ros.nodes.gazebo_simulator import GazeboNode
from rmfs_fleet.simulation.gazebo import write_robot, write_world
from rmfs_fleet.simulation.gazebo.calls import to_create, to_move, to_remove
from rmfs_fleet.simulation.gazebo.models import load_model, moment_of, robot_model
from rmfs_fleet.simulation.gazebo.pace import Pace
from rmfs_fleet.simulation.gazebo.pods import Move
from rmfs_fleet.simulation.gazebo.release import HARMONIC
from rmfs_fleet.simulation.gazebo.server import Listeners, Server, Sighting
from rmfs_fleet.simulation.gazebo.world import BEAT, Kind
from rmfs_fleet.simulation.porter import Porter

_WATCH_EVERY_S = 0.5
_TELL_AFTER_S, _HANGS_AFTER_S, _LOADS_WITHIN_S = 15, 30, 240
# By Gazebo's clock.
_GONE_AFTER_S, _APPEARS_WITHIN_S = 0.5, 10


class GazeboServer(GazeboNode):
    def __init__(self) -> None:
        super().__init__("gazebo_server")
        self._clock_topic = self.advertise(topics.CLOCK)
        self._porter = Porter(self.scenario.warehouse)
        self._odometry: dict[str, tuple[Any, Odometry]] = {}
        self._agv_on: dict[str, str] = {}
        self._moment, self._clock_s, self._unseen = -1, 0.0, set[str]()
        self._silent_s = 0.0
        # When each robot was carried off, or set down if it has not been seen since.
        self._changed_s: dict[str, float] = {}
        self._kind = Kind(is_served=True, is_seen=self.values["gazebo_window"])
        with ExitStack() as resources:
            folder = tempfile.TemporaryDirectory(
                prefix="rmfs_fleet-", dir=self.values["spool"] or None
            )
            self._folder = Path(resources.enter_context(folder))
            world = write_world(self.scenario, self._folder, HARMONIC, self.moved_pods, self._kind)
            listeners = Listeners(self.post, self._on_pose, self.notify)
            self._gazebo = Server(world, self._kind.is_seen, listeners)
            resources.enter_context(closing(self._gazebo))
            self._resources = resources.pop_all()
        rates = self.values["speed"], self.values["control_rate_hz"]
        self._pace = Pace(self._gazebo.call, *rates, self.scenario.tick_s)
        for agv in self.pods.lifts:
            self.open_topics(agv)
        self._gazebo.send("listen", BEAT)
        self.listen(topics.COMMAND, self._on_command)
        self.every(_WATCH_EVERY_S, self._watch)
        self._pace.nudge()

    def close(self) -> None:
        self._resources.close()

    def summary(self) -> str:
        ran = f"No contact in Gazebo {self._gazebo.version}. {self._pace.summary()}."
        return f"{ran} {super().summary()}"

    def move(self, move: Move) -> None:
        if self._kind.is_seen or move.model.startswith(load_model("")):
            self._gazebo.call(to_move(move), partial(self.pods.take_moved, move))

    def set_plate(self, agv: str, height_m: float) -> None:
        self._gazebo.send("lift", f"/{ros_name(agv)}/plate", height_m)

    def open_topics(self, agv: str) -> None:
        super().open_topics(agv)
        name = ros_name(agv)
        publisher = self.advertise_one_of_many(topics.odometry(name))
        self._odometry[agv] = publisher, Odometry(child_frame_id=f"{name}/base_link")
        self._gazebo.send("drive", f"/{name}/cmd_vel", 0.0, 0.0)  # The first may be lost.
        self.listen(topics.cmd_vel(name, is_stamped=True), partial(self._on_twist, agv))
        for topic in (f"/{name}/odom", f"/{name}/load_odom"):
            self._agv_on[topic] = agv
            self._gazebo.send("listen", topic)

    def _on_command(self, message: msg.FleetCommand) -> None:
        self._pace.take_answer()
        if message.roster:
            self._follow_roster(decode_command(message))

    def _follow_roster(self, command: FleetCommand) -> None:
        for agv, *_, served in self._porter.to_carry_off(command):
            if agv in self.pods.lifts:
                for model in (robot_model(ros_name(agv)), load_model(ros_name(agv))):
                    self._gazebo.call(to_remove(model))
                self.pods.carry_off(agv, served)
                self._changed_s[agv] = self._clock_s
        for new in self._porter.to_set_down(command, self.pods.positions()):
            # Within one step, Gazebo would take the new model for the old one.
            if self._clock_s >= self._changed_s.get(new.id, -math.inf) + _GONE_AFTER_S:
                self._set_down(new)

    def _set_down(self, agv: Agv) -> None:
        if agv.id not in self._odometry:
            self.open_topics(agv.id)
        self.pods.set_down(agv)
        self._changed_s[agv.id], number = self._clock_s, list(self._odometry).index(agv.id)
        for file in write_robot(self.scenario.warehouse, agv, number, self._folder, HARMONIC):
            self._gazebo.call(to_create(file))

    def _on_twist(self, agv: str, message: Any) -> None:
        speed, turn_rate = message.twist.linear.x, message.twist.angular.z
        self._drive(agv, speed, turn_rate)
        self._pace.take_command(decode_stamp(message.header), bool(speed or turn_rate))

    def _drive(self, agv: str, speed: float, turn_rate: float) -> None:
        twist = self._odometry[agv][1].twist.twist
        if speed or turn_rate or twist.linear.x or twist.angular.z:
            twist.linear.x, twist.angular.z = speed, turn_rate
            self._gazebo.send("drive", f"/{ros_name(agv)}/cmd_vel", speed, turn_rate)

    def _on_pose(self, sighting: Sighting) -> None:
        topic, stamp_s, place, z = sighting
        agv, self._silent_s = self._agv_on.get(topic, BEAT), 0.0
        if agv in self.pods.lifts and topic.endswith("/load_odom"):
            self.take_load(agv, place, z, stamp_s)
            return
        if moment_of(stamp_s) > self._moment:
            if self._unseen:
                self._publish_clock()
            self._moment, self._unseen = moment_of(stamp_s), {BEAT, *self.pods.lifts}
        if agv in self.pods.lifts:
            self.pods.take_robot(agv, place, stamp_s)
            self._changed_s.pop(agv, None)
            publisher, odometry = self._odometry[agv]
            odometry.header = encode_header(stamp_s)
            write_place(odometry.pose.pose, place)
            publisher.publish(odometry)
        self._clock_s = max(self._clock_s, stamp_s)
        self._unseen.discard(agv)
        # It follows all poses of its moment, so that the driver acts on fresh ones.
        if not self._unseen:
            self._publish_clock()

    def _publish_clock(self) -> None:
        self._clock_topic.publish(Clock(clock=encode_header(self._clock_s).stamp))
        if not self.pods.lifts:  # No command is to be waited for.
            self._pace.take_command(self._clock_s, moves=False)

    def _watch(self) -> None:
        """It counts only the time in which this node ran."""
        is_loading, was_silent = self._moment < 0, self._silent_s > 0
        self._silent_s += _WATCH_EVERY_S
        if was_silent:
            self._pace.nudge()
        if self._pace.is_driver_lost:
            for agv in self.pods.lifts:
                self._drive(agv, 0.0, 0.0)
        for agv in self._changed_s.keys() & self.pods.lifts.keys():
            if self._clock_s > self._changed_s[agv] + _APPEARS_WITHIN_S:
                raise RunError(f"{agv} did not appear in Gazebo{self._gazebo.last_words()}")
        what = "loaded the world" if is_loading else "given a pose"
        if self._silent_s >= (_LOADS_WITHIN_S if is_loading else _HANGS_AFTER_S):
            raise RunError(
                f"Gazebo hangs: it has not {what} in {self._silent_s:.0f} s"
                f"{self._gazebo.last_words()}"
            )
        if self._silent_s == _TELL_AFTER_S:
            self.notify(f"Gazebo has not {what} in {_TELL_AFTER_S} s{self._gazebo.last_words()}.")
