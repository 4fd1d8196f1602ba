"""Scenario files: a warehouse, its AGVs and their work in YAML."""

from collections.abc import Callable, Container, Iterable, Mapping
from contextlib import ExitStack, suppress
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import yaml
from pydantic import ValidationError

from rmfs_fleet.model import limits
from rmfs_fleet.model.day import Day
from rmfs_fleet.model.errors import InputError
from rmfs_fleet.model.scenario import Scenario
from rmfs_fleet.model.warehouse import Cell
from rmfs_fleet.storage.formats import DEFAULT_SCENARIO
from rmfs_fleet.storage.formats._code_pages import check_guessed_ids
from rmfs_fleet.storage.formats._day_schema import DayKeys
from rmfs_fleet.storage.formats._day_work import at_volume, on_its_day, without_cut_off_dues
from rmfs_fleet.storage.formats._fields import validated_list
from rmfs_fleet.storage.formats._grid import names_a_file, parse_grid
from rmfs_fleet.storage.formats._named_columns import Named, named_columns
from rmfs_fleet.storage.formats._picking_checks import (
    check_as_read,
    check_rows,
    warn_of_useless_stock,
)
from rmfs_fleet.storage.formats._picking_schema import (
    Labels,
    OrderRow,
    StockRow,
    labels_of,
    orders_of,
)
from rmfs_fleet.storage.formats._problems import (
    ContentError,
    first_problem,
    quoted,
    refusal,
    require_format,
)
from rmfs_fleet.storage.formats._scenario_checks import check_scenario
from rmfs_fleet.storage.formats._scenario_schema import (
    ID_KEYS,
    ScenarioFile,
    TaskRow,
    check_of_long_list,
)
from rmfs_fleet.storage.formats._scenario_text import picking_entries, scenario_text
from rmfs_fleet.storage.formats._table import Table
from rmfs_fleet.storage.formats._task_table import read_task_table
from rmfs_fleet.storage.formats._ways import Ways
from rmfs_fleet.storage.formats._yaml_document import YamlDocument, read_yaml
from rmfs_fleet.storage.formats.files import is_stream, read_text, write_text
from rmfs_fleet.storage.formats.picking_tables import (
    orders_csv,
    read_order_table,
    read_receipt_table,
    read_sku_table,
    read_stock,
    read_stock_table,
    receipts_csv,
    skus_csv,
    stock_csv,
)

FORMAT = 1
_SAFE_LOADER = getattr(yaml, "CSafeLoader", yaml.SafeLoader)
_TABLE_READERS: dict[str, Callable[..., Table]] = {
    "tasks": read_task_table,
    "stock": read_stock_table,
    "orders": read_order_table,
    "skus": read_sku_table,
    "receipts": read_receipt_table,
}
_OF_PICKING = ("picking", "stock", "orders", "skus", "receipts")
_Files = Mapping[str, str | Path | None]


def default_scenario_path() -> Path:
    """The paper's warehouse with 36 tasks and 5 AGVs, as shipped with the package."""
    return DEFAULT_SCENARIO


def load_scenario(
    path: str | Path,
    tasks: str | Path | None = None,
    *,
    orders: str | Path | None = None,
    stock: str | Path | None = None,
    receipts: str | Path | None = None,
    skus: str | Path | None = None,
    day: str | None = None,
    columns: Iterable[str] = (),
) -> Scenario:
    """Read and check a scenario. `InputError` names the file, the place and the cause.

    The others are CSV or xlsx files, which take the place of the scenario's tables. `day` takes
    that of its `day.date`. `columns` names columns, each as in `orders.sku=Material`.
    """
    return read_scenario(
        Path(path),
        tasks,
        checks_ways=True,
        orders=orders,
        stock=stock,
        receipts=receipts,
        skus=skus,
        day=day,
        columns=columns,
    )


def read_scenario(
    path: Path,
    tasks: str | Path | None,
    checks_ways: bool,
    *,
    orders: str | Path | None = None,
    stock: str | Path | None = None,
    receipts: str | Path | None = None,
    skus: str | Path | None = None,
    day: str | None = None,
    columns: Iterable[str] = (),
) -> Scenario:
    """Finding walled-in pods takes most of the time, so it can be left to one of the nodes."""
    document = read_yaml(path, ID_KEYS, check_of_long_list, _require_format)
    given = {"tasks": tasks, "stock": stock, "orders": orders, "skus": skus, "receipts": receipts}
    try:
        _require_format(document.data)
        data = dict(document.data)
        if {"image", "resolution"} <= data.keys():
            raise ContentError((), "is a ROS map; make a scenario of it with `rmfs-fleet import`")
        named = named_columns(columns, data.get("columns"))
        sources, tables = _sources(path, data, given), _tables(path, data, given, named)
        if {"orders", "receipts"} <= tables.keys() and not day and data.get("day") is None:
            tables["receipts"].share_clock_with(tables["orders"])
        with ExitStack() as blames:
            for key, table in tables.items():
                blames.enter_context(table.blaming_rows())
                data[key] = table.entries
            file = _validated(_with_defaults(data))
            scenario = file.to_scenario(_grid_rows(path, document, file.grid))
            for key in ("agvs", *given) if document.is_guessed else ():
                if key not in tables:
                    check_guessed_ids(path, key, data.get(key) or ())
            keys = file.day or DayKeys()
            scenario = on_its_day(scenario, tables, day, has_shift=bool(keys.shift))
            check_rows(scenario, file.stock, file.orders, file.receipts)
            check_scenario(_with_every_task(scenario, file), checks_ways)
        scenario = at_volume(scenario, keys.volume)
    except ContentError as error:
        raise refusal(path, document.line_of(error.keys), error.keys, error.cause) from None
    if checks_ways:
        warn_of_useless_stock(scenario)
    return replace(scenario, sources=sources)


def _with_every_task(scenario: Scenario, file: ScenarioFile) -> Scenario:
    """In the file's sequence, so that the right row is blamed."""
    if not scenario.day:
        return scenario
    times_s = {task.id: task.at_s for task in scenario.tasks}
    tasks = (replace(row.to_task(), at_s=times_s.get(row.id, 0.0)) for row in file.tasks)
    return replace(scenario, tasks=tuple(tasks))


def load_floor(path: Path) -> Scenario:
    """A scenario without its work and stock, whose files may have changed since."""
    document = read_yaml(path, ID_KEYS, check_of_long_list, _require_format)
    try:
        _require_format(document.data)
        data = {key: value for key, value in document.data.items() if key not in _TABLE_READERS}
        file = _validated(_with_defaults(data | {"tasks": []}))
        return file.to_scenario(_grid_rows(path, document, file.grid))
    except ContentError as error:
        raise refusal(path, document.line_of(error.keys), error.keys, error.cause) from None


def picking_floor(path: Path) -> Scenario | None:
    """`load_floor`, if that is sound and has `picking`. A large site's tables take seconds."""
    with suppress(InputError, ContentError):
        if (floor := load_floor(path)).picking:
            check_scenario(floor, with_ways=False)
            return floor
    return None


def _require_format(data: object) -> None:
    require_format(data, FORMAT, "scenario")


def _sources(path: Path, data: dict[str, Any], given: _Files) -> tuple[tuple[str, str], ...]:
    return (
        ("the scenario", str(path)),
        *((f"--{key}", str(file or "")) for key, file in given.items()),
        *(
            (f"the scenario's {key}", str(path.parent / name))
            for key in ("grid", *given)
            if isinstance(name := data.get(key), str) and (key != "grid" or names_a_file(name))
        ),
    )


def _tables(
    path: Path, data: dict[str, Any], given: _Files, named: dict[str, Named]
) -> dict[str, Table]:
    readers = dict(_TABLE_READERS)
    if given["stock"]:
        readers["stock"] = partial(read_stock_table, labels=partial(_own_labels, path, data))
    return {
        key: readers[key](Path(file or _file_beside(path, key, data[key])), named=named[key])
        for key, file in given.items()
        if file or isinstance(data.get(key), str)
    }


def _own_labels(path: Path, data: dict[str, Any]) -> Labels:
    """Those in the scenario's own stock, of which another table takes the place."""
    if isinstance(stock := data.get("stock") or [], str):
        return read_stock(_file_beside(path, "stock", stock)).labels
    try:
        rows = validated_list(StockRow, stock)
    except ContentError as error:
        raise ContentError(("stock", *error.keys), error.cause) from None
    return labels_of(rows)


def _with_defaults(data: dict[str, Any]) -> dict[str, Any]:
    if any(data.get(key) is not None for key in _OF_PICKING):
        data = {"tasks": []} | data | ({"picking": {}} if data.get("picking") is None else {})
    return data | {key: [] for key in ("agvs", "tasks") if data.get(key, ()) is None}


class TaskFile:
    """Tasks from a CSV or xlsx file. An error in one is blamed on its row."""

    def __init__(self, path: Path, columns: Iterable[str] = ()) -> None:
        self._table = read_task_table(path, named=named_columns(columns)["tasks"])
        self.tasks = tuple(row.to_task() for row in self._table.rows(TaskRow))

    def put_into(self, scenario: Scenario) -> Scenario:
        """Raises `ContentError` for what is wrong with the rest of the scenario."""
        scenario = replace(scenario, tasks=self.tasks)
        with self._table.blaming_rows():
            check_scenario(scenario)
        return scenario


def with_orders_of(
    scenario: Scenario,
    path: Path,
    day: str | None = None,
    columns: Iterable[str] = (),
    stocking: Callable[[Scenario], Scenario] = replace,
) -> Scenario:
    """With a table's orders in place of its own, and of its `day`. An error is blamed on a row.

    `stocking` is given the orders of all days.
    """
    table = read_order_table(path, named=named_columns(columns)["orders"])
    has_shift = bool(scenario.day and scenario.day.shift != Day.shift)
    try:
        with table.blaming_rows():
            rows = table.rows(OrderRow)
            scenario = stocking(replace(scenario, orders=orders_of(rows)))
            scenario = on_its_day(scenario, {"orders": table}, day, has_shift)
            check_rows(scenario, (), rows, ())
    except ContentError as error:
        raise refusal(path, None, error.keys, error.cause) from None
    return scenario


def require_valid(scenario: Scenario) -> None:
    """Hold a scenario that was made in Python to the rules for a file."""
    name = Path("the scenario")
    # The tables are long, and YAML is slow.
    bare = replace(scenario, stock=(), orders=(), labels=(), receipts=(), sizes=(), barcodes=())
    data = yaml.load(dump_scenario(bare), _SAFE_LOADER)
    data |= {key: list(entries) for key, entries in picking_entries(scenario).items()}
    try:
        file = _validated(data)
        check_as_read(scenario, file.to_scenario(parse_grid(file.grid, name, 1)))
        check_rows(scenario, file.stock, file.orders, file.receipts)
        check_scenario(scenario)
    except ContentError as error:
        raise refusal(name, None, error.keys, error.cause) from None


def usable_pods(scenario: Scenario) -> list[Cell]:
    """Those that an AGV can fetch and bring to a station."""
    ways = Ways(scenario)
    return [pod for pod in scenario.warehouse.pods if not ways.why_walled_in(pod)]


def text_naming(
    scenario: Scenario, files: Mapping[str, Any], comments: Mapping[str, str] | None = None
) -> str:
    """YAML that names these tables' files. With `comments`, even none, each value is explained."""
    return scenario_text(without_cut_off_dues(scenario), FORMAT, files, comments)


def dump_scenario(scenario: Scenario) -> str:
    """A scenario as YAML, with its grid and tables inline."""
    return text_naming(scenario, {})


def write_scenario(path: str | Path, scenario: Scenario) -> None:
    """Write a scenario as one file, atomically."""
    write_text(path, dump_scenario(scenario))


def tables_beside(path: Path, scenario: Scenario, named: Container[str] = ()) -> dict[str, Path]:
    """Where `write_with_tables` puts each table. A pipe has nothing beside it."""
    if not any(next(rows, None) for rows in picking_entries(scenario).values()) or is_stream(path):
        return {}
    keys = ["stock", "orders", *["skus"] * bool(scenario.sizes or scenario.barcodes)]
    keys += ["receipts"] * bool(scenario.receipts)
    return {key: path.with_name(f"{path.stem}_{key}.csv") for key in keys if key not in named}


def write_with_tables(
    path: Path,
    scenario: Scenario,
    named: Mapping[str, Any] | None = None,
    comments: Mapping[str, str] | None = None,
) -> None:
    """Write a scenario with its tables of picking in CSV files, but for those `named` already."""
    scenario = without_cut_off_dues(scenario)
    tables = tables_beside(path, scenario, named := named or {})
    texts = {
        "stock": lambda: stock_csv(scenario.stock, scenario.labels),
        "orders": lambda: orders_csv(scenario.orders),
        "skus": lambda: skus_csv(scenario.sizes, scenario.barcodes),
        "receipts": lambda: receipts_csv(scenario.receipts),
    }
    for key, file in tables.items():
        write_text(file, texts[key]())
    # The scenario comes last, as it names them.
    names = {**named, **{key: file.name for key, file in tables.items()}}
    write_text(path, text_naming(scenario, names, comments))


def _validated(data: dict[str, object]) -> ScenarioFile:
    try:
        return ScenarioFile.model_validate(data)
    except ValidationError as error:
        raise first_problem(error) from None


def _grid_rows(path: Path, document: YamlDocument, grid: str) -> tuple[str, ...]:
    block_line = document.block_lines.get(("grid",))
    if block_line is None and names_a_file(grid):
        file = _file_beside(path, "grid", grid)
        return parse_grid(read_text(file, limits.SCENARIO_BYTES), file, 1)
    return parse_grid(grid, path, block_line or document.line_of(("grid",)))


def _file_beside(scenario_path: Path, key: str, name: str) -> Path:
    file = scenario_path.parent / name
    try:
        if file.is_file():
            return file
    except OSError:
        pass  # A name too long for the file system names no file either.
    raise ContentError((key,), f"there is no file {quoted(name)} beside the scenario")
