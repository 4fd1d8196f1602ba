"""What a new scenario takes from its user's flags and files."""

from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from rmfs_fleet.model.errors import InputError
from rmfs_fleet.model.scenario import Scenario
from rmfs_fleet.storage.formats._day_schema import DayKeys, check_day, day_entries
from rmfs_fleet.storage.formats._named_columns import named_columns
from rmfs_fleet.storage.formats._picking_checks import check_rows
from rmfs_fleet.storage.formats._picking_schema import StockRow, labels_of, stock_of
from rmfs_fleet.storage.formats._problems import ContentError, first_problem
from rmfs_fleet.storage.formats.picking_tables import read_stock_table

_FLAGS = {"date": "--day", "shift": "--shift", "cut_offs": "--cut-off", "breaks": "--break"}


def with_day(scenario: Scenario, keys: Mapping[str, Any]) -> Scenario:
    """With these keys of `day` in place of its own. An error is blamed on the key's flag."""
    try:
        own = day_entries(scenario.day) if scenario.day else {}
        scenario = replace(scenario, day=DayKeys.model_validate({**own, **keys}).to_day())
        check_day(scenario)
    except (ValidationError, ContentError) as error:
        problem = first_problem(error) if isinstance(error, ValidationError) else error
        key = next(str(each) for each in problem.keys if each != "day")
        raise InputError(f"{_FLAGS.get(key, f'day.{key}')}: {problem.cause}") from None
    return scenario


def with_stock_of(
    scenario: Scenario, path: Path, columns: Iterable[str]
) -> tuple[Scenario, Counter[str] | None]:
    """With a table's stock. One without x and y gives only the total of each SKU."""
    named = named_columns(columns)["stock"]
    table = read_stock_table(path, named=named, anywhere=[0, 0])
    with table.blaming_rows():
        rows = table.rows(StockRow)
        if not table.has("x"):
            return scenario, Counter({row.sku: row.quantity for row in stock_of(rows)})
        check_rows(scenario, rows, (), ())
        return replace(scenario, stock=stock_of(rows), labels=labels_of(rows)), None


def columns_of(tables: Iterable[str], columns: Iterable[str]) -> dict[str, Any]:
    """The key `columns`, if any of these tables has one named."""
    named = named_columns(columns)
    written = {table: named[table] for table in tables if named[table]}
    return {"columns": written} if written else {}
