"""What a running Gazebo is asked to do, by the services of its world."""

import json
import math
import subprocess
from pathlib import Path
from typing import NamedTuple

from rmfs_fleet.model.errors import RunError
from rmfs_fleet.simulation.gazebo.pods import Move
from rmfs_fleet.simulation.gazebo.release import Release
from rmfs_fleet.simulation.gazebo.world import STEP_S, WORLD

ATTEMPTS, ANSWER_S = 3, 5
_COMMAND_S = 60
"""On a busy machine, the command takes far longer to start than Gazebo does to answer."""


class Call(NamedTuple):
    """`request` is a message of the type `kind`, in protobuf's text format."""

    purpose: str
    service: str
    kind: str
    request: str


def to_move(move: Move) -> Call:
    model, (position, yaw), z = move
    request = (
        f'name: "{model}" position {{x: {position.real:f} y: {position.imag:f} z: {z:f}}} '
        f"orientation {{z: {math.sin(yaw / 2):f} w: {math.cos(yaw / 2):f}}}"
    )
    return Call(f"move {model}", f"/world/{WORLD}/set_pose", "Pose", request)


def to_create(file: Path) -> Call:
    request = f"sdf_filename: {json.dumps(str(file), ensure_ascii=False)}"
    return Call(f"create {file.stem}", f"/world/{WORLD}/create", "EntityFactory", request)


def to_remove(model: str) -> Call:
    request = f'name: "{model}" type: MODEL'
    return Call(f"remove {model}", f"/world/{WORLD}/remove", "Entity", request)


def to_run_until(milliseconds: int) -> Call:
    request = f"run_to_sim_time {{sec: {milliseconds // 1000} nsec: {milliseconds % 1000 * 10**6}}}"
    return Call("run on", f"/world/{WORLD}/control", "WorldControl", request)


def to_keep_pace(speed: float) -> Call:
    """Gazebo 10.1 takes a gravity that is left out for none."""
    request = f"max_step_size: {STEP_S} real_time_factor: {speed:f} gravity {{z: -9.8}}"
    return Call("change its pace", f"/world/{WORLD}/set_physics", "Physics", request)


def call_by_command(release: Release, call: Call) -> None:
    """By Gazebo's own command, since not every ros_gz_bridge carries these services."""
    types = (f"{release.messages}.{call.kind}", f"{release.messages}.Boolean")
    command = [
        *(release.command, "service", "--service", call.service),
        *("--reqtype", types[0], "--reptype", types[1]),
        *("--timeout", str(1000 * ANSWER_S), "--req", call.request),
    ]
    for _ in range(ATTEMPTS):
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
    raise RunError(f"`{release.command} service` did not {call.purpose} in Gazebo: {answer}")
