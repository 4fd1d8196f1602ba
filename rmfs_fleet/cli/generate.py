"""`rmfs-fleet generate`."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Annotated

import typer

from rmfs_fleet.analysis.report.figures import describe
from rmfs_fleet.cli import display
from rmfs_fleet.cli.planning import require_outputs
from rmfs_fleet.model.errors import InputError
from rmfs_fleet.model.picking import Order, Receipt
from rmfs_fleet.model.scenario import Scenario
from rmfs_fleet.model.words import counted

_OF_A_NEW_FLOOR = ("blocks_across", "blocks_down", "stations", "stow_stations", "agvs", "tasks")


def generate(
    context: typer.Context,
    out: Annotated[
        Path | None,
        typer.Option(metavar="SCENARIO", help="Write this file in place of standard output."),
    ] = None,
    blocks_across: Annotated[int, typer.Option(metavar="N", help="Columns of 2 x 7 pods.")] = 5,
    blocks_down: Annotated[int, typer.Option(metavar="N", help="Rows of 2 x 7 pods.")] = 6,
    stations: Annotated[
        int | None, typer.Option(metavar="N", help="By default, one for each column of blocks.")
    ] = None,
    stow_stations: Annotated[
        int, typer.Option(metavar="N", help="Stations to add, at which goods are stowed.")
    ] = 0,
    agvs: Annotated[int, typer.Option(metavar="N", help="The size of the fleet.")] = 5,
    tasks: Annotated[
        int,
        typer.Option(metavar="N", help="The number of tasks. With orders, 0 unless given."),
    ] = 36,
    seed: Annotated[int, typer.Option(metavar="N", help="Decides all that is made up.")] = 0,
    floor: Annotated[
        Path | None, typer.Option(metavar="SCENARIO", help="Start from this one, not a new floor.")
    ] = None,
    places: Annotated[int, typer.Option(metavar="N", help="Pods to leave out, for places.")] = 0,
    orders: Annotated[
        int | None, typer.Option(metavar="N", help="Make up this many orders, and their stock.")
    ] = None,
    skus: Annotated[int | None, typer.Option(metavar="N", help="By default, two a pod.")] = None,
    orders_per_hour: Annotated[
        float | None, typer.Option(metavar="N", help="By default, all are there from the start.")
    ] = None,
    stock_for: Annotated[
        Path | None, typer.Option(metavar="ORDERS", help="Make up stock for this CSV or xlsx.")
    ] = None,
    pods_per_sku: Annotated[
        int, typer.Option(metavar="N", help="How many pods hold a SKU, on average.")
    ] = 3,
    receipts: Annotated[
        bool, typer.Option("--receipts", help="Make up receipts that replace what is ordered.")
    ] = False,
    pod_capacity: Annotated[
        float | None, typer.Option(metavar="N", help="The room in a pod. Sizes are made up to fit.")
    ] = None,
    due_in_s: Annotated[
        float | None,
        typer.Option(metavar="S", help="Orders are due in this time, a fifth in a quarter of it."),
    ] = None,
) -> None:
    """Make the paper's layout at any size, with seeded tasks, or stock, orders and receipts."""

    from rmfs_fleet.storage.formats import scenario as files
    from rmfs_fleet.storage.layout import goods, turnover
    from rmfs_fleet.storage.layout.generate import generate as new_floor

    _require_flags_that_fit(context)
    has_orders = orders is not None or stock_for is not None
    if floor:
        scenario = files.load_scenario(floor)
    else:
        scenario = new_floor(
            blocks_across=blocks_across,
            blocks_down=blocks_down,
            stations=stations,
            stow_stations=stow_stations,
            agvs=agvs,
            tasks=0 if has_orders and not _given(context, ["tasks"]) else tasks,
            seed=seed,
        )
    if has_orders:
        scenario = replace(scenario, stock=(), tasks=() if floor else scenario.tasks)
    scenario = goods.with_empty_places(scenario, places, seed)
    if orders is not None:
        if pod_capacity is None and scenario.picking:
            pod_capacity = scenario.picking.pod_capacity
        scenario = goods.with_random_orders(
            replace(scenario, receipts=(), sizes=(), barcodes=()),
            orders,
            skus=skus,
            orders_per_hour=orders_per_hour,
            pods_per_sku=pods_per_sku,
            seed=seed,
        )
    elif stock_for:
        scenario = files.with_orders_of(scenario, stock_for)
        scenario = goods.with_stock_for_orders(scenario, pods_per_sku=pods_per_sku, seed=seed)
    if receipts:
        scenario = turnover.with_receipts(scenario, seed)
    if due_in_s is not None:
        scenario = turnover.with_due_times(scenario, due_in_s, seed)
    if pod_capacity is not None:
        scenario = turnover.with_sizes(scenario, pod_capacity, seed)
    elif stock_for and scenario.picking and scenario.picking.pod_capacity:
        try:
            files.require_valid(scenario)
        except InputError as error:
            raise InputError(f"{error}. With --pod-capacity, sizes are made up to fit") from None
    if out is None:
        display.say(files.dump_scenario(scenario).rstrip("\n"))
    else:
        _write(out, scenario, stock_for)


def _write(out: Path, scenario: Scenario, stock_for: Path | None) -> None:
    from rmfs_fleet.storage.formats.scenario import tables_beside, write_with_tables

    inputs: dict[str, Path | str | None] = {**dict(scenario.sources), "--stock-for": stock_for}
    require_outputs(inputs, {"--out": out})
    tables = tables_beside(out, scenario)
    require_outputs(inputs, {f"the {key} of --out": path for key, path in tables.items()})
    write_with_tables(out, scenario)
    display.say(f"Wrote {out}: {describe(scenario)}.")
    skus, pods = ({getattr(row, key) for row in scenario.stock} for key in ("sku", "pod"))
    contents = {
        "stock": f"{counted(len(skus), 'SKU')} on {counted(len(pods), 'pod')}",
        "orders": _in_words(scenario.orders, "order"),
        "skus": counted(len(scenario.sizes), "size"),
        "receipts": _in_words(scenario.receipts, "receipt"),
    }
    for key, path in tables.items():
        display.say(f"Wrote {path}: {contents[key]}.")


def _in_words(work: Sequence[Order | Receipt], kind: str) -> str:
    items = sum(line.quantity for each in work for line in each.lines)
    return f"{counted(len(work), kind)} of {counted(items, 'item')}"


def _require_flags_that_fit(context: typer.Context) -> None:
    for one, others in (("floor", _OF_A_NEW_FLOOR), ("stock_for", ["orders"])):
        if (first := _given(context, [one])) and (second := _given(context, others)):
            raise InputError(f"{second} cannot be used with {first}")
    for flags, needed in (
        (["skus", "orders_per_hour"], ["orders"]),
        (["pods_per_sku", "receipts", "pod_capacity", "due_in_s"], ["orders", "stock_for"]),
        (["floor"], ["orders", "stock_for", "places"]),
    ):
        if (flag := _given(context, flags)) and not _given(context, needed):
            raise InputError(f"{flag} needs {' or '.join(map(_flag, needed))}")


def _given(context: typer.Context, names: Iterable[str]) -> str:
    """The first of these flags that the user typed."""
    for name in names:
        if (source := context.get_parameter_source(name)) and source.name != "DEFAULT":
            return _flag(name)
    return ""


def _flag(name: str) -> str:
    return f"--{name.replace('_', '-')}"
