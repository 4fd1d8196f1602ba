"""Whether a launch can open RViz, and how to look where it cannot. Needs no ROS."""

import shlex
from collections.abc import Mapping

from rmfs_fleet.ros.bringup.parameters import PARAMETERS, TABLES, scenario_path_of

AUTO = "auto"


def why_not(is_installed: bool, environment: Mapping[str, str]) -> str:
    """Empty where RViz can be opened. It draws through X, also on Wayland."""
    if not is_installed:
        return "it is not installed (apt install ros-$ROS_DISTRO-rviz2)"
    return "" if environment.get("DISPLAY") else "there is no display"


def how_to_look(config: str, namespace: str, values: Mapping[str, str]) -> str:
    rviz = ["rviz2", "-d", config, "--ros-args", "-r", f"__ns:={namespace}"]
    out = values.get("out") or str(PARAMETERS["out"].default)
    report = ["rmfs-fleet", "report", str(scenario_path_of(values)), out]
    report += [word for name in TABLES if values.get(name) for word in (f"--{name}", values[name])]
    return (
        f"To watch, run on this machine's desktop:\n  {shlex.join(rviz)}\n"
        f"For a replay in a browser, run afterwards:\n  {shlex.join(report)}"
    )
