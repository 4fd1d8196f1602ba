"""`rmfs-fleet plan`."""

from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from rmfs_fleet.analysis.report.figures import describe
from rmfs_fleet.analysis.report.trade_off import trade_off
from rmfs_fleet.cli import display, options
from rmfs_fleet.cli.interrupts import Interruption
from rmfs_fleet.cli.planning import require_outputs, search, warn_of_cut_cells
from rmfs_fleet.model.errors import InputError, NoPlanError, RunError
from rmfs_fleet.model.plan import Run
from rmfs_fleet.model.scenario import Disturbances, Scenario
from rmfs_fleet.model.words import counted

if TYPE_CHECKING:
    from rmfs_fleet.allocator.batch import Allocation


def plan(
    scenario_path: options.ScenarioPath,
    out: options.Out = None,
    front: Annotated[
        Path | None, typer.Option(metavar="CSV", help="Write the Pareto front.")
    ] = None,
    picture: options.Picture = None,
    tasks: options.Tasks = None,
    column: options.Columns = None,
    *,
    planning: options.Planning,
) -> None:
    """Allocate the tasks and find collision-free routes. Needs no ROS."""
    from rmfs_fleet.analysis.audit import audit
    from rmfs_fleet.analysis.report.picture import draw_routes, picture_format
    from rmfs_fleet.storage.formats.front import write_front
    from rmfs_fleet.storage.formats.record import write_run
    from rmfs_fleet.storage.formats.scenario import load_scenario

    settings, _ = planning.load()
    # Disturbances are the simulator's secret, so a plan neither sees them nor answers for them.
    scenario = replace(
        load_scenario(scenario_path, tasks, columns=column or ()), disturbances=Disturbances()
    )
    if picture:
        picture_format(picture)
    require_outputs(dict(scenario.sources), {"--out": out, "--front": front, "--picture": picture})
    warn_of_cut_cells(scenario)
    interruption = Interruption()
    try:
        allocation = search(scenario, settings, interruption)
        from rmfs_fleet.planner.batch.router import route

        run = route(scenario, allocation.chosen.assignment, settings.rule, settings.router)
    except (InputError, NoPlanError) as error:
        if interruption.is_requested():
            raise typer.Exit(interruption.exit_status) from error
        raise type(error)(f"{scenario_path}: {error}") from error

    run = replace(run, front=allocation.chosen_first())
    if interruption.is_requested():
        display.note("The search was interrupted; this is the best that it had found.")
    _show_result(scenario, allocation, run)
    if out:
        write_run(out, run)
        display.say(f"Run record: {out}")
    if front:
        write_front(front, allocation.front, allocation.chosen)
        display.say(f"Pareto front: {front}")
    if picture:
        draw_routes(scenario, run, picture)
        display.say(f"Picture: {picture}")
    if faults := audit(scenario, run):
        display.show_faults(faults)
        raise RunError("this plan fails its audit; do not drive it, and please report it")
    raise typer.Exit(interruption.exit_status)


def _show_result(scenario: Scenario, allocation: "Allocation", run: Run) -> None:
    display.say(f"Planned {describe(scenario)}.")
    display.say(
        f"{counted(allocation.evaluations, 'evaluation')} in {allocation.seconds:.1f} s; "
        f"{counted(len(allocation.front), 'plan')} on the front; "
        f"{counted(len(run.conflicts), 'conflict')} settled in the chosen one."
    )
    for line in trade_off(allocation.front, allocation.chosen):
        display.say(line)
    display.show_objectives(run.objectives)
