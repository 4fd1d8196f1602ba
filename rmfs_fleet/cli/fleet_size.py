"""`rmfs-fleet study fleet-size`."""

import re
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from rmfs_fleet.cli import display, options
from rmfs_fleet.cli.interrupts import immediate_exit
from rmfs_fleet.cli.planning import require_outputs
from rmfs_fleet.model import limits
from rmfs_fleet.model.errors import InputError, NoPlanError
from rmfs_fleet.model.plugins import load_plugins
from rmfs_fleet.model.settings import Settings

if TYPE_CHECKING:
    from rmfs_fleet.analysis.study.fleet_size import PickingSample, Sample
    from rmfs_fleet.model.scenario import Scenario

_EVALUATIONS = 300
_MOST_ITEMS_AN_HOUR = 10**9
_TITLES = {
    "agvs": "AGVs",
    "items_per_hour": "Items/h",
    "items_per_trip": "Items/trip",
    "pickers_busy_percent": "Pickers busy, %",
    "makespan_s": "Makespan, s",
    "mean_latency_s": "Mean latency, s",
    "p95_latency_s": "95% latency, s",
    "total_energy_j": "Total energy, J",
}


def fleet_size(
    scenario_path: options.ScenarioPath,
    agvs: Annotated[
        str, typer.Option(metavar="A..B[:STEP]", help="The sizes, such as 4..40 or 5,10,20.")
    ],
    out: Annotated[
        Path, typer.Option(metavar="DIR", help="Where the table and the plot go.")
    ] = Path("out"),
    items_per_hour: Annotated[
        float | None, typer.Option(metavar="N", help="Name the smallest fleet that picks so many.")
    ] = None,
    backlog: Annotated[
        bool, typer.Option("--backlog", help="Let all orders and tasks be there at the start.")
    ] = False,
    tasks: options.Tasks = None,
    orders: options.Orders = None,
    stock: options.Stock = None,
    receipts: options.Receipts = None,
    skus: options.Skus = None,
    plugin: options.Plugins = None,
    allocator: options.Allocator = options.DEFAULTS.allocator,
    rule: options.Rule = options.DEFAULTS.rule,
    seed: options.Seed = options.DEFAULTS.seed,
    seconds: Annotated[
        float | None, typer.Option(metavar="S", help="Search this long for each size.")
    ] = None,
    evaluations: Annotated[
        int | None,
        typer.Option(metavar="N", help=f"Or this many evaluations. Default: {_EVALUATIONS}."),
    ] = None,
) -> None:
    """Show makespan, latency, energy and items an hour against the number of AGVs."""
    from rmfs_fleet.storage.formats.scenario import load_scenario
    from rmfs_fleet.storage.layout.furnish import with_fleet_of

    if seconds is None and evaluations is None:
        evaluations = _EVALUATIONS
    load_plugins(plugin)
    settings = Settings(
        allocator=allocator, rule=rule, seed=seed, seconds=seconds, evaluations=evaluations
    )
    if items_per_hour is not None and not 0 < items_per_hour <= _MOST_ITEMS_AN_HOUR:
        raise InputError(f"--items-per-hour must be above 0, and at most {_MOST_ITEMS_AN_HOUR:,}")
    sizes = _sizes_of(agvs)
    scenario = load_scenario(
        scenario_path, tasks, orders=orders, stock=stock, receipts=receipts, skus=skus
    )
    if problem := _why_not(scenario, items_per_hour):
        raise InputError(f"{scenario_path}: {problem}")
    try:
        with_fleet_of(scenario, sizes[-1])
    except InputError as error:
        raise InputError(f"{scenario_path}, with {sizes[-1]:,} AGVs: {error}") from error
    table, plot = out / "fleet_size.csv", out / "fleet_size.png"
    require_outputs(dict(scenario.sources), {"the table": table, "the plot": plot})
    with immediate_exit():
        from rmfs_fleet.allocator.batch.warmup import load_allocator
        from rmfs_fleet.analysis.study import fleet_advice
        from rmfs_fleet.analysis.study import fleet_size as study

        load_allocator(allocator, display.note)

    scenario = study.as_backlog(scenario) if backlog else scenario
    samples = _sample_each(scenario, sizes, settings, table)
    if items_per_hour:
        of_picking = [each for each in samples if isinstance(each, study.PickingSample)]
        advice = fleet_advice.for_a_rate(scenario, of_picking, items_per_hour)
    else:
        advice = fleet_advice.near_the_best(scenario, samples)
    if advice.text:
        display.say(advice.text)
    study.write_plot(plot, samples, advice.agvs, items_per_hour)
    display.say(f"Table: {table}")
    display.say(f"Plot: {plot}")


def _why_not(scenario: "Scenario", items_per_hour: float | None) -> str:
    from rmfs_fleet.analysis.report.ending import short_of

    if not (scenario.tasks or scenario.orders):
        return "has no tasks to serve; give some with --tasks, or orders with --orders"
    if items_per_hour and not scenario.picking:
        return "has no `picking` or `orders`, which --items-per-hour needs"
    short = short_of(scenario, None)
    return f"no fleet can finish its orders: {short}" if short else ""


def _sample_each(
    scenario: "Scenario", sizes: list[int], settings: Settings, table: Path
) -> "list[Sample | PickingSample]":
    """Each is shown and saved as it comes."""
    from rmfs_fleet.analysis.study import fleet_size as study
    from rmfs_fleet.storage.layout.furnish import with_fleet_of

    names = (study.PickingSample if scenario.picking else study.Sample)._fields
    styles = [f">{len(_TITLES[name])},.{2 * (name == 'items_per_trip')}f" for name in names]
    display.say("  ".join(_TITLES[name] for name in names))
    samples = []
    for size in sizes:
        try:
            samples.append(study.sample(with_fleet_of(scenario, size), settings))
        except NoPlanError as error:
            display.say(f"{size:{styles[0]}}  {error}")
        else:
            display.say("  ".join(map(format, samples[-1], styles)))
            study.write_table(table, samples)
    if not samples:
        work = "order" if scenario.orders else "task"
        raise NoPlanError(f"no fleet of these sizes served every {work}")
    return samples


def _sizes_of(text: str) -> list[int]:
    sizes: set[int] = set()
    for part in text.split(","):
        found = re.fullmatch(r"(\d{1,9})(?:\.\.(\d{1,9})(?::([1-9]\d{0,8}))?)?", part.strip())
        if not (found and 1 <= int(found[1]) <= int(found[2] or found[1]) <= limits.AGVS):
            raise InputError(
                f"--agvs must be like 4..40, 4..40:4 or 5,10,20, from 1 to {limits.AGVS:,}"
            )
        sizes.update(range(int(found[1]), int(found[2] or found[1]) + 1, int(found[3] or 1)))
    return sorted(sizes)
