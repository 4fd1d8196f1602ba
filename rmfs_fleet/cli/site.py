"""`rmfs-fleet site`."""

from typing import Annotated

import typer

from rmfs_fleet.cli.remote import (
    TIMEOUT_S,
    Label,
    Namespace,
    Pod,
    Timeout,
    ask,
    cell_from,
    cells_from,
    pod_from,
)
from rmfs_fleet.model import requests
from rmfs_fleet.model.errors import InputError

site = typer.Typer(
    help="Close cells or stations, pause a running fleet, or change its AGVs and pods.",
    no_args_is_help=True,
    rich_markup_mode=None,
)

Cells = Annotated[list[int], typer.Argument(metavar="X Y [X Y]...", help="The cells.")]
Agv = Annotated[str, typer.Argument(metavar="AGV", help="The AGV's id.")]


@site.command()
def close(cells: Cells, namespace: Namespace = "/", timeout: Timeout = TIMEOUT_S) -> None:
    """Close cells to all AGVs."""
    ask(requests.SetCellsClosed(cells_from(cells), closed=True), namespace, timeout)


@site.command()
def reopen(cells: Cells, namespace: Namespace = "/", timeout: Timeout = TIMEOUT_S) -> None:
    """Reopen closed cells."""
    ask(requests.SetCellsClosed(cells_from(cells), closed=False), namespace, timeout)


@site.command()
def close_station(cells: Cells, namespace: Namespace = "/", timeout: Timeout = TIMEOUT_S) -> None:
    """With picking: send no more pods to these stations."""
    ask(requests.SetStationsClosed(cells_from(cells), closed=True), namespace, timeout)


@site.command()
def open_station(cells: Cells, namespace: Namespace = "/", timeout: Timeout = TIMEOUT_S) -> None:
    """Open closed stations."""
    ask(requests.SetStationsClosed(cells_from(cells), closed=False), namespace, timeout)


@site.command()
def pause(namespace: Namespace = "/", timeout: Timeout = TIMEOUT_S) -> None:
    """Grant no more steps. This is not an emergency stop."""
    ask(requests.SetPaused(paused=True), namespace, timeout)


@site.command()
def resume(namespace: Namespace = "/", timeout: Timeout = TIMEOUT_S) -> None:
    """End a pause."""
    ask(requests.SetPaused(paused=False), namespace, timeout)


@site.command()
def take_out(agv: Agv, namespace: Namespace = "/", timeout: Timeout = TIMEOUT_S) -> None:
    """Give an AGV no more tasks."""
    ask(requests.SetInService(agv, in_service=False), namespace, timeout)


@site.command()
def put_back(agv: Agv, namespace: Namespace = "/", timeout: Timeout = TIMEOUT_S) -> None:
    """Return an AGV to service."""
    ask(requests.SetInService(agv, in_service=True), namespace, timeout)


@site.command()
def add(
    agv: Agv,
    home: Annotated[
        list[int] | None,
        typer.Argument(metavar="[X Y]", help="Its home. By default, the one that it had before."),
    ] = None,
    namespace: Namespace = "/",
    timeout: Timeout = TIMEOUT_S,
) -> None:
    """Add an AGV to the fleet, or bring back one that is off the floor."""
    if len(home or ()) > 2:
        raise InputError("a home is one cell: X and Y")
    ask(requests.AddAgv(agv, cell_from(home)), namespace, timeout)


@site.command()
def remove(
    agv: Agv,
    pod_back: Annotated[
        bool, typer.Option("--pod-back", help="The pod that it carried is back in its own place.")
    ] = False,
    pod_at: Annotated[
        tuple[int, int] | None,
        typer.Option(metavar="X Y", help="That pod stands in this cell, which is then closed."),
    ] = None,
    namespace: Namespace = "/",
    timeout: Timeout = TIMEOUT_S,
) -> None:
    """Declare an AGV off the floor. Others will drive through its cells, so move it first."""
    ask(requests.RemoveAgv(agv, cell_from(pod_at), pod_back), namespace, timeout)


@site.command()
def pod_back(
    pod: Annotated[
        tuple[int, int], typer.Argument(metavar="X Y", help="The pod's name: its first cell.")
    ],
    namespace: Namespace = "/",
    timeout: Timeout = TIMEOUT_S,
) -> None:
    """Say that a stray pod is back in its own place."""
    ask(requests.ReturnPod(cells_from(pod)[0]), namespace, timeout)


@site.command()
def move_pod(
    to: Annotated[tuple[int, int], typer.Option(metavar="X Y", help="The place where it stands.")],
    pod: Pod = None,
    label: Label = "",
    namespace: Namespace = "/",
    timeout: Timeout = TIMEOUT_S,
) -> None:
    """With picking: say that a pod stands in another place. No AGV moves it."""
    ask(requests.CorrectPod(pod_from(pod, label), label, cell=cell_from(to)), namespace, timeout)


@site.command()
def label_pod(
    to: Annotated[str, typer.Option(metavar="LABEL", help='Its new label, or "" for none.')],
    pod: Pod = None,
    label: Label = "",
    namespace: Namespace = "/",
    timeout: Timeout = TIMEOUT_S,
) -> None:
    """With picking: give a pod the site's own name for it."""
    ask(requests.CorrectPod(pod_from(pod, label), label, new_label=to), namespace, timeout)
