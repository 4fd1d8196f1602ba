"""`rmfs-fleet generate`."""

import os
import re
from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Annotated, Any

import typer

from rmfs_fleet.analysis.report.figures import describe
from rmfs_fleet.cli import display, options
from rmfs_fleet.cli.planning import require_outputs
from rmfs_fleet.model.errors import InputError
from rmfs_fleet.model.picking import Order, Receipt
from rmfs_fleet.model.scenario import Scenario
from rmfs_fleet.model.words import counted

_OF_THE_PAPERS_FLOOR = ("blocks_across", "blocks_down")
_OF_A_NEW_FLOOR = (*_OF_THE_PAPERS_FLOOR, "hall", "stations", "stow_stations", "agvs", "tasks")
_OF_A_DAY = ("day", "shift", "cut_off", "break_")
_USUAL_SHIFT = "06:00-22:00"
_MADE_UP = "made up to cover the orders; yours would give other items a trip"
_SPREAD = "your quantities, on made-up pods; your own mix would give other items a trip"


def generate(
    context: typer.Context,
    out: Annotated[
        Path | None,
        typer.Option(metavar="SCENARIO", help="Write this file in place of standard output."),
    ] = None,
    hall: Annotated[
        str | None,
        typer.Option(metavar="WxD", help="Fill a hall of so many metres, with typical values."),
    ] = None,
    blocks_across: Annotated[int, typer.Option(metavar="N", help="Columns of 2 x 7 pods.")] = 5,
    blocks_down: Annotated[int, typer.Option(metavar="N", help="Rows of 2 x 7 pods.")] = 6,
    stations: Annotated[
        int | None, typer.Option(metavar="N", help="By default, a few for the size of the floor.")
    ] = None,
    stow_stations: Annotated[
        int, typer.Option(metavar="N", help="Stations to add, at which goods are stowed.")
    ] = 0,
    chargers: Annotated[int, typer.Option(metavar="N", help="Those of a hall.")] = 0,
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
        str | None,
        typer.Option(metavar="FILE_OR_N", help="Your export, in CSV or xlsx, or so many made up."),
    ] = None,
    stock: Annotated[
        Path | None, typer.Option(metavar="FILE", help="The export's. By default, it is made up.")
    ] = None,
    column: options.Columns = None,
    day: Annotated[
        str | None, typer.Option(metavar="DATE", help="The export's day. By default, the busiest.")
    ] = None,
    shift: Annotated[
        str | None,
        typer.Option(metavar="FROM-TO", help=f"For an export, by default {_USUAL_SHIFT}."),
    ] = None,
    cut_off: Annotated[
        list[str] | None,
        typer.Option(metavar="TIME", help="When orders are due, such as 17:00. May be repeated."),
    ] = None,
    break_: Annotated[
        list[str] | None,
        typer.Option("--break", metavar="FROM-TO", help="Of all pickers. May be repeated."),
    ] = None,
    skus: Annotated[int | None, typer.Option(metavar="N", help="By default, two a pod.")] = None,
    orders_per_hour: Annotated[
        float | None, typer.Option(metavar="N", help="By default, all are there from the start.")
    ] = None,
    stock_for: Annotated[
        Path | None, typer.Option(metavar="ORDERS", help="Copy these, and make up their stock.")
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
    """Lay out a hall or the paper's floor, with your orders or with made-up work."""

    from rmfs_fleet.storage.formats import drafts
    from rmfs_fleet.storage.formats import scenario as files
    from rmfs_fleet.storage.layout import goods, turnover
    from rmfs_fleet.storage.layout.furnish import Furniture, furnished_hall
    from rmfs_fleet.storage.layout.generate import generate as new_floor
    from rmfs_fleet.storage.layout.generate import with_random_tasks
    from rmfs_fleet.storage.layout.typical import with_typical_operation

    count, export = _count_or_file(orders)
    _require_flags_that_fit(context, export)
    has_orders = orders is not None or stock_for is not None
    tasks = 0 if has_orders and not given(context, ["tasks"]) else tasks
    if floor:
        scenario = files.load_scenario(floor)
    elif hall:
        wanted = Furniture(
            stations=stations, stow_stations=stow_stations, chargers=chargers, agvs=agvs
        )
        scenario = with_random_tasks(furnished_hall(*_metres_of(hall), wanted), tasks, seed)
    else:
        scenario = new_floor(
            blocks_across=blocks_across,
            blocks_down=blocks_down,
            stations=stations,
            stow_stations=stow_stations,
            agvs=agvs,
            tasks=tasks,
            seed=seed,
        )
    if has_orders:
        scenario = replace(scenario, stock=(), tasks=() if floor else scenario.tasks)
    scenario = goods.with_empty_places(scenario, places, seed)
    if export or given(context, _OF_A_DAY):
        scenario = with_typical_operation(scenario) if export else goods.with_picking(scenario)
        shift = shift or (None if scenario.day else _USUAL_SHIFT)
        scenario = drafts.with_day(scenario, _day_keys(day, shift, cut_off, break_))
    stocking = partial(goods.with_stock_for_orders, pods_per_sku=pods_per_sku, seed=seed)
    named, comments = {"orders": export}, {"stock": _MADE_UP}
    if stock:
        scenario, totals = drafts.with_stock_of(scenario, stock, column or ())
        if totals is None:
            stocking, named["stock"], comments = partial(replace), stock, {}
        else:
            stocking = partial(goods.with_stock_spread, totals=totals, **stocking.keywords)
            comments = {"stock": _SPREAD}
    if count is not None:
        if pod_capacity is None and scenario.picking:
            pod_capacity = scenario.picking.pod_capacity
        scenario = goods.with_random_orders(
            replace(scenario, receipts=(), sizes=(), barcodes=()),
            count,
            skus=skus,
            orders_per_hour=orders_per_hour,
            pods_per_sku=pods_per_sku,
            seed=seed,
        )
    elif table := export or stock_for:
        scenario = files.with_orders_of(scenario, table, day, column or (), stocking)
    scenario = turnover.with_receipts(scenario, seed) if receipts else scenario
    scenario = scenario if due_in_s is None else turnover.with_due_times(scenario, due_in_s, seed)
    if pod_capacity is not None:
        scenario = turnover.with_sizes(scenario, pod_capacity, seed)
    elif has_orders and scenario.picking and scenario.picking.pod_capacity:
        _require_room_in_pods(scenario)
    inputs = {"--orders": export, "--stock": stock, "--stock-for": stock_for}
    names: dict[str, Any] = {key: _name_from(out, path) for key, path in named.items() if path}
    names |= drafts.columns_of(names, column or ())
    _write(out, scenario, names, comments if hall or export else None, inputs)


def _day_keys(
    day: str | None, shift: str | None, cut_offs: list[str] | None, breaks: list[str] | None
) -> dict[str, Any]:
    def span(text: str) -> list[str]:
        if len(times := [each.strip() for each in text.split("-")]) != 2:
            raise InputError(f"a shift or a break must be like 12:00-12:30, not {text!r}")
        return times

    keys = {
        "date": day or "busiest",
        "shift": shift and span(shift),
        "cut_offs": cut_offs,
        "breaks": list(map(span, breaks or ())),
    }
    return {key: value for key, value in keys.items() if value}


def _require_room_in_pods(scenario: Scenario) -> None:
    from rmfs_fleet.storage.formats.scenario import require_valid

    try:
        require_valid(scenario)
    except InputError as error:
        raise InputError(f"{error}. With --pod-capacity, sizes are made up to fit") from None


def _count_or_file(orders: str | None) -> tuple[int | None, Path | None]:
    try:
        return (None if orders is None else int(orders)), None
    except ValueError:
        return None, Path(orders or "")


def _metres_of(hall: str) -> tuple[float, float]:
    side = r"\s*(\d{1,7}(?:\.\d+)?)\s*m?\s*"
    if not (size := re.fullmatch(f"{side}[x*\u00d7]{side}", hall.lower())):
        raise InputError(
            f"--hall must be a width and a depth in metres, such as 40x25, not {hall!r}"
        )
    return float(size[1]), float(size[2])


def _write(
    out: Path | None,
    scenario: Scenario,
    names: dict[str, Any],
    comments: dict[str, str] | None,
    given_files: dict[str, Path | None],
) -> None:
    """The scenario has some tables by their `names`. Its others are written beside it."""
    from rmfs_fleet.storage.formats import scenario as files

    if out is None:
        display.say(files.text_naming(scenario, names, comments).rstrip("\n"))
        return
    inputs: dict[str, Path | str | None] = {**dict(scenario.sources), **given_files}
    require_outputs(inputs, {"--out": out})
    tables = files.tables_beside(out, scenario, names)
    require_outputs(inputs, {f"the {key} of --out": path for key, path in tables.items()})
    files.write_with_tables(out, scenario, names, comments)
    room = "" if comments is None else f", with {counted(len(scenario.warehouse.pods), 'pod')}"
    display.say(f"Wrote {out}: {describe(scenario)}{room}.")
    skus, pods = ({getattr(row, key) for row in scenario.stock} for key in ("sku", "pod"))
    contents = {
        "stock": f"{counted(len(skus), 'SKU')} on {counted(len(pods), 'pod')}",
        "orders": _in_words(scenario.orders, "order"),
        "skus": counted(len(scenario.sizes), "size"),
        "receipts": _in_words(scenario.receipts, "receipt"),
    }
    for key, path in tables.items():
        display.say(f"Wrote {path}: {contents[key]}.")


def _name_from(out: Path | None, table: Path) -> str:
    """From the scenario's folder, so that the two can be moved together."""
    from rmfs_fleet.storage.formats.files import is_stream

    whole = table.parent.resolve() / table.name
    return (
        os.path.relpath(whole, out.parent.resolve()) if out and not is_stream(out) else str(whole)
    )


def _in_words(work: Sequence[Order | Receipt], kind: str) -> str:
    items = sum(line.quantity for each in work for line in each.lines)
    return f"{counted(len(work), kind)} of {counted(items, 'item')}"


def _require_flags_that_fit(context: typer.Context, export: Path | None) -> None:
    if export and (flag := given(context, ["skus", "orders_per_hour", "due_in_s"])):
        raise InputError(f"{flag} is for made-up orders, and --orders names a file")
    of_a_table = ["stock"] if given(context, ["stock_for"]) else ["stock", "day", "column"]
    if not export and (flag := given(context, of_a_table)):
        raise InputError(f"{flag} needs --orders with a file")
    for one, others in (
        ("floor", _OF_A_NEW_FLOOR),
        ("hall", _OF_THE_PAPERS_FLOOR),
        ("stock_for", ["orders"]),
        ("stock", ["receipts", "pod_capacity"]),
    ):
        if (first := given(context, [one])) and (second := given(context, others)):
            raise InputError(f"{second} cannot be used with {first}")
    for flags, needed in (
        (["skus", "orders_per_hour"], ["orders"]),
        (
            ["pods_per_sku", "receipts", "pod_capacity", "due_in_s", *_OF_A_DAY],
            ["orders", "stock_for"],
        ),
        (["chargers"], ["hall"]),
        (["floor"], ["orders", "stock_for", "places"]),
    ):
        if (flag := given(context, flags)) and not given(context, needed):
            raise InputError(f"{flag} needs {' or '.join(map(_flag, needed))}")


def given(context: typer.Context, names: Iterable[str]) -> str:
    """The first of these flags that the user typed."""
    for name in names:
        if (source := context.get_parameter_source(name)) and source.name != "DEFAULT":
            return _flag(name)
    return ""


def _flag(name: str) -> str:
    return f"--{name.strip('_').replace('_', '-')}"
