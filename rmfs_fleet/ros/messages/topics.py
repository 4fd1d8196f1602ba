"""Every topic, with its type and quality of service.

All topics between the nodes are latched, which is what lets them start in any order. Each
message is complete in itself, so most topics keep only the newest.
"""

from typing import Any, NamedTuple

from diagnostic_msgs.msg import DiagnosticArray, KeyValue
from geometry_msgs.msg import (
    PointStamped,
    PoseStamped,
    PoseWithCovarianceStamped,
    Twist,
    TwistStamped,
)
from nav_msgs.msg import OccupancyGrid, Odometry
from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy
from rosgraph_msgs.msg import Clock
from sensor_msgs.msg import BatteryState
from std_msgs.msg import Float64, Int32MultiArray
from visualization_msgs.msg import MarkerArray

from rmfs_fleet import msg
from rmfs_fleet.model.events import EVENTS_A_PAGE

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
SNAPSHOT = Topic("snapshot", msg.FleetSnapshot)
GOALS = Topic("goals", msg.Goals)
CONFLICT = Topic("conflict", msg.Conflict)
PRIORITY = Topic("priority", msg.Priority)
ROUTE_UPDATE = Topic("route_update", msg.RouteUpdate, _LATCHED_SERIES)
COMMAND = Topic("command", msg.FleetCommand, _LATCHED_SERIES)
ROUTES = Topic("routes", msg.RouteUpdate)
POSES = Topic("poses", msg.FleetPoses)
PROGRESS = Topic("progress", msg.Progress, _LATCHED_SERIES)
STATUS = Topic("status", msg.Status, _STREAM)
PULSE = Topic("pulse", KeyValue, _STREAM)
PICKS = Topic("picks", msg.OpenPicks)
DESKS = Topic("desks", msg.Desks)
EVENTS = Topic(
    "events",
    msg.Event,
    QoSProfile(depth=EVENTS_A_PAGE, durability=DurabilityPolicy.TRANSIENT_LOCAL),
)
DIAGNOSTICS = Topic("/diagnostics", DiagnosticArray, _STREAM)
MAP = Topic("map", OccupancyGrid)
MARKERS = Topic("markers", MarkerArray)
FLOOR = Topic("scene/floor", MarkerArray)
PODS = Topic("scene/pods", MarkerArray)
TRAFFIC = Topic("scene/traffic", MarkerArray)
AGVS = Topic("scene/agvs", MarkerArray)
CONFLICTS = Topic("scene/conflicts", MarkerArray)
FIGURES = Topic("scene/figures", MarkerArray)
LAYERS = (FLOOR, PODS, TRAFFIC, AGVS, CONFLICTS, FIGURES)
POD_CORRECTIONS = Topic("pod_corrections", Int32MultiArray, QoSProfile(depth=1000))
CLICKED_POINT = Topic("clicked_point", PointStamped, _STREAM)
CLOCK = Topic("/clock", Clock, _STREAM)


def odometry(ros_name: str) -> Topic:
    return Topic(f"{ros_name}/odom", Odometry, _STREAM)


def cmd_vel(ros_name: str, is_stamped: bool) -> Topic:
    return Topic(f"{ros_name}/cmd_vel", TwistStamped if is_stamped else Twist, _STREAM)


def localisation(ros_name: str, name: str, has_covariance: bool = True) -> Topic:
    """Latched, as AMCL's is."""
    return Topic(f"{ros_name}/{name}", PoseWithCovarianceStamped if has_covariance else PoseStamped)


def lift(ros_name: str) -> Topic:
    return Topic(f"{ros_name}/lift", Float64)


def lift_state(ros_name: str) -> Topic:
    return Topic(f"{ros_name}/lift_state", Float64, _STREAM)


def plate(ros_name: str) -> Topic:
    return Topic(f"{ros_name}/plate", Float64, _STREAM)


def load_odometry(ros_name: str) -> Topic:
    return Topic(f"{ros_name}/load_odom", Odometry, _STREAM)


def battery(ros_name: str) -> Topic:
    return Topic(f"{ros_name}/battery_state", BatteryState, _STREAM)


def from_any_publisher(topic: Topic) -> Topic:
    """A subscription that asks for nothing matches reliable and best-effort publishers alike."""
    return topic._replace(qos=QoSProfile(depth=2, reliability=ReliabilityPolicy.BEST_EFFORT))
