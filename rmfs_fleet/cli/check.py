"""`rmfs-fleet check`."""

import typer

from rmfs_fleet.cli import display, options


def check(
    scenario_path: options.ScenarioPath,
    run_path: options.RunPath,
    tasks: options.Tasks = None,
    orders: options.Orders = None,
    stock: options.Stock = None,
    receipts: options.Receipts = None,
    skus: options.Skus = None,
    day: options.Day = None,
    column: options.Columns = None,
) -> None:
    """Check that a run record keeps every rule of its scenario."""
    from rmfs_fleet.analysis.audit import audit, broken_rules
    from rmfs_fleet.analysis.report.ending import cut_short
    from rmfs_fleet.storage.formats.record import read_run
    from rmfs_fleet.storage.formats.scenario import load_scenario

    scenario = load_scenario(
        scenario_path,
        tasks,
        orders=orders,
        stock=stock,
        receipts=receipts,
        skus=skus,
        day=day,
        columns=column or (),
    )
    run = read_run(run_path)
    if faults := audit(scenario, run):
        broken = broken_rules(scenario, run)
        display.show_faults(list(dict.fromkeys([*broken, *faults])))
        display.say(f"{run_path} is not a valid run of {scenario_path}.")
        if not broken:
            display.say(f"{cut_short(scenario, run)} Up to there it keeps every rule.")
        raise typer.Exit(1)
    display.say(f"{run_path} is a valid run of {scenario_path}.")
    display.show_run(scenario, run)
