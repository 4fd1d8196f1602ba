"""Making a table's columns of times ready for those that read arrivals and due times."""

import re
from collections.abc import Collection, Mapping
from datetime import datetime, timedelta

from rmfs_fleet.storage.formats._arrivals import is_named_as_a_time
from rmfs_fleet.storage.formats._header import date_order_in
from rmfs_fleet.storage.formats._named_columns import Named
from rmfs_fleet.storage.formats._numbers import plain_spelling
from rmfs_fleet.storage.formats._sheets import HeadedSheet

_A_DATE = re.compile("date|datum|zeit|fecha")
# Under these, a count of days cannot be told from seconds.
_SECONDS = ("at", "at_s", "due_s")
_DAY_COUNT = re.compile(r"\d{5}(\.\d+)?")
_DAY_SHARE = re.compile(r"0(\.\d+)?")
_DAY_ZERO = datetime(1899, 12, 30)
_DAYS_TO_2000_AND_2050 = (36_526, 54_789)
_LONGEST_EXPORT_DAYS = 2_000


def as_named(
    table: HeadedSheet, column: str, found: Mapping[str, list[str]], given: Named
) -> HeadedSheet:
    """If the user named this column or its seconds, the table has only that, under our name."""
    if not found.keys() & {column, f"{column}_s"}:
        return table
    key = f"{column}_s" if found.get(f"{column}_s") else column
    names, order = found.get(key, []), date_order_in(given.get(key, ""))
    places = [table.names.index(name) for name in names]
    return table._replace(
        names=[f"{key} ({name}){order}" if key == column else key for name in names],
        rows=[[row[place] for place in places] for row in table.rows],
    )


def restore_dates(table: HeadedSheet, sure: Collection[str], spared: Collection[str]) -> None:
    """A spreadsheet's dates that have lost their format are counts of days, such as 46083.25."""
    names = [
        name
        for name in table.names
        if (name in sure or is_named_as_a_time(name) or _A_DATE.search(name))
        and name not in (*_SECONDS, *spared)
    ]
    for has_dates in (False, True):
        found = {name: _dates_of(table.column(name), has_dates) for name in names}
        for name, dates in found.items():
            table.replace(name, dates)
        if not any(found.values()):
            return


def _dates_of(texts: list[str], has_dates: bool) -> dict[str, str]:
    """What each text means, if all are days, or shares of a day in a table that `has_dates`."""
    days, pattern = {}, _DAY_SHARE if has_dates else _DAY_COUNT
    for text in set(texts) - {""}:
        if not pattern.fullmatch(plain := plain_spelling(text)):
            return {}
        days[text] = float(plain)
    first, last = min(days.values(), default=0), max(days.values(), default=0)
    earliest, latest = _DAYS_TO_2000_AND_2050
    if not (has_dates or earliest <= first <= last <= min(latest, first + _LONGEST_EXPORT_DAYS)):
        return {}
    has_times = any(day % 1 for day in days.values())
    form = " ".join(["%Y-%m-%d"] * (not has_dates) + ["%H:%M:%S"] * has_times)
    return {
        text: (_DAY_ZERO + timedelta(seconds=round(day * 86_400))).strftime(form)
        for text, day in days.items()
        if form
    }
