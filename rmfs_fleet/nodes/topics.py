"""Every topic, with its type and quality of service.

All topics between the nodes are latched, which is what lets them start in any order. Each
message is complete in itself, so only the newest is kept.
"""

from typing import Any, NamedTuple

from nav_msgs.msg import OccupancyGrid, Odometry
from rclpy.qos import DurabilityPolicy, QoSProfile
from rosgraph_msgs.msg import Clock
from visualization_msgs.msg import MarkerArray

from rmfs_fleet import msg

MAP_FRAME = "map"
_LATCHED = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)
_STREAM = QoSProfile(depth=10)


class Topic(NamedTuple):
    name: str
    type: Any
    qos: QoSProfile = _LATCHED


PARETO_FRONT = Topic("pareto_front", msg.ParetoFront)
ASSIGNMENT = Topic("assignment", msg.Assignment)
CONFLICT = Topic("conflict", msg.Conflict)
PRIORITY = Topic("priority", msg.Priority)
RESOLUTIONS = Topic("resolutions", msg.Resolutions)
ROUTES = Topic("routes", msg.FleetRoutes)
COMMANDS = Topic("commands", msg.FleetCommand)
STATES = Topic("states", msg.FleetState)
POSES = Topic("poses", msg.FleetPoses)
PROGRESS = Topic(
    "progress", msg.Progress, QoSProfile(depth=10, durability=DurabilityPolicy.TRANSIENT_LOCAL)
)
MAP = Topic("map", OccupancyGrid)
MARKERS = Topic("markers", MarkerArray)
CLOCK = Topic("/clock", Clock, _STREAM)


def odometry(ros_name: str) -> Topic:
    return Topic(f"{ros_name}/odom", Odometry, _STREAM)
