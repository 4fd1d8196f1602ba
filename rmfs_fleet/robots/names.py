"""An AGV's id as a part of a topic's name."""

import hashlib
import re

_VALID = re.compile(r"[A-Za-z](_?[A-Za-z0-9])*")
_LONGEST = 100


def ros_name(agv: str) -> str:
    """An AGV's id where ROS accepts it. Otherwise its letters and digits, with a hash of it all.

    The name depends on no other id, so a robot keeps its topics when the fleet changes.
    """
    if _VALID.fullmatch(agv) and len(agv) <= _LONGEST:
        return agv
    words = re.findall(r"[A-Za-z0-9]+", agv[:_LONGEST])
    return "_".join(["agv", *words, hashlib.sha256(agv.encode()).hexdigest()[:8]])
