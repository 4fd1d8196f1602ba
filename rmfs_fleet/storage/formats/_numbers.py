"""Numbers as spreadsheets write them, with decimal commas and separators between thousands."""

import re
import unicodedata
from collections.abc import Iterable
from functools import cached_property
from typing import NamedTuple

from rmfs_fleet.storage.formats._problems import quoted

_SPACES_AND_APOSTROPHES = " \xa0\u2007\u2009\u202f'\u2019\u02bc\xb4"
# Groups of two before the last are India's.
_GROUPED = re.compile(
    rf"([1-9]\d{{0,2}}([.,{_SPACES_AND_APOSTROPHES}])(?:(?:\d{{3}}\2)*|(?:\d\d\2)+)\d{{3}})"
    r"(?:(?!\2)([.,])(\d*))?"
)
_DECIMAL = re.compile(r"\d+([.,])\d+")
_EITHER = re.compile(r"[1-9]\d{0,2}([.,])\d{3}")
_EXPONENT = re.compile(r"[+-]?\d+(\.\d*)?[eE][+-]?\d\d?")
_SECONDS = re.compile(r"(?<=\d)\s?(s|secs?|seconds?)$")
# Accounts write (2), and some ERP systems 2-.
_BELOW_ZERO = re.compile(r"[-\u2212\u2013] ?(\d.*)|\((\d.*)\)|(\d.*)-")
_OTHER_MARK = {".": ",", ",": "."}
_USUAL_DECIMAL_MARK = {",": ".", ";": ","}


class StoredNumber(str):
    """A workbook's number as its cell shows it. Its `plain` spelling leaves no doubt."""

    plain: str


class _Marks(NamedTuple):
    """The decimal marks and the separators that some values use beyond doubt."""

    decimal: set[str]
    thousands: set[str]


def bare_number(text: str, is_seconds: bool) -> str:
    """With the usual digits for full-width ones, and for seconds without their unit."""
    if isinstance(text, StoredNumber):
        return text
    if not text.isascii():
        text = "".join(
            unicodedata.normalize("NFKC", letter) if "\uff01" <= letter <= "\uff5e" else letter
            for letter in text
        )
    return _SECONDS.sub("", text) if is_seconds else text


def plain_spelling(text: str) -> str:
    """Without separators, and with a decimal point. A lone point or comma is taken for that."""
    if isinstance(text, StoredNumber):
        return text.plain
    if not _EITHER.fullmatch(text) and (grouped := _GROUPED.fullmatch(text)):
        return grouped[1].replace(grouped[2], "") + (f".{grouped[4]}" if grouped[4] else "")
    text = text.replace(",", ".") if text.count(",") == 1 and "." not in text else text
    return repr(float(text)) if _EXPONENT.fullmatch(text) else text


def is_a_number(text: str) -> bool:
    try:
        float(plain_spelling(bare_number(text, is_seconds=False)))
    except ValueError:
        return is_below_zero(text)
    return True


def is_below_zero(text: str) -> bool:
    signed = _BELOW_ZERO.fullmatch(text)
    return signed is not None and len(text) < 40 and is_a_number("".join(signed.groups("")))


class NumberColumn:
    """Settles a value such as 1,250 by the rest of its column, or else by the other columns.

    A point is a decimal one unless it `doubts_points`, or some value of the column is grouped.
    """

    def __init__(
        self,
        texts: list[str],
        others: Iterable[str],
        delimiter: str,
        is_whole: bool,
        doubts_points: bool,
    ) -> None:
        self._texts, self._others, self._is_whole = texts, others, is_whole
        self._usual_decimal = _USUAL_DECIMAL_MARK.get(delimiter)
        self._doubts_points = doubts_points

    def plain(self, text: str) -> str:
        """Raises `ValueError` if nothing tells thousands from decimals."""
        if isinstance(text, StoredNumber) or not (either := _EITHER.fullmatch(text)):
            return plain_spelling(text)
        mark = either[1]
        whole = text.replace(mark, "")
        decimal_mark = self._decimal_mark_given(mark)
        if decimal_mark == mark:
            return plain_spelling(text)
        if decimal_mark or (self._is_whole and not text.endswith("000")):
            return whole
        decimal = text.partition(mark)[0] if self._is_whole else f"{text}0"
        raise ValueError(
            f"{quoted(text)} is ambiguous; write {whole} or {decimal}, "
            f"as the {'comma' if mark == ',' else 'point'} marks thousands or decimals"
        )

    def _decimal_mark_given(self, mark: str) -> str | None:
        marks, other = self._own_marks, _OTHER_MARK[mark]
        if mark == "." and not self._doubts_points and not marks.thousands:
            return mark
        if not any(marks):
            marks = self._other_marks
        # A lone 0,5 among points may be a slip, so it counts only where the delimiter agrees.
        is_grouping = mark in marks.thousands or (
            other in marks.decimal and other == self._usual_decimal and mark not in marks.decimal
        )
        if is_grouping:
            return None if mark in marks.decimal else other
        return mark if other not in marks.decimal and any(marks) else None

    @cached_property
    def _own_marks(self) -> _Marks:
        return _marks_in(self._texts)

    @cached_property
    def _other_marks(self) -> _Marks:
        """Elsewhere 3,2 or 3.2 may be a place, so it too counts only where the delimiter agrees."""
        needed = set(self._usual_decimal or ".,")
        return _marks_in(text for text in self._others if needed <= set(text))


def _marks_in(texts: Iterable[str]) -> _Marks:
    marks = _Marks(set(), set())
    for text in texts:
        if isinstance(text, StoredNumber) or _EITHER.fullmatch(text):
            continue
        if grouped := _GROUPED.fullmatch(text):
            marks.thousands.add(grouped[2])
            marks.decimal.update(grouped[3] or "")
        elif decimal := _DECIMAL.fullmatch(text):
            marks.decimal.add(decimal[1])
    return marks
