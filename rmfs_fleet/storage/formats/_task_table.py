"""Tasks from a spreadsheet."""

from pathlib import Path

from rmfs_fleet.model import limits
from rmfs_fleet.storage.formats._header import TableKind
from rmfs_fleet.storage.formats._named_columns import Named
from rmfs_fleet.storage.formats._table import Table

_COLUMNS = ("id", "x", "y", "station_x", "station_y", "at_s")


def read_task_table(path: Path, *, named: Named | None = None) -> Table:
    columns = dict.fromkeys(_COLUMNS, ())
    kind = TableKind("tasks", columns, _COLUMNS[:3], ("id",), limits.TASKS, "tasks")
    table = Table(path, [kind], named)
    if table.ends_in_totals("id"):
        cause = "this looks like a row of totals; delete it, or give the task another id"
        raise table.refusal((-1, "id"), cause)
    cells = {key: table.cells(key) for key in ("pod", "station")}
    table.fill({"id": table.ids("id"), **cells, "at_s": table.arrivals()}, needed=("id",))
    return table
