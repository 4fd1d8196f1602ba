"""Writing tables as the sheets of an Excel workbook."""

import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from openpyxl import Workbook
from openpyxl.cell import Cell, WriteOnlyCell
from openpyxl.styles import Alignment, Font
from openpyxl.utils import get_column_letter

from rmfs_fleet.model.errors import InputError
from rmfs_fleet.storage.formats.files import atomic_write

MOST_ROWS = 1_048_575
"""Excel's limit for a sheet, less the header."""
# What XML cannot hold, and an underscore that Excel would take for the start of an escape.
_TO_ESCAPE = re.compile(r"[\x00-\x08\x0b-\x1f\ud800-\udfff\ufffe\uffff]|_(?=x[0-9A-Fa-f]{4}_)")
_WRAPPED = Alignment(wrap_text=True, vertical="top")
_PLAIN, _BOLD = (Font("Calibri", 11, bold=is_bold) for is_bold in (False, True))


class Number(NamedTuple):
    """It is shown with so many decimals. A share is shown in percent."""

    value: float
    decimals: int
    is_share: bool = False


class Sheet(NamedTuple):
    """With the `widths` of its columns it is laid out for reading, and prints on a page's width."""

    header: Sequence[str]
    rows: Sequence[Sequence[Any]]
    widths: Sequence[int] = ()


def write_workbook(path: Path, sheets: Mapping[str, Sheet]) -> None:
    for name, (_, rows, _) in sheets.items():
        if len(rows) > MOST_ROWS:
            raise InputError(
                f"{path}: the table {name} has {len(rows):,} rows, and a sheet of Excel "
                f"holds {MOST_ROWS:,}; api.tables gives them all in Python"
            )
    with atomic_write(path) as file:
        book = Workbook(write_only=True)
        for name, content in sheets.items():
            _fill(book.create_sheet(name), content)
        book.save(file)


def _fill(sheet: Any, content: Sheet) -> None:
    sheet.freeze_panes = "A2"
    for column, width in enumerate(content.widths, 1):
        sheet.column_dimensions[get_column_letter(column)].width = width
    if content.widths:
        sheet.sheet_properties.pageSetUpPr.fitToPage = True
        sheet.page_setup.orientation, sheet.page_setup.fitToHeight = "landscape", 0
    for number, row in enumerate((content.header, *content.rows)):
        cells = [_cell(sheet, value) for value in row]
        for cell in cells:
            if content.widths and isinstance(cell, Cell):
                cell.alignment, cell.font = _WRAPPED, _PLAIN if number else _BOLD
        sheet.append(cells)


def _cell(sheet: Any, value: Any) -> Any:
    if isinstance(value, Number):
        cell = WriteOnlyCell(sheet, value.value)
        cell.number_format = f"#,##0.{'0' * value.decimals}".rstrip(".") + "%" * value.is_share
        return cell
    return _text(sheet, value) if isinstance(value, str) else value


def _text(sheet: Any, text: str) -> Any:
    """Never a formula or an error code, whatever it begins with."""
    cell = WriteOnlyCell(sheet, _TO_ESCAPE.sub(lambda found: f"_x{ord(found[0]):04X}_", text))
    cell.data_type = "s"
    return cell
