"""Which of a table's columns says when its orders are due, and what it says."""

import re
import time
from datetime import timedelta
from functools import cache, partial
from typing import NamedTuple

from rmfs_fleet.model import limits
from rmfs_fleet.storage.formats._arrivals import Arrivals
from rmfs_fleet.storage.formats._clock_times import (
    NO_ZONE,
    WITH_OFFSET,
    Moment,
    StoredDate,
    in_the_one_order,
    read_moment,
)
from rmfs_fleet.storage.formats._problems import ContentError, quoted
from rmfs_fleet.storage.formats._sheets import HeadedSheet
from rmfs_fleet.storage.formats._time_columns import (
    WHEN,
    TimeColumn,
    holds_times,
    names_to_read,
    rank_of,
    time_column,
)

_USUAL_NAMES = [
    re.compile(rf"(order)?({name})(utc|local)?")
    for name in (
        "dues",
        rf"due(at|on|by)?{WHEN}?|{WHEN}due",
        rf"(must)?(ship|d[ie]spatch)(by|before){WHEN}?|latestship{WHEN}",
        rf"(ship|shipping|carrier)?(cutoff|deadline)(at|{WHEN})?",
    )
]
# Exports write these for none.
_NONE = re.compile(
    r"[-\u2013\u2014]+|#?n/?a|null|none|na[nt]|\\N|0000-00-00.*|9999-12-31.*", re.IGNORECASE
)
_IN_UTC = re.compile(r"(?<![a-z])utc")
_DAY = timedelta(days=1)
_DAY_ALONE = "A date alone means the end of that day."
_TIME_ALONE = "A time alone means the next such time from the order's arrival."
_NO_START = (
    "has no place in a run, unless the orders arrive by {} too. Add a column at that says when "
    "they do, or give due_s in seconds from the start. To have no due times, rename this column"
)


class Dues(NamedTuple):
    """Each row's `due_s`, from the columns of these `names`.

    They count from the Unix time `origin`, if there is one.
    """

    names: list[str]
    seconds: list[str]
    origin: float | None = None


def due_columns(table: HeadedSheet) -> list[str]:
    """The likeliest first."""
    ranks = {name: r for name in table.names if (r := rank_of(name, _USUAL_NAMES)) is not None}
    names = (name for name, rank in ranks.items() if rank or name == "due_s")
    return sorted(names, key=ranks.__getitem__)


def dues_in(table: HeadedSheet, arrivals: Arrivals, is_live: bool) -> Dues:
    """For a fleet that `is_live`, all the orders arrive now."""
    texts = {
        name: ["" if _NONE.fullmatch(text) else text for text in table.column(name)]
        for name in due_columns(table)
    }
    filled = {name: some for name in texts if (some := list(filter(None, texts[name])))}
    used = ["due_s"] if "due_s" in filled else names_to_read(filled, [])
    dues = _dues(table, {name: texts[name] for name in used}, arrivals, is_live)
    instead = (
        f"Orders are due by {quoted(used[0])}."
        if dues
        else f"If orders are due by it, rename {quoted(used[0])}."
        if used
        else "If orders are due by it, format it as dates and times, or name it due_s for seconds."
    )
    for name in filled:
        if name not in used:
            table.sheet.warn(table.header_line, f"the column {quoted(name)} is ignored. {instead}")
    return dues or Dues([], [""] * len(table.rows))


def _dues(
    table: HeadedSheet, texts: dict[str, list[str]], arrivals: Arrivals, is_live: bool
) -> Dues | None:
    if not (used := list(texts)):
        return None
    if used == ["due_s"] and not holds_times(list(filter(None, texts["due_s"]))):
        rows = zip(texts["due_s"], table.numbers("due_s"), arrivals.seconds, strict=True)
        return Dues(used, [text and (_less(due, at) if is_live else due) for text, due, at in rows])
    column = time_column(table, texts)
    with column.blaming_rows():
        try:
            return _from_times(column, arrivals, is_live)
        except ContentError as error:
            # A guess must not keep a stored scenario from opening.
            if is_live or used == ["due_s"]:
                raise
            text = f"the column {column.title} is ignored, so no order is due: {error.cause}."
            table.sheet.warn(column.line_of(error), text)
            return None


def _less(due_s: str, at_s: str) -> str:
    try:
        return str(round(float(due_s) - float(at_s or 0), 6))
    except ValueError:
        return due_s  # The row's check names what is no number.


def _from_times(due: TimeColumn, arrivals: Arrivals, is_live: bool) -> Dues:
    now = float(int(time.time())) if is_live else None
    texts, named = due.texts, due.is_day_first
    # Either column may tell the day from the month.
    if arrivals.column and named is None:
        texts, named = texts + arrivals.column.texts, arrivals.column.is_day_first
    seconds, remarks = in_the_one_order(texts, named, partial(_seconds, due, arrivals, now))
    if remarks or due.names != ["due"]:
        due.warn(" ".join([f"orders are due by {due.title}.", *remarks]))
    return Dues(due.names, seconds, now)


def _seconds(
    due: TimeColumn, arrivals: Arrivals, now: float | None, is_day_first: bool
) -> tuple[list[str], list[str]]:
    """Each row's `due_s`, and what was assumed."""
    moments, seconds = _moments(due, is_day_first), [""] * len(due.texts)
    starts: dict[int, Moment] = {}
    if column := arrivals.column:
        starts = _read(column, is_day_first if column.is_day_first is None else column.is_day_first)
    earliest = starts[arrivals.earliest_row] if starts else None
    is_utc = bool(_IN_UTC.search(due.names[0]))
    for row, moment in moments.items():
        start = starts.get(row, earliest)
        try:
            if now is None:
                due_s = _after(start, moment, is_utc) + float(arrivals.seconds[row] or 0)
            else:
                due_s = _unix_time(start, moment, is_utc, now) - now
            if abs(due_s) > limits.DUE_IN_S:
                days = limits.DUE_IN_S // 86_400
                raise ValueError(f"is more than the limit of {days:,} days away; leave it empty")
        except ValueError as error:
            raise ContentError((row,), f"{quoted(due.texts[row])} {error}") from None
        seconds[row] = str(round(due_s, 6))
    remarks = [_DAY_ALONE] * any(each.is_a_day for each in moments.values())
    return seconds, remarks + [_TIME_ALONE] * any(not each.has_date for each in moments.values())


def _moments(due: TimeColumn, is_day_first: bool) -> dict[int, Moment]:
    """With a date alone as the end of its day. Databases write a column of those as midnights."""
    moments = _read(due, is_day_first)
    are_days = len(due.names) == 1 and all(each.is_midnight for each in moments.values())
    for row, each in moments.items():
        if each.has_date and (are_days or each.is_a_day or isinstance(due.texts[row], StoredDate)):
            moments[row] = each._replace(since_epoch=each.since_epoch + _DAY, is_a_day=True)
    return moments


def _read(column: TimeColumn, is_day_first: bool) -> dict[int, Moment]:
    read, moments = cache(read_moment), {}
    for row, text in enumerate(column.texts):
        try:
            if text:
                moments[row] = read(text, is_day_first)
        except ValueError as error:
            raise ContentError((row,), str(error)) from None
    return moments


def _after(start: Moment | None, due: Moment, is_utc: bool) -> float:
    """A date or a time alone is in the zone of the arrival."""
    if start is None or (due.has_date and not start.has_date):
        raise ValueError(_NO_START.format("dates" if due.has_date else "times"))
    zone, since_epoch = due.zone, due.since_epoch
    if zone == NO_ZONE and is_utc and start.zone != NO_ZONE:
        zone = WITH_OFFSET
    elif zone == NO_ZONE and (due.is_a_day or not due.has_date):
        zone, since_epoch = start.zone, since_epoch - start.offset
    if zone != start.zone:
        raise ValueError(f"has {due.kind}, but its arrival has {start.kind}; write them alike")
    gap = since_epoch - start.since_epoch
    if due.has_date:
        return gap.total_seconds()
    if start.has_date:
        _require_a_time_of_day(due)
    return max(gap, gap % _DAY).total_seconds()


def _unix_time(start: Moment | None, due: Moment, is_utc: bool, now: float) -> float:
    if is_utc and due.zone == NO_ZONE:
        due = due._replace(zone=WITH_OFFSET)
    if due.has_date:
        return _on_the_wall_clock(due)
    _require_a_time_of_day(due)
    arrival = _on_the_wall_clock(start) if start and start.has_date else now
    day = timedelta(seconds=arrival).days
    around = (due._replace(since_epoch=due.since_epoch + n * _DAY) for n in range(day - 2, day + 3))
    return next(each for each in map(_on_the_wall_clock, around) if each >= arrival)


def _require_a_time_of_day(due: Moment) -> None:
    if due.since_epoch + due.offset > _DAY:
        raise ValueError("is no time of day; write it like 2026-03-02 14:00:00")


def _on_the_wall_clock(moment: Moment) -> float:
    seconds = moment.since_epoch.total_seconds()
    if moment.zone == WITH_OFFSET:
        return seconds
    names = {NO_ZONE: -1} | {f"the zone {time.tzname[n]}": n for n in (1, 0)}
    if moment.zone not in names:
        raise ValueError(
            f"has {moment.zone}, which is not this computer's; write its offset, such as +01:00"
        )
    whole, fraction = divmod(seconds, 1)
    return time.mktime((*time.gmtime(whole)[:8], names[moment.zone])) + fraction
