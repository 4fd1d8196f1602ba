"""`rmfs-fleet site`."""

from typing import Annotated

import typer

from rmfs_fleet.cli.remote import TIMEOUT_S, Namespace, Timeout, ask, cells_from

site = typer.Typer(
    help="Close cells, pause a running fleet, or take an AGV out.",
    no_args_is_help=True,
    rich_markup_mode=None,
)

Cells = Annotated[list[int], typer.Argument(metavar="X Y [X Y]...", help="The cells.")]
Agv = Annotated[str, typer.Argument(metavar="AGV", help="The AGV's id.")]


@site.command()
def close(cells: Cells, namespace: Namespace = "/", timeout: Timeout = TIMEOUT_S) -> None:
    """Close cells to all AGVs."""
    ask("set_cells_closed", namespace, timeout, cells=cells_from(cells), closed=True)


@site.command()
def reopen(cells: Cells, namespace: Namespace = "/", timeout: Timeout = TIMEOUT_S) -> None:
    """Reopen closed cells."""
    ask("set_cells_closed", namespace, timeout, cells=cells_from(cells), closed=False)


@site.command()
def pause(namespace: Namespace = "/", timeout: Timeout = TIMEOUT_S) -> None:
    """Grant no more steps. This is not an emergency stop."""
    ask("set_paused", namespace, timeout, paused=True)


@site.command()
def resume(namespace: Namespace = "/", timeout: Timeout = TIMEOUT_S) -> None:
    """End a pause."""
    ask("set_paused", namespace, timeout, paused=False)


@site.command()
def take_out(agv: Agv, namespace: Namespace = "/", timeout: Timeout = TIMEOUT_S) -> None:
    """Give an AGV no more tasks."""
    ask("set_in_service", namespace, timeout, agv=agv, in_service=False)


@site.command()
def put_back(agv: Agv, namespace: Namespace = "/", timeout: Timeout = TIMEOUT_S) -> None:
    """Return an AGV to service."""
    ask("set_in_service", namespace, timeout, agv=agv, in_service=True)
