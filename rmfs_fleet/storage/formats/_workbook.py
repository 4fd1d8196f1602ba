"""The cells of an xlsx workbook, as the text that its user sees."""

import io
import re
import warnings
import zipfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from datetime import datetime, time, timedelta
from functools import partial
from itertools import islice
from pathlib import Path
from typing import Any

import openpyxl
from openpyxl.styles.numbers import is_datetime
from openpyxl.utils import range_boundaries

from rmfs_fleet.model import limits
from rmfs_fleet.model.errors import InputError
from rmfs_fleet.storage.formats._clock_times import StoredDate
from rmfs_fleet.storage.formats._numbers import StoredNumber
from rmfs_fleet.storage.formats._problems import UNSAVED_FORMULA, shown
from rmfs_fleet.storage.formats.files import plain_number

_Rows = Iterator[tuple[int, list[str]]]
_LAST_ROW = 1_048_576
_MERGED = re.compile(rb'<(?:\w+:)?mergeCell\s[^>]*?ref="([A-Z]{1,3}\d{1,7}:[A-Z]{1,3}\d{1,7})"')
_FORMULA = re.compile(rb"<(?:\w+:)?f[\s>]")
_ROW = re.compile(rb"<(?:\w+:)?row[\s/>]")
_ROWS_END = re.compile(rb"</(?:\w+:)?sheetData>")
_UP_TO_THE_LAST_CONTENT = re.compile(rb".*<(?!/|(?:\w+:)?(?:row|c)[\s/>])", re.DOTALL)
# Such as 000, or "ORD-"0000.
_PADDED = re.compile(r"""((?:"[^"]*"|\\.|-)*)(0+)((?:"[^"]*"|\\.)*)""")


def sheets_in(path: Path, data: bytes) -> list[tuple[str, Callable[[int | None], _Rows]]]:
    """The name of each sheet that is not hidden, and the means to read its rows."""
    warnings.filterwarnings("ignore", module="openpyxl")
    with _blaming(path):
        unpacked = sum(part.file_size for part in zipfile.ZipFile(io.BytesIO(data)).infolist())
        if unpacked > (most := limits.WORKBOOK_UNPACKED_BYTES):
            raise InputError(f"{path}: unpacks to more than the limit of {most:,} bytes")
        results, formulas = (
            openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=only).worksheets
            for only in (True, False)
        )
    pairs = [
        pair for pair in zip(results, formulas, strict=True) if pair[0].sheet_state == "visible"
    ]
    if not pairs:
        raise InputError(f"{path}: has no sheet that is not hidden")
    return [(pair[0].title, partial(_rows, path, *pair)) for pair in pairs]


@contextmanager
def _blaming(path: Path) -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except Exception as error:  # The library lets the errors of all its parsers through.
        raise InputError(f"{path}: cannot be read as xlsx: {shown(str(error), 100)}") from error


def _rows(path: Path, results: Any, formulas: Any, first: int | None) -> _Rows:
    """A merged cell's value stands in every cell that it covers."""
    with _blaming(path):
        with type(results)._get_source(results) as source:  # It tells of no merged cells itself.
            xml = source.read()
        merged = sorted(
            (range_boundaries(found.decode()) for found in _MERGED.findall(xml)),
            key=lambda box: -box[1],
        )
        xml = _without_blank_end(xml, max((box[3] - box[1] for box in merged), default=0))
        for sheet in (results, formulas):
            sheet._get_source = partial(io.BytesIO, xml)
            sheet.reset_dimensions()  # Some programs state a wrong size.
        typed = formulas.iter_rows() if _FORMULA.search(xml) else None
        spans, cells = list[tuple[int, int, int, str]](), 0
        for number, row in enumerate(results.iter_rows(), 1):
            texts = list(map(_text_of, row, next(typed) if typed else row))
            while merged and merged[-1][1] <= number:
                left, _, right, bottom = merged.pop()
                spans.append(
                    (left - 1, right, bottom, texts[left - 1] if left <= len(texts) else "")
                )
            spans = [span for span in spans if span[2] >= number]
            for left, right, _, text in spans:
                texts += [""] * (right - len(texts))
                texts[left:right] = [text] * (right - left)
                cells += right - left
            cells += len(row)
            if cells > limits.SHEET_CELLS or number > _LAST_ROW:
                raise InputError(f"{path}: has more than the limit of {limits.SHEET_CELLS:,} cells")
            if number >= (first or 1):
                yield number, texts


def _without_blank_end(xml: bytes, merged_rows: int) -> bytes:
    """A format alone can fill a million rows. A merged cell may reach into the first of them."""
    end = _ROWS_END.search(xml)
    filled = end and _UP_TO_THE_LAST_CONTENT.match(xml, 0, end.start())
    if end and filled:
        for blank in islice(_ROW.finditer(xml, filled.end(), end.start()), merged_rows, None):
            return xml[: blank.start()] + xml[end.start() :]
    return xml


def _shows_no_time(cell: Any) -> bool:
    return bool(is_datetime((cell.number_format or "").lower()) == "date")


def _text_of(cell: Any, typed: Any) -> str:
    value = cell.value
    if value is None:
        # A formula whose saved result is empty text has the type of text.
        return UNSAVED_FORMULA if typed.data_type == "f" and cell.data_type == "n" else ""
    if isinstance(value, timedelta):
        hours, rest = divmod(value, timedelta(hours=1))
        return f"{hours}{str(rest).removeprefix('0')}"
    if isinstance(value, datetime) and value.time() == time() and _shows_no_time(cell):
        return StoredDate(value)
    if isinstance(value, bool) or not isinstance(value, int | float):
        return str(value).strip()
    text = plain = str(plain_number(value))
    if padded := _PADDED.fullmatch(cell.number_format or ""):
        before, after = (re.sub(r'["\\]', "", padded[part]) for part in (1, 3))
        text = f"{before}{plain.zfill(len(padded[2]))}{after}"
    number = StoredNumber(text)
    number.plain = plain
    return number
