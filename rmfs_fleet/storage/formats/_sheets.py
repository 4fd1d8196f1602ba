"""Rows of text from a spreadsheet, whether it was saved as CSV or as xlsx."""

import csv
import logging
import re
from collections.abc import Callable, Iterator, Mapping
from functools import partial
from itertools import islice
from pathlib import Path
from typing import NamedTuple

from rmfs_fleet.model import limits
from rmfs_fleet.model.errors import InputError
from rmfs_fleet.storage.formats._numbers import NumberColumn, bare_number
from rmfs_fleet.storage.formats._problems import refusal, shown
from rmfs_fleet.storage.formats.files import decode, read_bytes

Row = tuple[int, list[str]]
"""The line or row on which it begins, and its values."""

_DELIMITERS = ",;\t|"
_DECIMAL_COMMA = re.compile(r"\d+,\d+")
_LINE = re.compile(r".*\n|.+")
_QUOTED = re.compile(r'"((?:[^"]|"")*)"')
_ZIP, _OLD_OFFICE = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"


class Sheet(NamedTuple):
    """One way to read a file: a workbook's sheet of that `name`, or text with that `delimiter`.

    `rows` takes the line to begin at, and is then strict, so that an unclosed quote swallows no
    rows. With None it gives all, as well as it can.
    """

    path: Path
    rows: Callable[[int | None], Iterator[Row]]
    name: str = ""
    delimiter: str = ""
    is_guessed: bool = False

    def place(self, line: int | None) -> str:
        sheet = f", sheet {shown(self.name)}" if self.name else ""
        return f"{self.path}{sheet}" + (
            f", {'row' if self.name else 'line'} {line}" if line else ""
        )

    def refusal(self, line: int | None, column: str, cause: str) -> InputError:
        return refusal(self.place(line), None, (column,), cause)

    def warn(self, line: int, text: str) -> None:
        logging.getLogger("rmfs_fleet").warning("%s: %s", self.place(line), text)


class HeadedSheet(NamedTuple):
    """The rows under a header. Each has a value for every name. Each is one of the `things`."""

    sheet: Sheet
    header_line: int
    names: list[str]
    lines: list[int]
    rows: list[list[str]]
    things: str
    id_columns: tuple[str, ...]

    def column(self, name: str) -> list[str]:
        if name not in self.names:
            return [""] * len(self.rows)
        index = self.names.index(name)
        return [row[index] for row in self.rows]

    def replace(self, name: str, texts: Mapping[str, str]) -> None:
        index = self.names.index(name)
        for row in self.rows if texts else ():
            row[index] = texts.get(row[index], row[index])

    def numbers(self, name: str, is_whole: bool = False) -> list[str]:
        """Whole numbers, or else seconds, as Python spells them. What is no number stays."""
        texts, plain = [bare_number(text, not is_whole) for text in self.column(name)], []
        others = (
            text
            for row in self.rows
            for other, text in zip(self.names, row, strict=True)
            if other != name and other not in self.id_columns
        )
        # Semicolons and decimal commas come from countries where a point may group thousands.
        delimiter, seconds = self.sheet.delimiter, self.column("at_s") if is_whole else texts
        doubts_points = delimiter == ";" or (
            bool(delimiter) and any(map(_DECIMAL_COMMA.fullmatch, seconds))
        )
        column = NumberColumn(texts, others, delimiter, is_whole, doubts_points)
        for line, text in zip(self.lines, texts, strict=True):
            try:
                plain.append(column.plain(text))
            except ValueError as error:
                raise self.sheet.refusal(line, name, str(error)) from None
        return plain


def sheets_of(path: Path) -> list[Sheet]:
    """The file's content decides, since exports are often misnamed."""
    data = read_bytes(path, limits.SCENARIO_BYTES)
    if data.startswith(_OLD_OFFICE):
        raise InputError(f"{path}: is an old or a locked workbook; save it as plain xlsx or as CSV")
    if data.startswith(_ZIP):
        return _workbook_sheets(path, data)
    text, is_guessed = decode(path, data)
    return [
        Sheet(path, partial(_text_rows, path, text, each), "", each, is_guessed)
        for each in _DELIMITERS
    ]


def _text_rows(path: Path, text: str, delimiter: str, strict_from: int | None) -> Iterator[Row]:
    skipped = (strict_from or 1) - 1
    line, characters, spare_blanks = skipped + 1, 0, limits.BLANK_ROWS

    def beyond(limit: int, things: str) -> InputError:
        return refusal(path, line, (), f"has more than the limit of {limit:,} {things}")

    def lines() -> Iterator[str]:
        """The reader builds a row whole, and quotes can spread one over any number of lines."""
        nonlocal characters
        for found in islice(_LINE.finditer(text), skipped, None):
            if (characters := characters + len(found[0])) > limits.ROW_CHARACTERS:
                raise beyond(limits.ROW_CHARACTERS, "characters in a row")
            yield found[0]

    is_strict = bool(strict_from)
    is_plain = delimiter == "\t" and '"' in text and _has_a_row_a_line(text, skipped)
    reader = csv.reader(
        lines(),
        delimiter=delimiter,
        skipinitialspace=True,
        strict=is_strict,
        quoting=csv.QUOTE_NONE if is_plain else csv.QUOTE_MINIMAL,
    )
    try:
        for cells in reader:
            if len(cells) > limits.ROW_VALUES:
                raise beyond(limits.ROW_VALUES, "values in a row")
            values = list(map(_unquoted, cells)) if is_plain else cells
            is_blank = not "".join(values).strip()
            # Some programs put a blank line after each row.
            if (spare_blanks := spare_blanks + (-1 if is_blank else 1)) < 0:
                raise beyond(limits.BLANK_ROWS, "blank rows")
            yield line, [] if is_blank else [value.strip() for value in values]
            line, characters = skipped + reader.line_num + 1, 0
    except csv.Error as error:
        raise refusal(path, line, (), f"is not valid CSV ({error}); check its quotes") from error


def _has_a_row_a_line(text: str, skipped: int) -> bool:
    """Then no quotes hide a tab or a line's end, and one that stands alone is part of its value."""
    lines = (found[0] for found in islice(_LINE.finditer(text), skipped, None))
    tabs = next(lines, "").count("\t")
    return tabs > 0 and all(line.count("\t") == tabs or '"' not in line for line in lines)


def _unquoted(cell: str) -> str:
    return found[1].replace('""', '"') if (found := _QUOTED.fullmatch(cell.strip())) else cell


def _workbook_sheets(path: Path, data: bytes) -> list[Sheet]:
    from rmfs_fleet.storage.formats._workbook import sheets_in

    return [Sheet(path, rows, name) for name, rows in sheets_in(path, data)]
