"""`rmfs-fleet journal`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from rmfs_fleet.cli import display, options

if TYPE_CHECKING:
    from rmfs_fleet.storage.journal.backup import Contents

journal = typer.Typer(
    help="Back up a fleet's journal, restore one, or carry one over to a changed floor.",
    no_args_is_help=True,
    rich_markup_mode=None,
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


@journal.command()
def migrate(
    state: State,
    old: Annotated[Path, typer.Argument(metavar="OLD.yaml", help="The scenario that it ran on.")],
    new: Annotated[Path, typer.Argument(metavar="NEW.yaml", help="The one that it is to run on.")],
    shift: Annotated[
        tuple[int, int] | None,
        typer.Option(metavar="DX DY", help="The old cell [x, y] is the new [x + DX, y + DY]."),
    ] = None,
    dry_run: Annotated[
        bool,
        typer.Option("--dry-run", help="Only list what it would do. The fleet may be running."),
    ] = False,
    *,
    tasks: options.Tasks = None,
    orders: options.Orders = None,
    stock: options.Stock = None,
    receipts: options.Receipts = None,
    skus: options.Skus = None,
    day: options.Day = None,
    column: options.Columns = None,
) -> None:
    """Carry a stopped fleet's journal over to a changed floor, and keep a backup.

    Tables that are given are those of NEW.yaml.
    """
    from rmfs_fleet.storage.formats.scenario import load_floor, load_scenario
    from rmfs_fleet.storage.journal.migration import migrate

    before = load_floor(old)
    after = load_scenario(
        new,
        tasks,
        orders=orders,
        stock=stock,
        receipts=receipts,
        skus=skus,
        day=day,
        columns=column or (),
    )
    if kept := migrate(state, before, after, shift, display.say, is_dry_run=dry_run):
        display.say(f"Done: {state} now runs on {new}. The old journal is kept as {kept}.")
    else:
        display.say("Nothing was changed.")


def _show(written: Path, contents: "Contents") -> None:
    display.say(
        f"Wrote {written}. Open tasks: {contents.open_tasks:,}. "
        f"Open orders: {contents.open_orders:,}. Open receipts: {contents.open_receipts:,}. "
        f"Newest event: {contents.newest_event}."
    )
