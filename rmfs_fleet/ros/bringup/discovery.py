"""Keeping a simulation, and the commands meant for it, away from robots on the network."""

import os
from pathlib import Path

from rmfs_fleet.model.errors import InputError
from rmfs_fleet.ros.bringup.namespaces import is_held

_RANGE = "ROS_AUTOMATIC_DISCOVERY_RANGE"
# Zenoh ignores the range, and its router passes everything on.
_CONFINABLE = ("rmw_fastrtps_", "rmw_cyclonedds_")
_OLD_PROFILE, _PROFILE = "FASTRTPS_DEFAULT_PROFILES_FILE", "FASTDDS_DEFAULT_PROFILES_FILE"
# Each can name other hosts, whatever the range.
_WAYS_OUT = (
    "ROS_STATIC_PEERS",
    "ROS_DISCOVERY_SERVER",
    "ROS2_EASY_MODE",
    "FASTDDS_ENVIRONMENT_FILE",
    "CYCLONEDDS_URI",
    _OLD_PROFILE,
    _PROFILE,
)


def local_only() -> dict[str, str]:
    """What to add to this environment, so that a node finds no other machine."""
    from rclpy.utilities import get_rmw_implementation_identifier

    if not (middleware := get_rmw_implementation_identifier()).startswith(_CONFINABLE):
        raise InputError(
            f"{middleware} cannot be kept to this machine, so real robots could be commanded. "
            "Set RMW_IMPLEMENTATION=rmw_fastrtps_cpp."
        )
    distro = os.environ.get("ROS_DISTRO")
    profile = _OLD_PROFILE if distro in ("humble", "iron", "jazzy") else _PROFILE
    return {
        **{name: "" for name in _WAYS_OUT if name in os.environ},
        **({"ROS_LOCALHOST_ONLY": "1"} if distro == "humble" else {}),
        _RANGE: "LOCALHOST",
        profile: str(Path(__file__).with_name("local_only.xml")),
        "SKIP_DEFAULT_XML_FILE": "1",  # A profile in the working folder.
    }


def to_reach(namespace: str) -> dict[str, str]:
    """What a command adds. It does as the fleet that was launched here does, if there is one.

    The range alone does not say what is meant, since an installed ROS sets it to SUBNET.
    """
    is_asked_to_look = is_held(namespace, is_local=False) or os.environ.get(_RANGE)
    return local_only() if is_held(namespace, is_local=True) or not is_asked_to_look else {}
