"""`rmfs-fleet report`."""

from pathlib import Path
from typing import Annotated

import typer

from rmfs_fleet.cli import display, options
from rmfs_fleet.cli.planning import require_outputs
from rmfs_fleet.model.errors import InputError


def report(
    scenario_path: options.ScenarioPath,
    run_path: options.RunPath,
    out: Annotated[
        Path | None,
        typer.Option(
            metavar="PAGE",
            help="By default beside the record. A .gif is an animation, and .xlsx has tables.",
        ),
    ] = None,
    tasks: options.Tasks = None,
    orders: options.Orders = None,
    stock: options.Stock = None,
    receipts: options.Receipts = None,
    skus: options.Skus = None,
    day: options.Day = None,
    column: options.Columns = None,
) -> None:
    """Write one page that replays and explains a run, and works offline."""
    from rmfs_fleet.analysis.report.animation import write_animation
    from rmfs_fleet.analysis.report.page import write_page
    from rmfs_fleet.analysis.report.performance import Performance
    from rmfs_fleet.analysis.report.scene import scene_of
    from rmfs_fleet.storage.formats.record import beside, read_run
    from rmfs_fleet.storage.formats.scenario import load_scenario

    scenario, run = (
        load_scenario(
            scenario_path,
            tasks,
            orders=orders,
            stock=stock,
            receipts=receipts,
            skus=skus,
            day=day,
            columns=column or (),
        ),
        read_run(run_path),
    )
    out = out or beside(run_path, ".html")
    if out.suffix.lower() not in (".html", ".htm", ".gif", ".xlsx"):
        raise InputError(f"{out}: the name of a report must end in .html, .gif or .xlsx")
    require_outputs(dict(scenario.sources) | {"the record": run_path}, {"--out": out})
    try:
        scene_of(scenario, run)
    except InputError as error:
        flags = "--tasks, --orders, --stock, --receipts or --skus" if run.picking else "--tasks"
        hint = f"if it was made with {flags}, give that too"
        raise InputError(f"{run_path} is no run of {scenario_path}: {error}; {hint}") from error
    if scenario.picking:
        display.show_run(scenario, run)
    if out.suffix.lower() == ".gif":
        write_animation(out, scenario, run)
        display.say(f"Animation: {out}")
    elif out.suffix.lower() == ".xlsx":
        from rmfs_fleet.analysis.report.summary.workbook import write_tables

        write_tables(out, Performance(scenario, run))
        display.say(f"Tables: {out}")
    else:
        write_page(out, scenario, run, scenario_path.stem)
        display.say(f"Report: {out}")
