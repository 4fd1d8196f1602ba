"""The node that works the lifts and the pods in Gazebo, and fails the run on a contact."""

from dataclasses import replace
from functools import partial
from typing import Any

from nav_msgs.msg import Odometry

from rmfs_fleet.model.pose import Place
from rmfs_fleet.robots.names import ros_name
from rmfs_fleet.ros.messages import topics
from rmfs_fleet.ros.messages.robots import decode_place, decode_stamp
from rmfs_fleet.ros.nodes.simulator_node import SimulatorNode
from rmfs_fleet.simulation.gazebo.calls import call_by_command, to_move
from rmfs_fleet.simulation.gazebo.pods import Move, PodModels
from rmfs_fleet.simulation.gazebo.release import installed_release


class GazeboNode(SimulatorNode):
    """A subclass brings it the poses, and carries out its moves and the heights of the plates."""

    def __init__(self, name: str) -> None:
        super().__init__(name)
        self.pods = PodModels(self.scenario, self.move, self.moved_pods)
        self.follow_corrections(self.pods.move_by_hand)
        self._lift_states: dict[str, Any] = {}

    def summary(self) -> str:
        return self.pods.summary()

    def move(self, move: Move) -> None:
        raise NotImplementedError

    def set_plate(self, agv: str, height_m: float) -> None:
        raise NotImplementedError

    def open_topics(self, agv: str) -> None:
        self._lift_states[agv] = self.advertise_one_of_many(topics.lift_state(ros_name(agv)))
        self.listen(topics.lift(ros_name(agv)), partial(self._on_lift, agv))

    def take_load(self, agv: str, place: Place, z: float, stamp_s: float) -> None:
        before = replace(self.pods.lifts[agv])
        self.pods.take_load(agv, place, z, stamp_s)
        if self.pods.lifts[agv] != before:
            self._publish_lift(agv)

    def _on_lift(self, agv: str, message: Any) -> None:
        """The driver repeats its target, so what we send is repeated too."""
        if agv in self.pods.lifts:
            self.pods.lifts[agv].target_m = message.data
            self._publish_lift(agv)

    def _publish_lift(self, agv: str) -> None:
        lift, state = self.pods.lifts[agv], self._lift_states[agv]
        self.set_plate(agv, lift.plate_m)
        state.publish(state.msg_type(data=lift.reached_m))


class GazeboSimulator(GazeboNode):
    """Beside a Gazebo whose topics ros_gz_bridge carries."""

    def __init__(self) -> None:
        super().__init__("gazebo_simulator")
        self._release = installed_release()
        self._plates: dict[str, Any] = {}
        for agv in self.pods.lifts:
            name = ros_name(agv)
            self.open_topics(agv)
            self._plates[agv] = self.advertise_one_of_many(topics.plate(name))
            self.listen(topics.odometry(name), partial(self._on_robot, agv))
            self.listen(topics.load_odometry(name), partial(self._on_load, agv))

    def move(self, move: Move) -> None:
        job = partial(call_by_command, self._release, to_move(move))
        self.in_background(job, lambda _: self.pods.take_moved(move))

    def set_plate(self, agv: str, height_m: float) -> None:
        self._plates[agv].publish(self._plates[agv].msg_type(data=height_m))

    def _on_robot(self, agv: str, message: Odometry) -> None:
        self.pods.take_robot(agv, decode_place(message.pose.pose), decode_stamp(message.header))

    def _on_load(self, agv: str, message: Odometry) -> None:
        pose = message.pose.pose
        self.take_load(agv, decode_place(pose), pose.position.z, decode_stamp(message.header))
