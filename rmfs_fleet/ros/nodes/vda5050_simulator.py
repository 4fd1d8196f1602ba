"""The node that runs simulated VDA 5050 vehicles. On ROS it publishes only the clock."""

from functools import partial

from rosgraph_msgs.msg import Clock

from rmfs_fleet import msg
from rmfs_fleet.robots.vda5050.link import Link
from rmfs_fleet.ros.messages import topics
from rmfs_fleet.ros.messages.agvs import decode_command
from rmfs_fleet.ros.messages.basics import encode_header
from rmfs_fleet.ros.nodes.simulator_node import SimulatorNode
from rmfs_fleet.ros.nodes.vda5050_driver import config_and_broker
from rmfs_fleet.simulation.vda5050.floor import VehicleFloor

_PERIOD_S = 0.2
_FASTEST = 25.0
"""MQTT has no lock step. Faster than this, its delays would count for seconds."""


class Vda5050Simulator(SimulatorNode):
    def __init__(self) -> None:
        super().__init__("vda5050_simulator")
        config, broker = config_and_broker(self)
        make = self.values["vda_manufacturer"] or "rmfs_fleet"
        self._floor = VehicleFloor(config, make, partial(Link, broker), self.moved_pods)
        self.follow_corrections(self._floor.pods.move_by_hand)
        self._periods = 0
        self._clock_topic = self.advertise(topics.CLOCK)
        self.listen(topics.COMMAND, self._on_command)
        self.every(_PERIOD_S / min(self.values["speed"], _FASTEST), self._advance)

    def close(self) -> None:
        self._floor.close()

    def summary(self) -> str:
        return self._floor.summary()

    def _on_command(self, message: msg.FleetCommand) -> None:
        if message.roster:
            self._floor.follow(decode_command(message))

    def _advance(self) -> None:
        self._floor.advance(_PERIOD_S)
        self._periods += 1
        self._clock_topic.publish(Clock(clock=encode_header(self._periods * _PERIOD_S).stamp))
