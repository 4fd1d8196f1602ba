"""Every topic, with its type and quality of service.

All topics between the nodes are latched, which is what lets them start in any order. Each
message is complete in itself, so most topics keep only the newest.
"""

from typing import Any, NamedTuple

from diagnostic_msgs.msg import DiagnosticArray
from nav_msgs.msg import OccupancyGrid, Odometry
from rclpy.qos import DurabilityPolicy, QoSProfile
from rosgraph_msgs.msg import Clock
from visualization_msgs.msg import MarkerArray

from rmfs_fleet import msg

MAP_FRAME = "map"
_LATCHED = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)
_LATCHED_SERIES = QoSProfile(depth=10, durability=DurabilityPolicy.TRANSIENT_LOCAL)
_STREAM = QoSProfile(depth=10)


class Topic(NamedTuple):
    name: str
    type: Any
    qos: QoSProfile = _LATCHED


PARETO_FRONT = Topic("pareto_front", msg.ParetoFront)
ASSIGNMENT = Topic("assignment", msg.Assignment)
REPORT = Topic("report", msg.FleetReport)
VIEW = Topic("view", msg.FleetView)
MISSIONS = Topic("missions", msg.Missions)
CONFLICT = Topic("conflict", msg.Conflict)
PRIORITY = Topic("priority", msg.Priority)
REVISION = Topic("revision", msg.Revision, _LATCHED_SERIES)
COMMAND = Topic("command", msg.FleetCommand, _LATCHED_SERIES)
ROUTES = Topic("routes", msg.Revision)
POSES = Topic("poses", msg.FleetPoses)
PROGRESS = Topic("progress", msg.Progress, _LATCHED_SERIES)
STATUS = Topic("status", msg.Status)
DIAGNOSTICS = Topic("/diagnostics", DiagnosticArray, _STREAM)
MAP = Topic("map", OccupancyGrid)
MARKERS = Topic("markers", MarkerArray)
CLOCK = Topic("/clock", Clock, _STREAM)


def odometry(ros_name: str) -> Topic:
    return Topic(f"{ros_name}/odom", Odometry, _STREAM)
