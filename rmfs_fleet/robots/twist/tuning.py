"""What the twist driver must know of the robots. Each field is a ROS parameter."""

from dataclasses import dataclass


@dataclass(frozen=True, kw_only=True)
class Tuning:
    pose_source: str = "map"
    start_yaw: float = 0.0
    lift: str = "timed"
    lift_height_m: float = 0.05
    max_accel: float = 1.0
    max_turn_rate: float = 1.5
    max_turn_accel: float = 3.0
    reaction_s: float = 0.5
    lane_m: float = 0.2
    odom_timeout_s: float = 0.5
