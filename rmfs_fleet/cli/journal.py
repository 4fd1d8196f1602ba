"""`rmfs-fleet journal`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from rmfs_fleet.cli import display

if TYPE_CHECKING:
    from rmfs_fleet.storage.journal.backup import Contents

journal = typer.Typer(
    help="Back up a fleet's journal, or restore one.", no_args_is_help=True, rich_markup_mode=None
)

State = Annotated[Path, typer.Argument(metavar="STATE", help="The folder, as for --state.")]
File = Annotated[Path, typer.Argument(metavar="FILE", help="The backup.")]


@journal.command()
def backup(state: State, file: File) -> None:
    """Write the whole journal to one new file. The fleet may be running."""
    from rmfs_fleet.storage.journal.backup import back_up

    _show(file, back_up(state, file))


@journal.command()
def restore(
    file: File,
    state: State,
    incomplete: Annotated[
        bool,
        typer.Option("--incomplete", help="Take a plain copy that lacks its latest changes."),
    ] = False,
) -> None:
    """Make a state folder from a backup. It must not hold a journal yet."""
    from rmfs_fleet.storage.journal.backup import restore

    _show(state, restore(file, state, incomplete))
    display.say(
        "It knows nothing of what happened later. Before robots run on it, check the orders, "
        "the receipts, the stock, the pods' places, the closures and the pause."
    )


def _show(written: Path, contents: "Contents") -> None:
    display.say(
        f"Wrote {written}. Open tasks: {contents.open_tasks:,}. "
        f"Open orders: {contents.open_orders:,}. Open receipts: {contents.open_receipts:,}. "
        f"Newest event: {contents.newest_event}."
    )
