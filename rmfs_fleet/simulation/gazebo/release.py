"""Gazebo's two sets of names, and which of them is installed."""

import os
import re
import subprocess
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple


class Release(NamedTuple):
    """`command` and `verb` start it. The rest are what the names of its parts begin with."""

    name: str
    command: str
    verb: str
    library: str
    namespace: str
    messages: str
    gui: str


HARMONIC = Release("harmonic", "gz", "sim", "gz-sim", "gz::sim", "gz.msgs", "gz-gui")
FORTRESS = Release(
    "fortress",
    "ign",
    "gazebo",
    "ignition-gazebo",
    "ignition::gazebo",
    "ignition.msgs",
    "ignition-gui",
)
RELEASES = {release.name: release for release in (HARMONIC, FORTRESS)}
_LAST_IGNITION_VERSION = 6
_PATIENCE_S = 60


def installed_release() -> Release:
    """The one that ros_gz was built for, else the newest that answers, else Harmonic."""
    for prefix in filter(None, os.environ.get("AMENT_PREFIX_PATH", "").split(os.pathsep)):
        with suppress(OSError):
            launch_file = Path(prefix, "share/ros_gz_sim/launch/gz_sim.launch.py").read_bytes()
            if found := re.search(rb"gz_version\W+default_value\W+(\d+)", launch_file):
                return FORTRESS if int(found[1]) <= _LAST_IGNITION_VERSION else HARMONIC
    return next(filter(version_of, RELEASES.values()), HARMONIC)


def version_of(release: Release) -> int:
    """0 without one: Gazebo Classic has a `gz` too, and either command may lack the simulator."""
    command = [release.command, release.verb, "--versions"]
    try:
        result = subprocess.run(command, capture_output=True, timeout=_PATIENCE_S, check=False)
    except (OSError, subprocess.TimeoutExpired):
        return 0
    found = re.search(rb"^(\d+)\.\d+\.\d+", result.stdout, re.MULTILINE)
    return int(found[1]) if found else 0
