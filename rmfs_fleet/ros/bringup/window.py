"""Whether a launch can open RViz, and how to look where it cannot. Needs no ROS."""

import shlex
import subprocess
import sys
from collections.abc import Mapping
from pathlib import Path

from rmfs_fleet.ros.bringup.parameters import PARAMETERS, TABLES, scenario_of, scenario_path_of
from rmfs_fleet.ros.rviz.camera import write_fitted

AUTO = "auto"
_PATIENCE_S = 30
_FILES = ("scenario", *TABLES)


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


def fit_with_python_of(node: Path, config: Path, values: Mapping[str, str], out: Path) -> str:
    """For a `ros2` whose own Python cannot read a scenario. Returns what went wrong."""
    files = (config, out, *(values.get(name, "") for name in _FILES))
    try:
        python = node.read_text().partition("\n")[0].removeprefix("#!")
        command = [python, "-m", __name__, *map(str, files)]
        done = subprocess.run(
            command, capture_output=True, text=True, timeout=_PATIENCE_S, check=False
        )
    except (OSError, subprocess.TimeoutExpired) as error:
        return str(error)
    last_line = done.stderr.strip().rpartition("\n")[2]
    return (last_line or f"status {done.returncode}") if done.returncode else ""


if __name__ == "__main__":
    _, source, target, *paths = sys.argv
    found = scenario_of(dict(zip(_FILES, paths, strict=False)), checks_ways=False)
    write_fitted(Path(source), found.warehouse, Path(target))
