"""When a table's rows arrive by the site's own calendar and clock."""

from functools import partial
from typing import NamedTuple

from rmfs_fleet.model.day import DAY_S
from rmfs_fleet.storage.formats._arrivals import Arrivals
from rmfs_fleet.storage.formats._clock_times import StoredDate, in_the_one_order, read_moment
from rmfs_fleet.storage.formats._problems import ContentError


class Stamp(NamedTuple):
    """Seconds from 1970, by the clock as it is written. One that `is_a_day` has only a date."""

    local_s: float
    is_a_day: bool


class Calendar(NamedTuple):
    """It has a stamp for each `at_s` of the table."""

    stamps: dict[float, Stamp]
    has_dates: bool

    def stamp(self, at_s: float) -> Stamp:
        return self.stamps[at_s]


def calendar_of(arrivals: Arrivals) -> Calendar | None:
    """None if they arrive by seconds."""
    if not (column := arrivals.column):
        return None
    texts = {
        float(at_s): text for at_s, text in zip(arrivals.seconds, column.texts, strict=True) if at_s
    }
    try:
        return in_the_one_order(list(texts.values()), column.is_day_first, partial(_read, texts))
    except ContentError:
        # Nothing tells the day from the month, but its times are clear.
        if len({stamp.local_s // DAY_S for stamp in _read(texts, True).stamps.values()}) == 1:
            return _read(texts, True)._replace(has_dates=False)
    with column.blaming_rows():  # Only the whole column has the row to blame.
        return in_the_one_order(column.texts, column.is_day_first, partial(_read, texts))


def warn_of_midnights(arrivals: Arrivals) -> None:
    """For a scenario without `day`."""
    column, seconds = arrivals.column, filter(None, arrivals.seconds)
    if not column or any(float(at_s) % DAY_S for at_s in seconds):
        return
    calendar = calendar_of(arrivals)
    if calendar and calendar.stamp(0.0).is_a_day:
        column.warn(
            f"{column.table.things} have only a date, so each day's arrive together at midnight. "
            'To spread them, give the scenario `day: {shift: ["06:00", "22:00"]}`.'
        )


def _read(texts: dict[float, str], is_day_first: bool) -> Calendar:
    moments = {at_s: read_moment(text, is_day_first) for at_s, text in texts.items()}
    local_s = {at_s: (m.since_epoch + m.offset).total_seconds() for at_s, m in moments.items()}
    if not moments[0].has_date:
        return Calendar({at_s: Stamp(local_s[0] + at_s, False) for at_s in texts}, False)
    # Databases write a column of dates as midnights.
    are_days = all(moment.is_midnight for moment in moments.values())
    stamps = {
        at_s: Stamp(local_s[at_s], are_days or m.is_a_day or isinstance(texts[at_s], StoredDate))
        for at_s, m in moments.items()
    }
    return Calendar(stamps, True)
