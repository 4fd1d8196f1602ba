"""A spreadsheet such as the tasks or the orders, in the shape in which a scenario lists them."""

import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from functools import partial
from pathlib import Path
from typing import Any, TypeVar

from rmfs_fleet.model import limits
from rmfs_fleet.model.errors import InputError
from rmfs_fleet.storage.formats._arrivals import Arrivals, arrivals_in, later_by_s
from rmfs_fleet.storage.formats._batches import CheckedRows, check_new_ids
from rmfs_fleet.storage.formats._code_pages import check_guessed_ids
from rmfs_fleet.storage.formats._due_times import due_columns, dues_in
from rmfs_fleet.storage.formats._fields import Section, validated_list
from rmfs_fleet.storage.formats._header import Header, TableKind, find_header
from rmfs_fleet.storage.formats._numbers import bare_number, plain_spelling
from rmfs_fleet.storage.formats._problems import UNSAVED_FORMULA, ContentError, Keys, quoted
from rmfs_fleet.storage.formats._sheets import HeadedSheet

_CELL_COLUMNS = {"pod": ("x", "y"), "station": ("station_x", "station_y")}
_TOTALS = frozenset({"total", "totals", "grand total", "sum"})
_DATE = re.compile(r"\d{4}-\d\d-\d\d \d\d:\d\d:\d\d")
_Row = TypeVar("_Row", bound=Section)


class Table:
    """Columns go by their own names here, such as `sku`, and by the file's in messages."""

    def __init__(self, path: Path, kind: TableKind) -> None:
        header = find_header(path, kind)
        self.kind, self.sheet = kind, header.sheet
        self.entries: list[dict[str, Any]] = []
        self._names, self._rows = dict(header.columns), _rows_under(header, kind)
        self._arrivals = Arrivals([], [])
        # The Unix time from which `dues` count, if they count from one.
        self.due_origin: float | None = None

    def has(self, column: str) -> bool:
        return column in self._names

    def texts(self, column: str) -> list[str]:
        if column not in self._names:
            return [""] * len(self._rows.lines)
        return self._rows.column(self._names[column])

    def ids(self, column: str) -> list[str]:
        texts = self.texts(column)
        for row, text in enumerate(texts if self.sheet.name else ()):
            if _DATE.fullmatch(text) or text == UNSAVED_FORMULA:
                cause = f"{quoted(text)} is no id; format the column as text, and save it"
                raise self.refusal((row, column), cause)
        return list(map(str, texts))

    def whole_numbers(self, column: str) -> list[str]:
        if column not in self._names:
            return self.texts(column)
        return self._rows.numbers(self._names[column], is_whole=True)

    def numbers(self, column: str) -> list[str]:
        return self._rows.numbers(self._names.get(column, column))

    def cells(self, key: str) -> list[list[str] | None]:
        """Those of the `pod` or of the `station`. Only the latter may be left out."""
        pairs = list(map(list, zip(*map(self.whole_numbers, _CELL_COLUMNS[key]), strict=True)))
        for row, pair in enumerate(pairs):
            if not all(pair) and (any(pair) or key == "pod"):
                raise self.refusal((row, key, pair.index("")), "is empty")
        return [pair if all(pair) else None for pair in pairs]

    def arrivals(self) -> list[str]:
        others = due_columns(self._rows) if "due_s" in self.kind.columns else []
        self._arrivals = arrivals_in(self._rows, others)
        self._names["at_s"] = " and ".join(self._arrivals.names)
        return self._arrivals.seconds

    def dues(self, is_live: bool) -> list[str]:
        """After `arrivals`, on whose clock they are."""
        names, seconds, self.due_origin = dues_in(self._rows, self._arrivals, is_live)
        self._names["due_s"] = " and ".join(names)
        return seconds

    @property
    def arrived(self) -> Arrivals:
        return self._arrivals

    def share_clock_with(self, other: "Table") -> None:
        """If both arrive by dates or times, their `entries` count from the earliest of all."""
        gap_s = later_by_s(self._arrivals, other._arrivals)
        for entry in (self if gap_s > 0 else other).entries if gap_s else ():
            for key in entry.keys() & {"at_s", "due_s"}:
                with suppress(ValueError):  # The row's check names what is no number.
                    entry[key] = round(float(entry[key]) + abs(gap_s), 6)

    def ends_in_totals(self, column: str) -> bool:
        texts = self.texts(column)
        return len(texts) > 1 and texts[-1].lower().rstrip(":") in _TOTALS

    def warn_if_ignored(self, pattern: re.Pattern[str], advice: str) -> None:
        for name in filter(pattern.fullmatch, self._rows.names):
            if name not in self._names.values() and any(self._rows.column(name)):
                text = f"the column {quoted(name)} is ignored. {advice}"
                self.sheet.warn(self._rows.header_line, text)

    def fill(self, columns: Mapping[str, list[Any]], needed: tuple[str, ...] = ()) -> None:
        """Make the `entries`. An empty value is left out, unless it is `needed`."""
        for key in needed:
            if "" in columns[key]:
                raise self.refusal((columns[key].index(""), key), "is empty")
        self.entries = [
            {key: value for key, value in zip(columns, values, strict=True) if value}
            for values in zip(*columns.values(), strict=True)
        ]
        if self.sheet.is_guessed:
            with self.blaming_rows():
                check_guessed_ids(self.sheet.path, self.kind.key, self.entries)

    def rows(self, schema: type[_Row]) -> list[_Row]:
        """The `entries`, for a table that is read without a scenario."""
        try:
            return validated_list(schema, self.entries)
        except ContentError as problem:
            raise self.refusal(problem.keys, problem.cause) from None

    def refusal(self, keys: Keys, cause: str) -> InputError:
        """Blame the line and columns that hold the value at `keys` within `entries`."""
        if not keys:
            return self.sheet.refusal(None, "", cause)
        columns = tuple(map(str, keys[1:2]))
        if columns and columns[0] in _CELL_COLUMNS:
            columns = _CELL_COLUMNS[columns[0]]
            columns = (columns[int(keys[2])],) if keys[2:] else columns
        names = " and ".join(self._names.get(column, column) for column in columns)
        return self.sheet.refusal(self._rows.lines[int(keys[0])], names, cause)

    @contextmanager
    def blaming_rows(self) -> Iterator[None]:
        """A `ContentError` about the rest of the scenario passes."""
        try:
            yield
        except ContentError as problem:
            if problem.keys[:1] != (self.kind.key,):
                raise
            raise self.refusal(problem.keys[1:], problem.cause) from None


def _rows_under(header: Header, kind: TableKind) -> HeadedSheet:
    sheet, width = header.sheet, len(header.names)
    ids = tuple(header.columns[column] for column in kind.ids if column in header.columns)
    checked = CheckedRows(partial(_check_batch, header, kind, set()))
    table = HeadedSheet(sheet, header.line, header.names, [], checked.rows, kind.key, ids)
    for line, cells in sheet.rows(header.line):
        if line <= header.line or not any(cells):
            continue
        # In text, a value too many means that some have slipped, as by a decimal comma.
        if sheet.delimiter and any(cells[width:]):
            raise sheet.refusal(line, "", f"has {len(cells)} values under {width} column names")
        if len(table.rows) == kind.most_rows:
            cause = f"has more than the limit of {kind.most_rows:,} {kind.rows_are}"
            raise sheet.refusal(line, "", cause)
        if len(table.rows) * width > limits.SHEET_CELLS:
            cause = f"has more than the limit of {limits.SHEET_CELLS:,} cells"
            raise sheet.refusal(line, "", cause)
        table.lines.append(line)
        try:
            checked.add(cells[:width] + [""] * (width - len(cells)), width)
        except ContentError as error:
            row, *column = error.keys
            name = "".join(map(str, column))
            raise sheet.refusal(table.lines[int(row)], name, error.cause) from None
    return table


def _check_batch(header: Header, kind: TableKind, seen: set[str], rows: list[list[str]]) -> None:
    """Only the whole column tells what a number means, but not whether it is one."""
    for column in kind.required:
        name = header.columns[column]
        place = header.names.index(name)
        texts = [row[place] for row in rows]
        for text in dict.fromkeys(texts):
            if not text and column not in kind.may_be_empty:
                raise ContentError((texts.index(text), name), "is empty")
            if text and column not in kind.ids and not _is_a_number(text):
                number = "number" if column in kind.decimals else "whole number"
                cause = f"must be a {number}, not {quoted(text)}"
                raise ContentError((texts.index(text), name), cause)
        if column == "id":
            check_new_ids(texts, name, seen)


def _is_a_number(text: str) -> bool:
    try:
        float(plain_spelling(bare_number(text, is_seconds=False)))
    except ValueError:
        return False
    return True
