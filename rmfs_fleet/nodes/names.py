"""Names that ROS accepts, for AGVs and for runs. Needs no ROS."""

import errno
import hashlib
import itertools
import os
import re
import socket
from collections.abc import Iterator
from contextlib import contextmanager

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


@contextmanager
def free_namespace() -> Iterator[str]:
    """Hold a namespace that no other run on this machine and ROS domain has: the root if free."""
    domain = os.environ.get("ROS_DOMAIN_ID", "").strip().lstrip("0")
    # An abstract socket's name is a lock that leaves no file and dies with its process.
    with socket.socket(socket.AF_UNIX) as lock:
        for number in itertools.count(1):
            try:
                lock.bind(f"\0rmfs_fleet/{domain}/{number}")
            except OSError as error:
                if error.errno != errno.EADDRINUSE:
                    raise
            else:
                yield "/" if number == 1 else f"/sim{number}"
                return
