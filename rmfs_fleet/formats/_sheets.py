"""Rows of text from a spreadsheet, whether it was saved as CSV or as xlsx."""

import csv
import io
import re
import warnings
import zipfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

from rmfs_fleet.formats import limits
from rmfs_fleet.formats._problems import refusal, shown
from rmfs_fleet.formats.files import decode, plain_number, read_bytes
from rmfs_fleet.model.errors import InputError

Row = tuple[int, list[str]]
"""The line or row on which it begins, and its values."""

_DELIMITERS = ",;\t|"
_ZIP, _OLD_OFFICE = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_LAST_ROW = 1_048_576


class Sheet(NamedTuple):
    """One way to read a file: a workbook's sheet of that `name`, or text with that `delimiter`.

    `rows` takes whether to be strict, so that an unclosed quote swallows no rows.
    """

    path: Path
    rows: Callable[[bool], Iterator[Row]]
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


def _text_rows(path: Path, text: str, delimiter: str, strict: bool) -> Iterator[Row]:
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


@contextmanager
def _blaming_workbook(path: Path) -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except Exception as error:  # The library lets the errors of all its parsers through.
        raise InputError(f"{path}: cannot be read as xlsx: {shown(str(error), 100)}") from error


def _workbook_sheets(path: Path, data: bytes) -> list[Sheet]:
    import openpyxl

    warnings.filterwarnings("ignore", module="openpyxl")
    with _blaming_workbook(path):
        unpacked = sum(part.file_size for part in zipfile.ZipFile(io.BytesIO(data)).infolist())
        if unpacked > (most := limits.WORKBOOK_UNPACKED_BYTES):
            raise InputError(f"{path}: unpacks to more than the limit of {most:,} bytes")
        book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
        sheets = [sheet for sheet in book.worksheets if sheet.sheet_state == "visible"]
    if not sheets:
        raise InputError(f"{path}: has no sheet that is not hidden")
    return [Sheet(path, partial(_sheet_rows, path, sheet), sheet.title) for sheet in sheets]


def _sheet_rows(path: Path, sheet: Any, _strict: bool) -> Iterator[Row]:
    sheet.reset_dimensions()  # Some programs state a wrong size.
    cells = 0
    with _blaming_workbook(path):
        for number, row in enumerate(sheet.iter_rows(), 1):
            cells += len(row)
            if cells > limits.SHEET_CELLS or number > _LAST_ROW:
                raise InputError(f"{path}: has more than the limit of {limits.SHEET_CELLS:,} cells")
            yield number, [_text_of(cell) for cell in row]


def _text_of(cell: Any) -> str:
    value = cell.value
    if isinstance(value, bool) or not isinstance(value, int | float):
        return "" if value is None else str(value).strip()
    # An id typed as 007 is kept as the number 7, in the format 000.
    zeros = re.fullmatch("0+", cell.number_format or "")
    return str(plain_number(value)).zfill(len(zeros[0]) if zeros else 0)
