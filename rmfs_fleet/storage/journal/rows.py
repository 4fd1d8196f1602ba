"""Rows by the names of their columns. A cell has two, which end in _x and _y."""

import sqlite3

from rmfs_fleet.model.warehouse import Cell


def rows_of(sql: sqlite3.Connection, query: str, *values: object) -> sqlite3.Cursor:
    cursor = sql.cursor()
    cursor.row_factory = sqlite3.Row
    return cursor.execute(query, values)


def cell_in(row: sqlite3.Row, name: str) -> Cell | None:
    return None if row[f"{name}_x"] is None else (row[f"{name}_x"], row[f"{name}_y"])


def cell_columns(name: str, cell: Cell | None) -> dict[str, object]:
    return dict(zip((f"{name}_x", f"{name}_y"), cell or (None, None), strict=True))
