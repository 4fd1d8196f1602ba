"""Putting a model elsewhere in a running Gazebo.

It goes by Gazebo's own command, since not every ros_gz_bridge carries that service.
"""

import math
import subprocess

from rmfs_fleet.model.errors import RunError
from rmfs_fleet.simulation.gazebo.pods import Move
from rmfs_fleet.simulation.gazebo.release import Release
from rmfs_fleet.simulation.gazebo.world import WORLD

_ATTEMPTS, _ANSWER_S = 3, 5
_COMMAND_S = 60
"""On a busy machine, the command takes far longer to start than Gazebo does to answer."""


def move_model(release: Release, move: Move) -> None:
    model, (position, yaw), z = move
    request = (
        f'name: "{model}" position {{x: {position.real:f} y: {position.imag:f} z: {z:f}}} '
        f"orientation {{z: {math.sin(yaw / 2):f} w: {math.cos(yaw / 2):f}}}"
    )
    command = [
        *(release.command, "service", "--service", f"/world/{WORLD}/set_pose"),
        *("--reqtype", f"{release.messages}.Pose", "--reptype", f"{release.messages}.Boolean"),
        *("--timeout", str(1000 * _ANSWER_S), "--req", request),
    ]
    for _ in range(_ATTEMPTS):
        try:
            result = subprocess.run(
                command, capture_output=True, text=True, timeout=_COMMAND_S, check=False
            )
        except subprocess.TimeoutExpired:
            answer = f"it did not end in {_COMMAND_S} s"
            continue
        except OSError as error:
            answer = str(error)
            continue
        # Its status is 0 even when the call has timed out.
        if "data: true" in result.stdout:
            return
        answer = " ".join((result.stdout + result.stderr).split())
    raise RunError(f"`{release.command} service` did not move {model} in Gazebo: {answer}")
