"""Writing tables as the sheets of an Excel workbook."""

import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from openpyxl import Workbook
from openpyxl.cell import WriteOnlyCell

from rmfs_fleet.model.errors import InputError
from rmfs_fleet.storage.formats.files import atomic_write

MOST_ROWS = 1_048_575
"""Excel's limit for a sheet, less the header."""
# What XML cannot hold, and an underscore that Excel would take for the start of an escape.
_TO_ESCAPE = re.compile(r"[\x00-\x08\x0b-\x1f\ud800-\udfff\ufffe\uffff]|_(?=x[0-9A-Fa-f]{4}_)")


def write_sheets(
    path: Path, columns: Mapping[str, Sequence[str]], rows: Mapping[str, Sequence[Sequence[Any]]]
) -> None:
    for name in columns:
        if len(rows[name]) > MOST_ROWS:
            raise InputError(
                f"{path}: the table {name} has {len(rows[name]):,} rows, and a sheet of Excel "
                f"holds {MOST_ROWS:,}; api.tables gives them all in Python"
            )
    with atomic_write(path) as file:
        book = Workbook(write_only=True)
        for name, header in columns.items():
            sheet = book.create_sheet(name)
            sheet.freeze_panes = "A2"
            for row in (header, *rows[name]):
                sheet.append([_text(sheet, v) if isinstance(v, str) else v for v in row])
        book.save(file)


def _text(sheet: Any, text: str) -> Any:
    """Never a formula or an error code, whatever it begins with."""
    cell = WriteOnlyCell(sheet, _TO_ESCAPE.sub(lambda found: f"_x{ord(found[0]):04X}_", text))
    cell.data_type = "s"
    return cell
