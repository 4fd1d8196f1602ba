"""The node that works the lifts and the pods in Gazebo, and fails the run on a contact."""

from dataclasses import replace
from functools import partial
from typing import Any

from nav_msgs.msg import Odometry

from rmfs_fleet.robots.names import ros_name
from rmfs_fleet.ros.messages import topics
from rmfs_fleet.ros.messages.robots import decode_place, decode_stamp
from rmfs_fleet.ros.nodes.simulator_node import SimulatorNode
from rmfs_fleet.simulation.gazebo.moving import move_model
from rmfs_fleet.simulation.gazebo.pods import Move, Pods
from rmfs_fleet.simulation.gazebo.release import installed_release


class GazeboSimulator(SimulatorNode):
    def __init__(self) -> None:
        super().__init__("gazebo_simulator")
        self._release = installed_release()
        self._pods = Pods(self.scenario, self._move, self.moved_pods)
        self.follow_corrections(self._pods.move_by_hand)
        self._plates: dict[str, Any] = {}
        self._lift_states: dict[str, Any] = {}
        for agv in self._pods.lifts:
            name = ros_name(agv)
            self._plates[agv] = self.advertise_one_of_many(topics.plate(name))
            self._lift_states[agv] = self.advertise_one_of_many(topics.lift_state(name))
            self.listen(topics.lift(name), partial(self._on_lift, agv))
            self.listen(topics.odometry(name), partial(self._on_robot, agv))
            self.listen(topics.load_odometry(name), partial(self._on_load, agv))

    def close(self) -> None:
        self.get_logger().info(self._pods.summary())

    def _move(self, move: Move) -> None:
        job = partial(move_model, self._release, move)
        self.in_background(job, lambda _: self._pods.take_moved(move))

    def _on_lift(self, agv: str, message: Any) -> None:
        """The driver repeats its target, so what we send is repeated too."""
        self._pods.lifts[agv].target_m = message.data
        self._publish_lift(agv)

    def _on_robot(self, agv: str, message: Odometry) -> None:
        self._pods.take_robot(agv, decode_place(message.pose.pose), decode_stamp(message.header))

    def _on_load(self, agv: str, message: Odometry) -> None:
        pose, before = message.pose.pose, replace(self._pods.lifts[agv])
        self._pods.take_load(agv, decode_place(pose), pose.position.z, decode_stamp(message.header))
        if self._pods.lifts[agv] != before:
            self._publish_lift(agv)

    def _publish_lift(self, agv: str) -> None:
        lift, plate, state = self._pods.lifts[agv], self._plates[agv], self._lift_states[agv]
        plate.publish(plate.msg_type(data=lift.plate_m))
        state.publish(state.msg_type(data=lift.reached_m))
