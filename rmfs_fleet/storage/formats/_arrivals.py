"""Which of a table's columns says when its tasks, orders or receipts arrive, and what it says."""

import re
from collections.abc import Collection
from typing import NamedTuple

from rmfs_fleet.storage.formats._clock_times import in_the_one_order, read_clock_times, read_moment
from rmfs_fleet.storage.formats._numbers import bare_number, plain_spelling
from rmfs_fleet.storage.formats._problems import ContentError, quoted
from rmfs_fleet.storage.formats._sheets import HeadedSheet
from rmfs_fleet.storage.formats._time_columns import (
    WHEN,
    TimeColumn,
    are_unix_times,
    holds_times,
    names_to_read,
    rank_of,
    time_column,
)

# Without spaces, signs and brackets. Of several such columns, the earliest here is read.
_USUAL_NAMES = [
    re.compile(rf"{name}(utc|local)?")
    for name in (
        f"at{WHEN}?",
        *(
            rf"{event}(at|on|{WHEN})?|{WHEN}(of)?{event}"
            for event in ("(release|released)", "(arrival|arrives?|arrived)", "received")
        ),
        rf"(order)?(created|creation|ordered|placed|submitted)(at|on|{WHEN})?",
        rf"(order|task|start|request|purchase|invoice){WHEN}|{WHEN}(created|ordered|placed)",
        rf"{WHEN}|when|ts|datum|zeit|uhrzeit|zeitstempel|heure|fecha|hora",
    )
]
_NAMES_A_TIME = re.compile(
    r"(^|[\W_])(at|ts|when|date|deadline|eta|created|released?)($|[\W_])|time|arriv|due"
)
_OF_RECEIPTS = [
    *_USUAL_NAMES[:4],
    re.compile(rf"((goods)?receipt|delivery|dock){WHEN}(utc|local)?|delivered(at|on)?"),
    *_USUAL_NAMES[4:],
]
_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?")
_DAYS_TO_2020_AND_2050 = (43_831, 54_789)
_HALF_A_DAY_S = 43_200


class Arrivals(NamedTuple):
    """Each row's `at_s`, from the columns of these `names`. Dates or times are in `column`."""

    names: list[str]
    seconds: list[str]
    column: TimeColumn | None = None

    @property
    def earliest_row(self) -> int:
        return self.seconds.index("0.0")


def is_named_as_a_time(name: str) -> bool:
    return bool(_NAMES_A_TIME.search(name)) or rank_of(name, _USUAL_NAMES) is not None


def arrivals_in(table: HeadedSheet, others: Collection[str] = ()) -> Arrivals:
    """Every further column of times is warned of, but for the `others`."""
    used = _columns_to_read(table)
    arrivals = _arrivals(table, used) if used else Arrivals([], table.column("at_s"))
    instead = (
        f"{table.things.capitalize()} arrive by {quoted(used[0])}."
        if used
        else f"All {table.things} are there from the start. If they arrive by it, name it at_s for "
        "seconds, or at for dates and times."
    )
    instead += " If they are due by it, name it due." * (table.things == "orders")
    for index, name in enumerate(table.names):
        is_read = name in (*table.id_columns, *used, *others) and table.names.index(name) == index
        texts = [row[index] for row in table.rows if row[index]]
        if texts and not is_read and (is_named_as_a_time(name) or holds_times(texts)):
            table.sheet.warn(table.header_line, f"the column {quoted(name)} is ignored. {instead}")
    return arrivals


def later_by_s(these: Arrivals, those: Arrivals) -> float:
    """How long after the earliest of `those` the earliest of `these` is. 0 if either is seconds."""
    own, other = these.column, those.column
    if not (own and other):
        return 0.0
    row = these.earliest_row
    text, first = own.texts[row], other.texts[those.earliest_row]

    def gap_s(is_day_first: bool) -> float:
        one, two = (
            read_moment(each, is_day_first if column.is_day_first is None else column.is_day_first)
            for each, column in ((text, own), (first, other))
        )
        gap = (one.since_epoch - two.since_epoch).total_seconds()
        theirs = f"{quoted(first)} of the {other.table.things}"
        if one.kind != two.kind:
            cause = f"{quoted(text)} has {one.kind}, but {theirs} has {two.kind}; write them alike"
            raise ContentError((row,), cause)
        if not one.has_date and abs(gap) > _HALF_A_DAY_S:
            cause = f"{quoted(text)} may be before or after {theirs}; add the dates"
            raise ContentError((row,), cause)
        return gap

    named = other.is_day_first if own.is_day_first is None else own.is_day_first
    with own.blaming_rows():
        try:
            return in_the_one_order(own.texts + other.texts, named, gap_s)
        except (ContentError, ValueError) as error:
            raise ContentError((row,), str(error)) from None


def _columns_to_read(table: HeadedSheet) -> list[str]:
    if any(table.column("at_s")):
        return ["at_s"]
    usual = _OF_RECEIPTS if table.things == "receipts" else _USUAL_NAMES
    ranks = {name: rank for name in table.names if (rank := rank_of(name, usual)) is not None}
    filled = {
        name: list(filter(None, table.column(name)))
        for name in sorted(ranks, key=ranks.__getitem__)
    }
    return names_to_read(filled, [name for name, rank in ranks.items() if rank == 0])


def _is_a_number(text: str) -> bool:
    return bool(_NUMBER.fullmatch(plain_spelling(bare_number(text, is_seconds=True))))


def _arrivals(table: HeadedSheet, used: list[str]) -> Arrivals:
    name, filled = used[0], list(filter(None, table.column(used[0])))
    if not holds_times(filled):
        if name == "at_s":
            return Arrivals(used, table.numbers(name))
        if not are_unix_times(filled) and all(map(_is_a_number, filled)):
            return Arrivals(used, _bare_numbers(table, name))
    column = time_column(table, {each: table.column(each) for each in used})
    with column.blaming_rows():
        times = read_clock_times(column.texts, column.is_day_first)
    if rank_of(name, _USUAL_NAMES) != 0:
        start = "the earliest, or from the start of a day's shift"
        column.warn(f"{table.things} arrive by {column.title}, counted from {start}.")
    if times.passes_midnight:
        column.warn("the times are taken to run on past midnight.")
    return Arrivals(used, times.seconds, column)


def _bare_numbers(table: HeadedSheet, name: str) -> list[str]:
    """They are seconds, unless they may be a spreadsheet's dates or times without their format."""
    texts, (first_day, last_day) = table.numbers(name), _DAYS_TO_2020_AND_2050
    numbers = [float(text) for text in texts if text]
    if 0 < max(numbers) < 1 or first_day <= min(numbers) <= max(numbers) <= last_day:
        line, text = next(each for each in zip(table.lines, texts, strict=True) if each[1])
        cause = (
            f"{quoted(text)} is ambiguous: seconds, or a spreadsheet's count of days; "
            "name the column at_s for seconds, or format it as a date and time"
        )
        raise table.sheet.refusal(line, name, cause)
    return texts
