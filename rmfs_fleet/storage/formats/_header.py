"""Finding a table's header, and which of its columns holds what."""

import re
from collections.abc import Mapping
from itertools import islice
from pathlib import Path
from typing import NamedTuple

from rmfs_fleet.model.errors import InputError
from rmfs_fleet.storage.formats._arrivals import is_named_as_a_time
from rmfs_fleet.storage.formats._problems import closest, quoted, shown
from rmfs_fleet.storage.formats._sheets import Sheet, sheets_of

_HEADER_WITHIN_ROWS = 20
_CELL_UNIT = re.compile(r"\s*[(\[]cells?[)\]]$")
_SECONDS = re.compile(r"^(at|due)(_s)?\s*[(\[](s|sec|seconds)[)\]]$")
_MISSPELLING_LIKENESS = 0.85
_REMARKS_AND_SIGNS = re.compile(r"(?<=.)[(\[].*|[\W_]")


class TableKind(NamedTuple):
    """`key` is the scenario's. Each column has patterns for its other names, the likeliest first.

    They match a name without its spaces, signs and brackets. The columns in `ids` hold text, and
    the other `required` ones whole numbers, or `decimals`.
    """

    key: str
    columns: Mapping[str, tuple[str, ...]]
    required: tuple[str, ...]
    ids: tuple[str, ...]
    most_rows: int
    rows_are: str = "rows"
    may_be_empty: tuple[str, ...] = ()
    decimals: tuple[str, ...] = ()

    def names_for(self, column: str, names: list[str]) -> list[str]:
        """Those that may stand for it, the likeliest first."""
        bare = {name: _REMARKS_AND_SIGNS.sub("", name) for name in names}
        usual = (n for each in self.columns[column] for n in bare if re.fullmatch(each, bare[n]))
        return list(dict.fromkeys([*[column] * (column in names), *usual]))


class Header(NamedTuple):
    """`columns` has the name under which each column was found."""

    sheet: Sheet
    line: int
    names: list[str]
    columns: dict[str, str]


def find_header(path: Path, kind: TableKind) -> Header:
    """The row that is most like a header."""
    sheets = sheets_of(path)
    rows = [
        _as_header(sheet, line, _names_in(cells), kind)
        for sheet in sheets
        for line, cells in islice(sheet.rows(None), _HEADER_WITHIN_ROWS)
    ]
    whole = [row for row in rows if row.columns.keys() >= set(kind.required)]
    whole = [row for row in whole if row.sheet.name.lower() == kind.key] or whole
    if len(names := sorted({row.sheet.name for row in whole})) > 1:
        raise InputError(
            f"{path}: the sheets {quoted(names[0])} and {quoted(names[1])} both hold {kind.key}; "
            f"name the right one {kind.key}"
        )
    nothing = Header(sheets[0], 1, [], {})
    header = max(whole or rows, key=lambda row: len(row.columns), default=nothing)
    _check(header, kind)
    _warn_of_rivals(header, kind)
    return header


def _as_header(sheet: Sheet, line: int, names: list[str], kind: TableKind) -> Header:
    found = {column: kind.names_for(column, names) for column in kind.columns}
    return Header(sheet, line, names, {column: some[0] for column, some in found.items() if some})


def _names_in(cells: list[str]) -> list[str]:
    """Without case, a unit in brackets, or the empty names after a last delimiter."""
    names = [
        re.sub(r"[\s-]+", "_", _CELL_UNIT.sub("", _SECONDS.sub(r"\1_s", cell.lower())))
        for cell in cells
    ]
    while names and not names[-1]:
        names.pop()
    return names


def _check(header: Header, kind: TableKind) -> None:
    sheet, line, names, columns = header
    absent = [column for column in kind.columns if column not in columns]
    for name in names:
        if name in columns.values():
            if names.count(name) > 1:
                raise sheet.refusal(line, "", f"the column {shown(name)} is there twice")
        # Other columns are ignored, but a misspelt one would lose its values unnoticed.
        elif name.startswith("station") and "station_x" in absent:
            raise sheet.refusal(
                line, "", f"unknown column {quoted(name)}; use station_x and station_y"
            )
        elif not is_named_as_a_time(name) and (
            meant := closest(name, absent, _MISSPELLING_LIKENESS)
        ):
            raise sheet.refusal(line, "", f"unknown column {quoted(name)}; did you mean '{meant}'?")
    if missing := [column for column in kind.required if column in absent]:
        needed = " and ".join(filter(None, [", ".join(kind.required[:-1]), kind.required[-1]]))
        cause = f"the header has no column {' or '.join(missing)}; it needs {needed}"
        raise sheet.refusal(line, "", cause)


def _warn_of_rivals(header: Header, kind: TableKind) -> None:
    for column, name in header.columns.items():
        rivals = [
            n for n in kind.names_for(column, header.names) if n not in header.columns.values()
        ]
        if name != column and rivals:
            header.sheet.warn(
                header.line,
                f"the column {quoted(name)} is read as {column}, and {quoted(rivals[0])} is "
                f"ignored. To have another read, name it {column}.",
            )
