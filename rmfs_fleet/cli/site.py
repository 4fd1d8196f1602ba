"""`rmfs-fleet site`."""

from collections.abc import Callable
from typing import Annotated

import typer

from rmfs_fleet.cli.groups import with_groups
from rmfs_fleet.cli.remote import Fleet, Label, Pod, cell_from, cells_from, pod_from
from rmfs_fleet.model import requests
from rmfs_fleet.model.errors import InputError

site = typer.Typer(
    help="Close cells or stations, pause a running fleet, or change its AGVs and pods.",
    no_args_is_help=True,
    rich_markup_mode=None,
)

Cells = Annotated[list[int], typer.Argument(metavar="X Y [X Y]...", help="The cells.")]
Agv = Annotated[str, typer.Argument(metavar="AGV", help="The AGV's id.")]


def _command(function: Callable[..., None]) -> Callable[..., None]:
    return site.command()(with_groups(function))


@_command
def close(cells: Cells, fleet: Fleet) -> None:
    """Close cells to all AGVs."""
    fleet.ask(requests.SetCellsClosed(cells_from(cells), closed=True))


@_command
def reopen(cells: Cells, fleet: Fleet) -> None:
    """Reopen closed cells."""
    fleet.ask(requests.SetCellsClosed(cells_from(cells), closed=False))


@_command
def close_station(cells: Cells, fleet: Fleet) -> None:
    """With picking: send no more pods to these stations."""
    fleet.ask(requests.SetStationsClosed(cells_from(cells), closed=True))


@_command
def open_station(cells: Cells, fleet: Fleet) -> None:
    """Open closed stations."""
    fleet.ask(requests.SetStationsClosed(cells_from(cells), closed=False))


@_command
def pause(fleet: Fleet) -> None:
    """Grant no more steps. This is not an emergency stop."""
    fleet.ask(requests.SetPaused(paused=True))


@_command
def resume(fleet: Fleet) -> None:
    """End a pause."""
    fleet.ask(requests.SetPaused(paused=False))


@_command
def take_out(agv: Agv, fleet: Fleet) -> None:
    """Give an AGV no more tasks."""
    fleet.ask(requests.SetInService(agv, in_service=False))


@_command
def put_back(agv: Agv, fleet: Fleet) -> None:
    """Return an AGV to service."""
    fleet.ask(requests.SetInService(agv, in_service=True))


@_command
def add(
    agv: Agv,
    home: Annotated[
        list[int] | None,
        typer.Argument(metavar="[X Y]", help="Its home. By default, the one that it had before."),
    ] = None,
    *,
    fleet: Fleet,
) -> None:
    """Add an AGV to the fleet, or bring back one that is off the floor."""
    if len(home or ()) > 2:
        raise InputError("a home is one cell: X and Y")
    fleet.ask(requests.AddAgv(agv, cell_from(home)))


@_command
def remove(
    agv: Agv,
    pod_back: Annotated[
        bool, typer.Option("--pod-back", help="The pod that it carried is back in its own place.")
    ] = False,
    pod_at: Annotated[
        tuple[int, int] | None,
        typer.Option(metavar="X Y", help="That pod stands in this cell, which is then closed."),
    ] = None,
    *,
    fleet: Fleet,
) -> None:
    """Declare an AGV off the floor. Others will drive through its cells, so move it first."""
    fleet.ask(requests.RemoveAgv(agv, cell_from(pod_at), pod_back))


@_command
def pod_back(
    pod: Annotated[
        tuple[int, int], typer.Argument(metavar="X Y", help="The pod's name: its first cell.")
    ],
    fleet: Fleet,
) -> None:
    """Say that a stray pod is back in its own place."""
    fleet.ask(requests.ReturnPod(cells_from(pod)[0]))


@_command
def move_pod(
    to: Annotated[tuple[int, int], typer.Option(metavar="X Y", help="The place where it stands.")],
    pod: Pod = None,
    label: Label = "",
    *,
    fleet: Fleet,
) -> None:
    """With picking: say that a pod stands in another place. No AGV moves it."""
    fleet.ask(requests.CorrectPod(pod_from(pod, label), label, cell=cell_from(to)))


@_command
def label_pod(
    to: Annotated[str, typer.Option(metavar="LABEL", help='Its new label, or "" for none.')],
    pod: Pod = None,
    label: Label = "",
    *,
    fleet: Fleet,
) -> None:
    """With picking: give a pod the site's own name for it."""
    fleet.ask(requests.CorrectPod(pod_from(pod, label), label, new_label=to))
