"""Tasks from a CSV file, in the shape in which a scenario lists them."""

import csv
import io
import re
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice
from pathlib import Path
from typing import Any

from rmfs_fleet.formats import limits
from rmfs_fleet.formats._problems import Keys, closest, quoted, refusal
from rmfs_fleet.formats.files import read_text
from rmfs_fleet.model.errors import InputError

_REQUIRED = ("id", "x", "y")
_COLUMNS = (*_REQUIRED, "station_x", "station_y", "at_s")
_CELL_COLUMNS = {"pod": ("x", "y"), "station": ("station_x", "station_y")}
_DELIMITERS = ",;\t|"
_HEADER_WITHIN_ROWS = 20
_TOTALS = frozenset({"total", "totals", "grand total", "sum"})
_MISSPELLING_LIKENESS = 0.85
_THOUSANDS_OR_DECIMALS = re.compile(r"[1-9]\d{0,2}([.,])\d{3}")

_Row = tuple[int, list[str]]


@dataclass(frozen=True)
class TaskTable:
    path: Path
    tasks: list[dict[str, Any]]
    lines: list[int]

    def refusal(self, keys: Keys, cause: str) -> InputError:
        """Blame the line and columns that hold the value at `keys` within `tasks`."""
        if not keys:
            return refusal(self.path, None, (), cause)
        columns: tuple[str | int, ...] = keys[1:2]
        if columns and columns[0] in _CELL_COLUMNS:
            columns = _CELL_COLUMNS[str(columns[0])]
            columns = (columns[int(keys[2])],) if keys[2:] else columns
        place = (" and ".join(map(str, columns)),)
        return refusal(self.path, self.lines[int(keys[0])], place, cause)


def read_task_table(path: Path) -> TaskTable:
    text = read_text(path, limits.SCENARIO_BYTES)
    delimiter, header_line, header = _find_header(path, text)
    _check_header(path, header_line, header)
    table = TaskTable(path, [], [])
    for line, cells in _rows(path, text, delimiter, strict=True):
        if line <= header_line or not any(cells):
            continue
        if any(cells[len(header) :]):
            cause = f"has {len(cells)} values under {len(header)} column names"
            raise refusal(path, line, (), cause)
        values = {name: cell for name, cell in zip(header, cells, strict=False) if cell}
        table.tasks.append(_task(path, line, values, delimiter))
        table.lines.append(line)
    if len(table.tasks) > 1 and table.tasks[-1]["id"].lower().rstrip(":") in _TOTALS:
        cause = "this looks like a row of totals; delete it, or give the task another id"
        raise refusal(path, table.lines[-1], ("id",), cause)
    return table


def _rows(path: Path, text: str, delimiter: str, *, strict: bool) -> Iterator[_Row]:
    """Each row with the line it begins on. If `strict`, an unclosed quote swallows no rows."""
    reader = csv.reader(
        io.StringIO(text), delimiter=delimiter, skipinitialspace=True, strict=strict
    )
    line = 1
    try:
        for cells in reader:
            yield line, [cell.strip() for cell in cells]
            line = reader.line_num + 1
    except csv.Error as error:
        raise refusal(path, line, (), f"is not valid CSV ({error}); check its quotes") from error


def _find_header(path: Path, text: str) -> tuple[str, int, list[str]]:
    """The delimiter, line and names of the row that is most like a header."""
    candidates = [
        (delimiter, line, [re.sub(r"[\s-]+", "_", cell.lower()) for cell in cells])
        for delimiter in _DELIMITERS
        for line, cells in islice(_rows(path, text, delimiter, strict=False), _HEADER_WITHIN_ROWS)
    ]
    return max(candidates, key=lambda row: len(set(row[2]) & set(_COLUMNS)), default=(",", 1, []))


def _check_header(path: Path, line: int, header: list[str]) -> None:
    absent = [name for name in _COLUMNS if name not in header]
    for name in header:
        if name in _COLUMNS:
            if header.count(name) > 1:
                raise refusal(path, line, (), f"the column {name} is there twice")
        # Other columns are ignored, but a misspelt one would lose its values unnoticed.
        elif meant := closest(name, absent, _MISSPELLING_LIKENESS):
            raise refusal(path, line, (), f"unknown column {quoted(name)}; did you mean '{meant}'?")
    if missing := [name for name in _REQUIRED if name in absent]:
        cause = f"the header has no column {' or '.join(missing)}; it needs id, x and y"
        raise refusal(path, line, (), cause)


def _task(path: Path, line: int, values: dict[str, str], delimiter: str) -> dict[str, Any]:
    def number(column: str) -> str:
        if column not in values:
            raise refusal(path, line, (column,), "is empty")
        text = values[column]
        unclear = _THOUSANDS_OR_DECIMALS.fullmatch(text)
        # Semicolons come from countries where a point may group thousands.
        if unclear and (unclear[1] == "," or delimiter == ";"):
            whole = text.replace(unclear[1], "")
            cause = f"{quoted(text)} is ambiguous; write {whole} or {text}0"
            raise refusal(path, line, (column,), cause)
        return text.replace(",", ".") if text.count(",") == 1 and "." not in text else text

    task: dict[str, Any] = {"id": values.get("id", ""), "pod": [number("x"), number("y")]}
    if "station_x" in values or "station_y" in values:
        task["station"] = [number("station_x"), number("station_y")]
    if "at_s" in values:
        task["at_s"] = number("at_s")
    return task
