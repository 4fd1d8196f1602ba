"""The columns that the user names, under the scenario's `columns` or with `--column`."""

import re
from collections.abc import Iterable

from rmfs_fleet.model.errors import InputError
from rmfs_fleet.storage.formats._problems import ContentError, quoted

Named = dict[str, str]
"""The file's name for each of some columns of one table. An empty one says that it has none."""

_ARRIVAL = ("at", "at_s")
_COLUMNS = {
    "tasks": ("id", "x", "y", "station_x", "station_y", *_ARRIVAL),
    "stock": ("x", "y", "label", "sku", "quantity"),
    "orders": ("order", "sku", "quantity", "status", "urgent", *_ARRIVAL, "due", "due_s"),
    "skus": ("sku", "size", "barcode"),
    "receipts": ("receipt", "sku", "quantity", "status", *_ARRIVAL),
}
_ASSIGNMENT = re.compile(r"(\w+)\.([^=]+)=(.*)", re.DOTALL)
# A node's parameter holds several.
_BETWEEN = re.compile(r";\s*(?=\w+\.\w+=)")


def named_columns(assignments: Iterable[str], written: object = None) -> dict[str, Named]:
    """For each table. An assignment such as `orders.sku=Material` goes before what is `written`."""
    named: dict[str, Named] = {table: {} for table in _COLUMNS}
    tables = written or {}
    if not isinstance(tables, dict) or not all(isinstance(each, dict) for each in tables.values()):
        raise ContentError(("columns",), "must be like {orders: {sku: Material}}")
    for table, columns in tables.items():
        for column, name in columns.items():
            if cause := _why_unknown(table, column):
                raise ContentError(("columns", table, column), cause)
            named[table][column] = "" if name is None else str(name)
    for assignment in (one for some in assignments if some for one in _BETWEEN.split(some)):
        if not (parts := _ASSIGNMENT.fullmatch(assignment)):
            raise InputError(f"--column must be like orders.sku=Material, not {quoted(assignment)}")
        table, column, name = map(str.strip, parts.groups())
        if cause := _why_unknown(table, column):
            raise InputError(f"--column {quoted(assignment)}: {cause}")
        named[table][column] = name
    return named


def how_to_name(table: str, column: str, name: str = "NAME") -> str:
    return f'--column "{table}.{column}={name}", or the same under the scenario\'s `columns`'


def _why_unknown(table: str, column: str) -> str:
    if table not in _COLUMNS:
        return f"the tables are {', '.join(_COLUMNS)}"
    if column not in _COLUMNS[table]:
        return f"the columns of {table} are {', '.join(_COLUMNS[table])}"
    return ""
