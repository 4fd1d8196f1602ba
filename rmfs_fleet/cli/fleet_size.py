"""`rmfs-fleet study fleet-size`: a comparison of amounts of equipment."""

import math
from collections.abc import Mapping
from contextlib import suppress
from itertools import product
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from rmfs_fleet.cli import display, options
from rmfs_fleet.cli.compare import whole_numbers
from rmfs_fleet.cli.comparing import MOST_CASES, Studying, finish
from rmfs_fleet.cli.planning import require_outputs
from rmfs_fleet.model.errors import InputError

if TYPE_CHECKING:
    from rmfs_fleet.model.scenario import Scenario

_MOST_ITEMS_AN_HOUR = 10**9
_MOST_PRICE = 10**12
_REPEATS_ON_TIME = 3
_Amounts = Annotated[
    str | None, typer.Option(metavar="A..B[:STEP]", help="How many of the grid's to try.")
]
_Price = Annotated[float | None, typer.Option(metavar="N", help="Of one, in any currency.")]


def fleet_size(
    scenario_path: options.ScenarioPath,
    agvs: Annotated[
        str, typer.Option(metavar="A..B[:STEP]", help="The sizes, such as 4..40 or 5,10,20.")
    ],
    stations: _Amounts = None,
    chargers: _Amounts = None,
    on_time: Annotated[
        str | None,
        typer.Option(metavar="SHARE", help="Search for the least that has, say, 95% on time."),
    ] = None,
    items_per_hour: Annotated[
        float | None, typer.Option(metavar="N", help="Name the smallest fleet that picks so many.")
    ] = None,
    agv_price: _Price = None,
    station_price: _Price = None,
    charger_price: _Price = None,
    repeats: Annotated[
        int | None,
        typer.Option(metavar="N", help=f"Default: 1, or {_REPEATS_ON_TIME} with --on-time."),
    ] = None,
    out: Annotated[
        Path, typer.Option(metavar="DIR", help="Where the runs, tables and report are kept.")
    ] = Path("out"),
    *,
    studying: Studying,
) -> None:
    """Find how many AGVs, stations and chargers the work needs."""
    if items_per_hour is not None and not 0 < items_per_hour <= _MOST_ITEMS_AN_HOUR:
        raise InputError(f"--items-per-hour must be above 0, and at most {_MOST_ITEMS_AN_HOUR:,}")
    share = None if on_time is None else _share_of(on_time)
    sizes = _sizes_of({"agvs": agvs, "stations": stations, "chargers": chargers})
    prices = _prices_of(
        {"agvs": agv_price, "stations": station_price, "chargers": charger_price}, sizes
    )
    if repeats is None:
        repeats = _REPEATS_ON_TIME if share else 1
    setup = studying.setup([scenario_path], repeats, prices)
    from rmfs_fleet.analysis.study import cheapest, conclusion
    from rmfs_fleet.analysis.study.comparison_store import in_the_way
    from rmfs_fleet.analysis.study.experiment import Variant
    from rmfs_fleet.analysis.study.fleet_size import PLOT, TABLE, write_sizes
    from rmfs_fleet.analysis.study.target import Target

    (name,), target = setup.scenarios, Target(share, items_per_hour)
    sets = [dict(zip(sizes, each, strict=True)) for each in product(*sizes.values())]
    sets.sort(key=lambda counts: sum(prices.get(key, 0) * counts[key] for key in counts))
    variants = [Variant(name, counts) for counts in sets]
    _, scenario = setup.shape_of(variants[-1]), setup.shape_of(variants[0])
    if problem := _why_not(scenario, share, items_per_hour):
        raise InputError(f"{scenario_path}: {problem}")
    require_outputs(dict(scenario.sources), {"the table": out / TABLE, "the plot": out / PLOT})
    # Earlier releases wrote only those two, so the folder may hold another report.
    folder = out / "fleet_size" if in_the_way(out) else out
    searches = bool(share or (target and len(sets) > len(sizes["agvs"])))
    with studying.experiment(setup, folder) as experiment:
        if searches:
            display.note(f"Searching {len(sets):,} sets of equipment for {target}.")
            at_once = experiment.workers.threads()
            cases = cheapest.search(variants, target, experiment.run, repeats, at_once)
        else:
            cases = experiment.run(variants, repeats)

    def conclude() -> conclusion.Conclusion:
        if target:
            return conclusion.for_a_target(cases, scenario, target, sizes, prices)
        return conclusion.near_the_best(cases, scenario)

    assumed = [cheapest.assumption(len(cases), len(sets))] * searches
    comparison = finish(experiment, cases, conclude, folder, assumed)
    write_sizes(comparison, out, bool(scenario.picking), items_per_hour)
    display.say(f"Table: {out / TABLE}")
    display.say(f"Plot: {out / PLOT}")


def _why_not(scenario: "Scenario", on_time: float | None, items_per_hour: float | None) -> str:
    from rmfs_fleet.analysis.report.ending import short_of

    if items_per_hour and not scenario.picking:
        return "has no `picking` or `orders`, which --items-per-hour needs"
    if on_time and all(order.due_s is None for order in scenario.orders):
        return "--on-time needs due times; give the orders some, or the `day` its cut-offs"
    short = short_of(scenario, None)
    return f"no fleet can finish its orders: {short}" if short else ""


def _share_of(text: str) -> float:
    with suppress(ValueError):
        number = float(text.strip().removesuffix("%"))
        if 0 < (share := number / 100 if "%" in text or number > 1 else number) <= 1:
            return share
    raise InputError(f"--on-time must be a share such as 95% or 0.95, not {text!r}")


def _sizes_of(given: Mapping[str, str | None]) -> dict[str, list[int]]:
    sizes = {
        key: sorted(whole_numbers(text, f"--{key}", int(key != "chargers")))
        for key, text in given.items()
        if text is not None
    }
    if (count := math.prod(map(len, sizes.values()))) > MOST_CASES:
        raise InputError(f"that makes {count:,} sets, and the limit is {MOST_CASES:,}; give a step")
    return sizes


def _prices_of(
    given: Mapping[str, float | None], sizes: Mapping[str, list[int]]
) -> dict[str, float]:
    prices = {key: price for key, price in given.items() if price is not None}
    flags = {key: f"--{key[:-1]}-price" for key in given}
    for key, price in prices.items():
        if not 0 <= price <= _MOST_PRICE:
            raise InputError(f"{flags[key]} must be from 0 to {_MOST_PRICE:,}")
    varying = [key for key, amounts in sizes.items() if len(amounts) > 1]
    if (prices or len(varying) > 1) and (lacking := [flags[k] for k in varying if k not in prices]):
        raise InputError(f"the cheapest set depends on your prices; give {' and '.join(lacking)}")
    return prices
