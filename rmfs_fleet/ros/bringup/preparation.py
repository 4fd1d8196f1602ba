"""What a launch needs of the libraries from pip, done in a process on the nodes' Python.

`ros2 launch` runs on the system's Python, so this module's own imports need none of them.
"""

import json
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, redirect_stdout, suppress
from pathlib import Path
from typing import NamedTuple

from rmfs_fleet.model.errors import InputError
from rmfs_fleet.ros.bringup.parameters import moved_pods_of, state_of
from rmfs_fleet.ros.bringup.setups import Setup


class Prepared(NamedTuple):
    """Parameters for the nodes, notes for the operator, and the files that were asked for."""

    values: dict[str, str]
    notes: list[str]
    rviz_config: str
    world: str
    bridge: str


@contextmanager
def prepared(
    program: Path, setup: Setup, values: dict[str, str], rviz_config: str, needs_world: bool
) -> Iterator[Prepared]:
    """`program` runs `main`. It keeps the journal, the files and the helpers until this is left."""
    request = json.dumps([setup, values, rviz_config, needs_world])
    # In a session of its own it outlasts Ctrl-C, and ends when its input does.
    with subprocess.Popen(
        [program], stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True, start_new_session=True
    ) as process:
        assert process.stdin
        assert process.stdout
        print(request, file=process.stdin, flush=True)
        answer = json.loads(process.stdout.readline() or json.dumps(f"{program} has failed"))
        if isinstance(answer, str):
            raise InputError(answer)
        yield Prepared(*answer)


def main() -> None:
    setup, *request = json.loads(sys.stdin.readline())
    answer: Prepared | str
    with ExitStack() as resources:
        try:
            with redirect_stdout(sys.stderr):
                answer = _prepare(resources, Setup(*setup), *request)
        except InputError as error:
            answer = str(error)
        except ImportError as error:
            answer = (
                f"the nodes' Python, {sys.executable}, lacks a library: {error}. Do the pip step "
                "of docs/ros.md, and build in its virtual environment."
            )
        with suppress(BrokenPipeError):  # The launch was killed.
            print(json.dumps(answer), flush=True)
        sys.stdin.read()


def _prepare(
    resources: ExitStack, setup: Setup, values: dict[str, str], rviz_config: str, needs_world: bool
) -> Prepared:
    from rmfs_fleet.ros.bringup.http import tried_address
    from rmfs_fleet.ros.bringup.preflight import preflight, reserved_journal
    from rmfs_fleet.ros.rviz.camera import write_fitted
    from rmfs_fleet.simulation.gazebo import write_gazebo
    from rmfs_fleet.simulation.gazebo.release import installed_release

    scenario = preflight(values, setup)
    found = {"http": tried_address(values)} if "http" in values else {}
    notes = resources.enter_context(reserved_journal(state_of(values), scenario, setup))
    found |= setup.presets | setup.start_helpers(resources)
    folder = Path(resources.enter_context(tempfile.TemporaryDirectory(prefix="rmfs_fleet-")))
    fitted = world = bridge = ""
    if rviz_config:
        fitted = str(folder / Path(rviz_config).name)
        write_fitted(Path(rviz_config), scenario.warehouse, Path(fitted))
    if needs_world:
        moved_pods = moved_pods_of(values, scenario)
        files = write_gazebo(scenario, folder, installed_release(), moved_pods, are_pods_drawn=True)
        world, bridge = map(str, files)
    return Prepared(found, notes, fitted, world, bridge)
