"""What the commands that need ROS share: finding it, and asking a fleet that is running."""

import math
import os
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import TYPE_CHECKING, Annotated

import typer

from rmfs_fleet.cli import display
from rmfs_fleet.cli.groups import OptionGroup
from rmfs_fleet.model import limits
from rmfs_fleet.model.answers import Done
from rmfs_fleet.model.errors import InputError, RunError
from rmfs_fleet.model.requests import Request
from rmfs_fleet.model.warehouse import Cell

if TYPE_CHECKING:
    from rmfs_fleet.ros.client import Client

Namespace = Annotated[
    str, typer.Option("--namespace", metavar="NAME", help="The fleet's ROS namespace.")
]
Pod = Annotated[
    list[int] | None, typer.Argument(metavar="[X Y]", help="The cell in which the pod started.")
]
Label = Annotated[
    str, typer.Option("--label", metavar="LABEL", help="The pod's label, in place of X Y.")
]

_NO_ROS = (
    "this command needs ROS 2, and {missing} is not installed. Install this package with its `ros` "
    'extra (in a checkout: pip install ".[ros]"), or build it with colcon on your own ROS 2. '
    "`sim --in-process` and `plan` need no ROS."
)


def require_ros() -> None:
    try:
        import rmfs_fleet.ros.client  # noqa: F401
    except ModuleNotFoundError as error:
        raise InputError(_NO_ROS.format(missing=error.name)) from error


@dataclass(frozen=True)
class Fleet(OptionGroup):
    """The running fleet that a command is for."""

    namespace: Namespace = "/"
    timeout: Annotated[
        float, typer.Option("--timeout", metavar="S", help="How long to wait for the fleet.")
    ] = 10.0

    @contextmanager
    def connected(self) -> Iterator["Client"]:
        """If the client waits in vain, the command fails."""
        if not 0 < self.timeout < math.inf:
            raise InputError(f"--timeout must be a finite number above 0, not {self.timeout}")
        require_ros()
        from rmfs_fleet.ros.bringup.discovery import to_reach
        from rmfs_fleet.ros.caller import UnansweredError
        from rmfs_fleet.ros.client import connect

        os.environ.update(to_reach(self.namespace))
        try:
            with connect(self.namespace) as client:
                yield client
        except UnansweredError as error:
            raise RunError(
                f"no answer came within {self.timeout:g} s. {error.service} was sent once, and may "
                "have been carried out. Look before you send it again: that could undo what "
                "happened since."
            ) from None
        except TimeoutError:
            raise RunError(
                f"no fleet answered in the namespace {self.namespace} within {self.timeout:g} s. "
                "Check that it runs, and its --namespace and ROS_DOMAIN_ID. For one on another "
                "machine, set ROS_AUTOMATIC_DISCOVERY_RANGE=SUBNET."
            ) from None

    def ask(self, request: Request[Done]) -> None:
        """Print the fleet's answer. A refusal is bad input."""
        with self.connected() as client:
            done = client.ask(request, self.timeout)
        display.say(done.message)


def pod_from(numbers: list[int] | None, label: str) -> Cell:
    """With a `label`, a request's cell is not read."""
    if len(numbers or ()) != (0 if label else 2):
        raise InputError("give a pod as X Y, the cell in which it started, or with --label")
    return cells_from(numbers or [0, 0])[0]


def cell_from(numbers: Sequence[int] | None) -> Cell | None:
    return next(iter(cells_from(numbers or ())), None)


def cells_from(numbers: Sequence[int]) -> list[Cell]:
    if len(numbers) % 2 or not all(0 <= number < limits.CELLS for number in numbers):
        raise InputError("a cell is two numbers, X and Y, within the grid")
    return list(zip(numbers[::2], numbers[1::2], strict=True))
