"""What the nodes that simulate robots share: pickers, and pods that are moved by hand."""

from collections.abc import Callable

from std_msgs.msg import Int32MultiArray

from rmfs_fleet.model.warehouse import Cell
from rmfs_fleet.ros.bringup.parameters import moved_pods_of
from rmfs_fleet.ros.messages import topics
from rmfs_fleet.ros.nodes.fleet_node import FleetNode
from rmfs_fleet.ros.nodes.station_staff import staff_stations


class SimulatorNode(FleetNode):
    has_pickers = True

    def __init__(self, name: str) -> None:
        super().__init__(name)
        self.moved_pods = moved_pods_of(self.values, self.scenario)
        staff_stations(self)

    def follow_corrections(self, move_by_hand: Callable[[Cell, Cell], None]) -> None:
        def take(message: Int32MultiArray) -> None:
            pod_x, pod_y, x, y = message.data
            move_by_hand((pod_x, pod_y), (x, y))

        if self.scenario.picking:
            self.listen(topics.POD_CORRECTIONS, take)
