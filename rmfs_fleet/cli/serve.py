"""`rmfs-fleet serve`."""

import os
from pathlib import Path
from typing import Annotated

import typer

from rmfs_fleet.analysis.report.figures import describe
from rmfs_fleet.cli import display, options, remote
from rmfs_fleet.cli.interrupts import Interruption
from rmfs_fleet.cli.planning import require_outputs, warn_of_cut_cells
from rmfs_fleet.cli.running import http_values, node_values, run_on_ros, show_ending
from rmfs_fleet.model.errors import RunError
from rmfs_fleet.ros.bringup.setups import REAL, setup_of


def serve(
    scenario_path: options.ScenarioPath,
    robots: Annotated[str, typer.Option(metavar="|".join(REAL), help="How the robots are driven.")],
    use_sim_time: Annotated[
        bool, typer.Option("--use-sim-time", help="Go by /clock, as a simulator's robots do.")
    ] = False,
    until_done: Annotated[
        bool, typer.Option("--until-done", help="End once all tasks are served.")
    ] = False,
    state: options.State = None,
    out: options.Out = None,
    broker: Annotated[
        str | None, typer.Option(metavar="URL", help="For vda5050: mqtt[s]://[USER@]HOST[:PORT].")
    ] = None,
    *,
    web: options.Web,
    param: options.Params = None,
    namespace: remote.Namespace = "/",
    tasks: options.Tasks = None,
    orders: options.Orders = None,
    stock: options.Stock = None,
    receipts: options.Receipts = None,
    skus: options.Skus = None,
    day: options.Day = None,
    column: options.Columns = None,
    planning: options.Planning,
) -> None:
    """Drive real robots, and take new tasks until Ctrl-C. This is no safety system."""
    from rmfs_fleet.ros.bringup.preflight import preflight, reserved_journal
    from rmfs_fleet.storage.formats.record import write_run

    setup = setup_of(robots, REAL)
    settings, plugins = planning.load()
    assignments = [*(param or ()), *([f"broker={broker}"] if broker else ())]
    files: dict[str, Path | str | None] = {"scenario": scenario_path, "state": state}
    files |= {"tasks": tasks, "orders": orders, "stock": stock, "receipts": receipts, "skus": skus}
    files |= {"day": day, "column": ";".join(column or ())}
    values = node_values(setup, settings, files, assignments, plugins)
    values |= http_values(web)
    scenario = preflight(values, setup)
    remote.require_ros()
    require_outputs(dict(scenario.sources), {"--out": out})
    # A run without end keeps no record unless one is asked for, since a record fills the disk.
    values |= {"until_done": until_done, "use_sim_time": use_sim_time}
    values["out"] = str(out or (os.devnull if until_done else ""))
    interruption = Interruption()
    with reserved_journal(state, scenario, setup) as notes, interruption.listen():
        display.note("\n".join([f"Serving {describe(scenario)}.", *notes]))
        warn_of_cut_cells(scenario)
        if scenario.picking and scenario.picking.confirm:
            display.note("Each pick waits for `rmfs-fleet confirm`, or the service confirm_pick.")
            display.note("So does each stow, whose service is confirm_stow.")
        ending = run_on_ros(setup, values, namespace or "/", interruption.is_requested)
    show_ending(scenario, ending, setup)
    if out and ending.run:
        write_run(out, ending.run)
        display.show_record(out)
    if ending.left_undone and not interruption.is_requested():
        raise RunError(ending.left_undone)
    raise typer.Exit(interruption.exit_status)
