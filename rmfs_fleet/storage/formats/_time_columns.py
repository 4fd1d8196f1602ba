"""A table's columns of dates and clock times, whatever they are the times of."""

import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import NamedTuple

from rmfs_fleet.storage.formats._clock_times import is_unix_time, looks_like_a_time
from rmfs_fleet.storage.formats._numbers import plain_spelling
from rmfs_fleet.storage.formats._problems import ContentError, quoted
from rmfs_fleet.storage.formats._sheets import HeadedSheet

WHEN = "(date(and)?time|timestamp|time|date)"
_REMARK = re.compile(r"[(\[].*")
_DAY_FIRST, _MONTH_FIRST = (
    re.compile(rf"[(\[]{first}+[./_]{second}") for first, second in ("dm", "md")
)
_UNIT = re.compile(r"[(\[](ms|min|minutes|h|hours|d|days)[)\]]")
_CLOCK_ALONE = re.compile(r"\d\d?([:h]\d\d|\s?[AaPp])[^/]*")
_MIDNIGHT = re.compile(r"[ T]00:00(:00)?$")


class TimeColumn(NamedTuple):
    """One column, or one of dates and one of clock times. It has a text for each row."""

    table: HeadedSheet
    names: list[str]
    texts: list[str]

    @property
    def title(self) -> str:
        return " and ".join(map(quoted, self.names))

    @property
    def is_day_first(self) -> bool | None:
        """As its name says."""
        if _MONTH_FIRST.search(self.names[0]):
            return False
        return True if _DAY_FIRST.search(self.names[0]) else None

    @contextmanager
    def blaming_rows(self) -> Iterator[None]:
        """For a `ContentError` whose key is the index of a text."""
        try:
            yield
        except ContentError as error:
            line = self.line_of(error)
            raise self.table.sheet.refusal(line, " and ".join(self.names), error.cause) from None

    def line_of(self, error: ContentError) -> int:
        return self.table.lines[int(error.keys[0]) % len(self.texts)]

    def warn(self, text: str) -> None:
        self.table.sheet.warn(self.table.header_line, text)


def time_column(table: HeadedSheet, columns: Mapping[str, list[str]]) -> TimeColumn:
    texts, *clocks = columns.values()
    if are_unix_times(list(filter(None, texts))):
        texts = list(map(plain_spelling, texts))
    if clocks:
        pairs = zip(texts, clocks[0], strict=True)
        texts = [f"{_MIDNIGHT.sub('', date)} {clock}".strip() for date, clock in pairs]
    return TimeColumn(table, list(columns), texts)


def rank_of(name: str, usual: list[re.Pattern[str]]) -> int | None:
    """The first that matches it without its spaces, signs and brackets."""
    if _UNIT.search(name):
        return None
    bare = re.sub(r"[\W_]", "", _REMARK.sub("", name))
    return next((rank for rank, each in enumerate(usual) if each.fullmatch(bare)), None)


def holds_times(texts: list[str]) -> bool:
    """By most of its first values."""
    sample = texts[:50]
    return 2 * sum(map(looks_like_a_time, sample)) >= len(sample) > 0


def are_unix_times(texts: list[str]) -> bool:
    return all(is_unix_time(plain_spelling(text)) for text in texts)


def names_to_read(filled: Mapping[str, list[str]], sure: list[str]) -> list[str]:
    """`filled` has the values of each likely column, the likeliest first.

    Those that are `sure` need not hold times.
    """
    names = [
        name
        for name, texts in filled.items()
        if texts and (name in sure or holds_times(texts) or are_unix_times(texts))
    ]
    clocks = [name for name in names if all(map(_CLOCK_ALONE.fullmatch, filled[name]))]
    dates = [
        name
        for name in names
        if name not in clocks
        and all(looks_like_a_time(t) and ":" not in _MIDNIGHT.sub("", t) for t in filled[name])
    ]
    if dates and clocks and names[0] in (dates[0], clocks[0]):
        return [dates[0], clocks[0]]
    if names and names[0] not in sure:
        names.sort(key=lambda name: name in dates)  # A day alone says less than a time.
    return names[:1]
