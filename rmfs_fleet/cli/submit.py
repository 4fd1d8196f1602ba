"""`rmfs-fleet submit`."""

from typing import Annotated

import typer

from rmfs_fleet.cli import remote
from rmfs_fleet.model import requests
from rmfs_fleet.model.errors import InputError


def submit(
    task: Annotated[str, typer.Argument(metavar="ID", help="The task's id.")],
    pod: remote.Pod = None,
    label: remote.Label = "",
    station: Annotated[
        tuple[int, int] | None, typer.Option(metavar="X Y", help="By default, any station.")
    ] = None,
    urgent: Annotated[
        bool, typer.Option("--urgent", help="Put it first. Without X Y, mark an open task.")
    ] = False,
    cancel: Annotated[bool, typer.Option("--cancel", help="Withdraw the task.")] = False,
    *,
    fleet: remote.Fleet,
) -> None:
    """Give a running fleet a task, or cancel one. Doing either twice is harmless."""
    pods, at = remote.cells_from(pod or []), remote.cell_from(station)
    if len(pods) + bool(label) == 1 and not cancel:
        fleet.ask(requests.SubmitTask(task, remote.pod_from(pod, label), at, urgent, label))
    elif pods or label or at or urgent == cancel:
        raise InputError("give ID X Y for a new task, or ID with one of --cancel and --urgent")
    elif cancel:
        fleet.ask(requests.CancelTask(task))
    else:
        fleet.ask(requests.SetTaskUrgent(task, urgent=True))
