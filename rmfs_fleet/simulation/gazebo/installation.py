"""The Gazebo on the PATH, and the Python that has its bindings."""

import os
import shutil
import subprocess
import sys
from pathlib import Path
from typing import NamedTuple

from rmfs_fleet.model.errors import InputError
from rmfs_fleet.simulation.gazebo.release import HARMONIC, version_of

RELAY = Path(__file__).with_name("relay.py")
_PATIENCE_S = 60
_HOW_TO_GET_ONE = (
    "In a checkout, `make gazebo` installs one. Or run `conda create -n gazebo -c conda-forge "
    "gz-sim gz-transport-python gz-msgs-python`, and add that environment's bin to the PATH."
)


class Installation(NamedTuple):
    gz: str
    version: int
    python: str


def find_gazebo() -> Installation:
    """Without one that can be used, the `InputError` says how to get one."""
    gz, version = shutil.which(HARMONIC.command), version_of(HARMONIC)
    if not (gz and version):
        raise InputError(
            f"--robots gazebo needs Gazebo, and there is no `gz sim` on the PATH. {_HOW_TO_GET_ONE}"
        )
    beside = (str(path.with_name("python3")) for path in (Path(gz), Path(gz).resolve()))
    pythons = (*beside, "python3", "/usr/bin/python3", sys.executable)
    failures = []
    for python in dict.fromkeys(filter(None, map(shutil.which, pythons))):
        found = Installation(os.path.abspath(gz), version, os.path.abspath(python))  # noqa: PTH100
        if not (failure := _why_not(found)):
            return found
        failures.append(f"{python}: {failure}")
    raise InputError(
        f"{gz} is Gazebo {version}, but no Python has its bindings for transport and messages "
        f"({'; '.join(failures)}). {_HOW_TO_GET_ONE}"
    )


def require_gazebo(has_window: bool) -> None:
    find_gazebo()
    # On Wayland too, it draws through X.
    if has_window and not os.environ.get("DISPLAY"):
        raise InputError("Gazebo's window needs a display, and DISPLAY is not set")


def environment_of(found: Installation) -> dict[str, str]:
    """Ours, without the libraries of the ROS wheels, and with what activating conda would set."""
    environment, prefix = dict(os.environ), Path(found.gz).resolve().parents[1]
    folders = environment.get("LD_LIBRARY_PATH", "").split(os.pathsep)
    others = (each for each in folders if each and Path(each) != Path(sys.prefix, "lib"))
    environment["LD_LIBRARY_PATH"] = os.pathsep.join(others)
    if (prefix / "conda-meta").is_dir():
        environment["PATH"] = os.pathsep.join((str(prefix / "bin"), environment["PATH"]))
        environment.setdefault("OGRE2_RESOURCE_PATH", str(prefix / "lib/OGRE-Next"))
    return environment


def _why_not(found: Installation) -> str:
    try:
        tried = subprocess.run(
            [found.python, RELAY, str(found.version)],
            env=environment_of(found),
            capture_output=True,
            text=True,
            timeout=_PATIENCE_S,
            check=False,
        )
    except (OSError, subprocess.TimeoutExpired) as error:
        return str(error)
    last_line = tried.stderr.strip().rpartition("\n")[2]
    return (last_line or f"status {tried.returncode}") if tried.returncode else ""
