"""A column of dates and clock times, as seconds from the earliest."""

import re
import unicodedata
from collections.abc import Callable
from contextlib import suppress
from datetime import datetime, timedelta, timezone
from itertools import pairwise
from typing import NamedTuple, TypeVar

from dateutil import parser

from rmfs_fleet.storage.formats._problems import ContentError, quoted

_EPOCH = datetime(1970, 1, 1, tzinfo=timezone.utc)
_MONTH_NAME = r"(?<![a-z])(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)"
_DIGIT_DATE = re.compile(r"(?<![\d:.])(\d{4}|\d\d?)([./ -]) ?(\d\d?)\2 ?(\d{4}|\d\d?)\.?(?![\d:])")
_PACKED_DATE = r"(19|20)\d\d[01]\d[0-3]\d"
_ISO_DATE = re.compile(r"\d{4}-\d\d-\d\d")
_CLEAR_DATE = re.compile(rf"^{_PACKED_DATE}|{_MONTH_NAME}", re.IGNORECASE)
_CLOCK = re.compile(r"\d:\d\d|\d ?[ap]\.?m\b|\dh\d\d", re.IGNORECASE)
_HOURS = re.compile(r"(\d{1,4}):([0-5]\d)(?::([0-5]\d(?:[.,]\d+)?))?")
_DOTTED_CLOCK = re.compile(r"^(\d\d?)\.(\d\d)(?:\.(\d\d))?(?![\d:])")
# Spreadsheets show a time with a fraction as minutes and seconds, and save it so.
_HOUR_LOST = re.compile(r"(?<![\d:])\d\d?:\d\d[.,]\d")
_UNIX_TIME = re.compile(r"1\d{9}(\d{3})?(\.\d+)?")
# dateutil would turn the sign of GMT+1 round, as POSIX does.
_NEEDLESS = re.compile(r"(UTC|GMT) ?(?=[+-]\d)| ?\[[\w/+-]+\]$| \([\w ]{6,}\)$| Uhr$|^'")
_LOOKS_LIKE_A_TIME = re.compile(
    rf"(?<![\w:-])(\d{{4}}([./-])\d\d?\2\d\d?|\d\d?([./-])\d\d?\3(19|20)\d\d|\d\d?/\d\d?/\d\d)(?!\d)"
    rf"|(?<![\w:-])\d\d?(:[0-5]\d|\s?[ap]\.?m\b|h[0-5]\d)|^{_PACKED_DATE}(T?\d{{4}}|$)|\d年\d"
    rf"|\d[ .-]*{_MONTH_NAME}[a-z]*[ .,-]+\d\d|^{_MONTH_NAME}[a-z]*\.? \d\d?\w*,? \d{{4}}",
    re.IGNORECASE,
)
_SUMMER_ZONE = re.compile(r"(?P<area>[A-Z]{1,3})DT|(?P<europe>[CEMW]E)S(?P<end>[TZ])")
NO_ZONE, WITH_OFFSET = "no zone", "an offset from UTC"
_NO_DATE = "no date"
_Read = TypeVar("_Read")
_DEFAULTS = (datetime(4, 1, 1), datetime(8, 3, 3))


class Moment(NamedTuple):
    """Only those of one `kind` can be compared. One that `is_a_day` was written with no time."""

    since_epoch: timedelta
    zone: str = NO_ZONE
    offset: timedelta = timedelta()
    has_date: bool = True
    is_a_day: bool = False

    @property
    def kind(self) -> str:
        if self.zone == NO_ZONE:
            return f"a date and {NO_ZONE}" if self.has_date else _NO_DATE
        return self.zone if self.has_date else f"{_NO_DATE} and {self.zone}"

    @property
    def is_midnight(self) -> bool:
        return not (self.since_epoch + self.offset) % timedelta(days=1)


class StoredDate(str):
    """A workbook's date, whose cell shows no time. It reads as that day's midnight."""

    __slots__ = ()


class ClockTimes(NamedTuple):
    seconds: list[str]
    passes_midnight: bool = False


def looks_like_a_time(text: str) -> bool:
    return bool(_LOOKS_LIKE_A_TIME.search(text[:100]))


def is_unix_time(text: str) -> bool:
    """In seconds or milliseconds, from 2001 to 2033."""
    return bool(_UNIX_TIME.fullmatch(text))


def read_clock_times(texts: list[str], is_day_first: bool | None = None) -> ClockTimes:
    """An empty text stays empty. A `ContentError` has the index of the text to blame."""
    return in_the_one_order(texts, is_day_first, lambda order: _read_in_order(texts, order))


def read_moment(text: str, is_day_first: bool) -> Moment:
    """Raises `ValueError` with the cause."""
    text = _tidied(text)
    try:
        moment = _moment(text, is_day_first)
    except (ValueError, ArithmeticError):
        cause = f"{quoted(text)} is no whole date or time; write it like 2026-03-02 06:00:00"
        raise ValueError(cause) from None
    is_a_day = moment.is_midnight and not (_CLOCK.search(text) or is_unix_time(text))
    return moment._replace(is_a_day=True) if is_a_day else moment


def in_the_one_order(
    texts: list[str], is_day_first: bool | None, read: Callable[[bool], _Read]
) -> _Read:
    """What `read` gives with the day first or the month first, whichever the texts allow."""
    texts = [_tidied(text) for text in texts]
    dates = {
        index: date
        for index, text in enumerate(texts)
        if (date := _DIGIT_DATE.search(text)) and len(date[1]) <= 2
    }
    orders = _possible_orders(texts, dates) if is_day_first is None else [is_day_first]
    first, *others = map(read, orders)
    # Within one day, it does not matter which day that is.
    if others and others[0] != first:
        index = next(index for index, date in dates.items() if int(date[1]) != int(date[3]))
        raise ContentError(
            (index,),
            f"{quoted(texts[index])} is ambiguous, since no date tells the day from the month; "
            "write the year first, or end the column's name with (dd/mm) or (mm/dd), "
            'in the file or as in --column "orders.at=Date (dd/mm)"',
        )
    return first


def _tidied(text: str) -> str:
    text = " ".join(unicodedata.normalize("NFKC", text).split())
    return _NEEDLESS.sub("", re.sub("[年月]", "-", text).replace("日", " ").replace("\u2212", "-"))


def _possible_orders(texts: list[str], dates: dict[int, re.Match[str]]) -> list[bool]:
    """True for the day first. Points between the numbers mean that, unless a date denies it."""
    day_first, month_first = (
        next((index for index, date in dates.items() if int(date[part]) > 12), None)
        for part in (1, 3)
    )
    if day_first is not None and month_first is not None and day_first != month_first:
        one, other = quoted(texts[month_first]), quoted(texts[day_first])
        raise ContentError((month_first,), f"{one} has the month first, and {other} the day")
    if month_first is not None:
        return [False]
    if day_first is not None or all(date[2] == "." for date in dates.values()):
        return [True]
    return [True, False]


def _read_in_order(texts: list[str], is_day_first: bool) -> ClockTimes:
    known: dict[str, Moment] = {}
    rows = [row for row, text in enumerate(texts) if text]
    first = texts[rows[0]]
    for row in rows:
        text = texts[row]
        try:
            moment = known[text] = known.get(text) or read_moment(text, is_day_first)
        except ValueError as error:
            raise ContentError((row,), str(error)) from None
        if moment.kind != (kind := known[first].kind):
            cause = f"{quoted(text)} has {moment.kind}, but {quoted(first)} has {kind}"
            raise ContentError((row,), f"{cause}; write them alike")
    moments = [known[texts[row]].since_epoch for row in rows]
    passes_midnight = known[first].kind == _NO_DATE and _passes_midnight(rows, moments)
    if passes_midnight:
        moments = [moment + timedelta(days=moment < moments[0]) for moment in moments]
    earliest, seconds = min(moments), [""] * len(texts)
    for row, since_epoch in zip(rows, moments, strict=True):
        seconds[row] = str((since_epoch - earliest).total_seconds())
    return ClockTimes(seconds, passes_midnight)


def _passes_midnight(rows: list[int], times: list[timedelta]) -> bool:
    """Whether times without dates are a night's, in order. Out of order, nothing can tell."""
    half_a_day = timedelta(hours=12)
    drops = [
        (n, before - after)
        for n, (before, after) in enumerate(pairwise(times), 1)
        if after < before
    ]
    if not drops or max(times) >= 2 * half_a_day:
        return False
    if len(drops) == 1 and drops[0][1] > half_a_day and times[-1] < times[0]:
        return True
    if any(later - earlier > half_a_day for earlier, later in pairwise(sorted(times))):
        cause = (
            "the times are out of order and may pass midnight, which is ambiguous; add the dates"
        )
        raise ContentError((rows[drops[0][0]],), cause)
    return False


def _moment(text: str, is_day_first: bool) -> Moment:
    if unix := _UNIX_TIME.fullmatch(text):
        return Moment(timedelta(seconds=float(text) / (1000 if unix[1] else 1)), WITH_OFFSET)
    if clock := _HOURS.fullmatch(text):
        hours, minutes, seconds = (float(part.replace(",", ".")) for part in clock.groups("0"))
        return Moment(timedelta(hours=hours, minutes=minutes, seconds=seconds), has_date=False)
    if _HOUR_LOST.search(text):
        raise ValueError(text)
    text = _with_year_first(text, is_day_first)
    if _ISO_DATE.match(text):
        with suppress(ValueError):  # Many times quicker, for the commonest spelling.
            return _dated(datetime.fromisoformat(text))
        return _dated(parser.parse(text, tzinfos=_zone))
    # What the text leaves out comes from the default, so two defaults show what that is.
    one, other = (parser.parse(text, default=default, tzinfos=_zone) for default in _DEFAULTS)
    if one.date() == other.date() and _CLEAR_DATE.search(text):
        return _dated(one)
    if (one.date(), other.date()) != tuple(map(datetime.date, _DEFAULTS)) or not _CLOCK.search(
        text
    ):
        raise ValueError(text)
    return _dated(one.replace(year=_EPOCH.year))._replace(has_date=False)


def _with_year_first(text: str, is_day_first: bool) -> str:
    """The order is the column's: dateutil would choose it anew for each date."""
    if not (date := _DIGIT_DATE.search(text)):
        return text
    year, month, day = date[1], date[3], date[4]
    if len(year) <= 2:
        year, month, day = (day, month, year) if is_day_first else (day, year, month)
    if len(year) == 1:
        raise ValueError(text)
    rest = f"{text[: date.start()]} {text[date.end() :].removeprefix('T')}".strip(" ,-_")
    rest = _DOTTED_CLOCK.sub(lambda clock: ":".join(clock.groups("00")), rest)
    return f"{year if len(year) == 4 else '20' + year}-{month:0>2}-{day:0>2} {rest}".strip()


def _zone(name: str | None, offset_s: int | None) -> timezone | None:
    """A name such as CST stands for several offsets, so it is only compared with itself.

    Its summer time is an hour ahead of it.
    """
    if offset_s is not None:
        return timezone(timedelta(seconds=offset_s))
    if name == "BST":  # Its winter time is GMT.
        return timezone(timedelta(hours=1))
    if summer := _SUMMER_ZONE.fullmatch(name or ""):
        winter = f"{summer['area']}ST" if summer["area"] else summer["europe"] + summer["end"]
        return timezone(timedelta(hours=1), f"the zone {winter}")
    return timezone(timedelta(), f"the zone {name}") if name else None


def _dated(moment: datetime) -> Moment:
    if moment.tzinfo is None:
        return Moment(moment.replace(tzinfo=timezone.utc) - _EPOCH)
    name, offset = moment.tzname() or "", moment.utcoffset() or timedelta()
    return Moment(moment - _EPOCH, WITH_OFFSET if name.startswith("UTC") else name, offset)
