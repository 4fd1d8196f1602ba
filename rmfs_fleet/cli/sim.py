"""`rmfs-fleet sim`."""

from contextlib import nullcontext
from pathlib import Path
from typing import Annotated

import typer

from rmfs_fleet.analysis.report.figures import describe
from rmfs_fleet.cli import display, options
from rmfs_fleet.cli.interrupts import Interruption, immediate_exit
from rmfs_fleet.cli.planning import require_outputs, warn_of_cut_cells
from rmfs_fleet.cli.remote import require_ros
from rmfs_fleet.cli.running import http_values, node_values, run_on_ros, show_ending
from rmfs_fleet.model.errors import InputError, RunError
from rmfs_fleet.ros.bringup.parameters import parse
from rmfs_fleet.ros.bringup.setups import SIMULATED, setup_of

_OUT_FOLDER = Path("out")


def sim(
    scenario_path: Annotated[
        Path | None,
        typer.Argument(metavar="[SCENARIO]", help="A scenario. By default, the paper's warehouse."),
    ] = None,
    speed: Annotated[
        str | None,
        typer.Option(
            metavar="X|max",
            help="Times real time. By default 1; in process without --http or --keep-running, max.",
        ),
    ] = None,
    in_process: Annotated[
        bool, typer.Option("--in-process", help="Run the same parts without ROS.")
    ] = False,
    robots: Annotated[
        str, typer.Option(metavar="|".join(SIMULATED), help="What is simulated, and its driver.")
    ] = "grid",
    gui: Annotated[bool, typer.Option("--gui", help="Open Gazebo's window.")] = False,
    keep_running: Annotated[
        bool, typer.Option("--keep-running", help="Wait for more work until Ctrl-C.")
    ] = False,
    *,
    web: options.Web,
    param: options.Params = None,
    state: options.State = None,
    out: options.Out = None,
    picture: options.Picture = None,
    report: Annotated[
        Path | None, typer.Option(metavar="PAGE", help="Write the replay page here.")
    ] = None,
    tasks: options.Tasks = None,
    orders: options.Orders = None,
    stock: options.Stock = None,
    receipts: options.Receipts = None,
    skus: options.Skus = None,
    day: options.Day = None,
    column: options.Columns = None,
    planning: options.Planning,
) -> None:
    """Run the fleet on simulated AGVs, as ROS 2 nodes.

    The record goes to out/NAME.json by default, and the picture and the replay page beside it.
    """
    from rmfs_fleet.analysis.audit import audit
    from rmfs_fleet.analysis.report.ending import what_is_missing
    from rmfs_fleet.analysis.report.page import write_page_of
    from rmfs_fleet.analysis.report.picture import draw_routes, picture_format
    from rmfs_fleet.ros.bringup.preflight import preflight, reserved_journal
    from rmfs_fleet.storage.formats.record import beside, write_run
    from rmfs_fleet.storage.formats.scenario import default_scenario_path

    settings, plugins = planning.load()
    scenario_path = scenario_path or default_scenario_path()
    setup = setup_of(robots, SIMULATED)
    if in_process and robots not in ("grid", "mujoco"):
        raise InputError(f"--robots {robots} runs over ROS, so not --in-process")
    if gui and robots != "gazebo":
        raise InputError("--gui opens Gazebo's window, so it needs --robots gazebo")
    files: dict[str, Path | str | None] = {"scenario": scenario_path, "state": state}
    files |= {"tasks": tasks, "orders": orders, "stock": stock, "receipts": receipts, "skus": skus}
    files |= {"day": day, "column": ";".join(column or ())}
    values = node_values(setup, settings, files, param or (), plugins)
    values |= http_values(web)
    usual_speed = "max" if in_process and not (web.http or keep_running) else "1"
    values["speed"] = parse("speed", usual_speed if speed is None else speed)
    values["until_done"] = not keep_running
    values |= {"gazebo_window": True} if gui else {}
    scenario = preflight(values, setup)
    if not in_process:
        require_ros()
    out = out or _OUT_FOLDER / f"{scenario_path.stem}.json"
    # A device or a pipe has no folder of the user's to put the others in.
    is_file = out.is_file() or not out.exists()
    named = out if is_file else _OUT_FOLDER / scenario_path.name
    picture, report = picture or beside(named, ".png"), report or beside(named, ".html")
    picture_format(picture)
    require_outputs(
        dict(scenario.sources), {"--out": out, "--picture": picture, "--report": report}
    )

    interruption = Interruption()
    listening = interruption.listen() if keep_running else nullcontext()
    with reserved_journal(state, scenario, setup) as notes, listening:
        display.note("\n".join([f"Simulating {describe(scenario)}.", *notes]))
        warn_of_cut_cells(scenario)
        if keep_running:
            display.note("The fleet waits for more work until Ctrl-C, which writes the record.")
        if in_process:
            with immediate_exit():
                from rmfs_fleet.cli.in_process import run_in_process
            ending = run_in_process(scenario, values, robots == "mujoco", interruption)
        else:
            values["out"] = str(out)
            ending = run_on_ros(setup, values, should_stop=interruption.is_requested)

    if ending.run:
        write_run(out, ending.run)
    if done := show_ending(scenario, ending, setup, may_read_paths=True):
        display.show_record(out)
        draw_routes(scenario, done.run, picture)
        display.say(f"Picture: {picture}")
        write_page_of(report, done, scenario_path.stem)
        display.say(f"Report: {report}")
    if interruption.is_requested():
        raise typer.Exit(interruption.exit_status)
    if ending.left_undone or not ending.run:
        raise RunError(ending.left_undone)
    if what_is_missing(scenario, ending.run):
        raise RunError(f"{setup.driver} was stopped before the run was complete")
    if faults := audit(scenario, ending.run):
        display.show_faults(faults)
        raise RunError("this run fails its audit; please report it")
