"""The entry point: the list of commands, and the exit status of each kind of failure."""

import io
import sys
from typing import Annotated

import typer

from rmfs_fleet.cli import display
from rmfs_fleet.cli.check import check
from rmfs_fleet.cli.gazebo import gazebo
from rmfs_fleet.cli.generate import generate
from rmfs_fleet.cli.groups import with_groups
from rmfs_fleet.cli.import_map import import_map
from rmfs_fleet.cli.interrupts import quiet_exit
from rmfs_fleet.cli.journal import journal
from rmfs_fleet.cli.picking import confirm, order, pods, stock
from rmfs_fleet.cli.plan import plan
from rmfs_fleet.cli.report import report
from rmfs_fleet.cli.serve import serve
from rmfs_fleet.cli.sim import sim
from rmfs_fleet.cli.site import site
from rmfs_fleet.cli.status import status
from rmfs_fleet.cli.study import study
from rmfs_fleet.cli.submit import submit
from rmfs_fleet.model.errors import InputError, NoPlanError, RunError
from rmfs_fleet.startup import start_quickly

_FAILED = 1
_BAD_INPUT = 2

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)
_TO_A_FLEET = (submit, order, stock, confirm, status, pods)
for _command in (sim, serve, plan, *_TO_A_FLEET, check, report, generate, gazebo):
    app.command()(with_groups(_command))
app.command("import")(import_map)
app.add_typer(site, name="site")
app.add_typer(journal, name="journal")
app.add_typer(study, name="study")


def _show_version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import PackageNotFoundError, version

        try:
            display.say(f"rmfs-fleet {version('rmfs-fleet')}")
        except PackageNotFoundError:
            display.say("rmfs-fleet, run from a source tree that is not installed")
        raise typer.Exit


@app.callback()
def _fleet(
    _version: Annotated[
        bool,
        typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    """Plan and run a fleet of warehouse robots that carry pods to stations."""


def main() -> None:
    """Run `rmfs-fleet`."""
    start_quickly()
    if isinstance(sys.stdout, io.TextIOWrapper):
        # A file's name or an id may hold letters that the terminal's encoding lacks.
        sys.stdout.reconfigure(errors="backslashreplace")
    with quiet_exit():
        try:
            app(prog_name="rmfs-fleet")
        except (InputError, NoPlanError, RunError) as error:
            display.note(f"error: {error}")
            sys.exit(_BAD_INPUT if isinstance(error, InputError) else _FAILED)
