"""Which of a table's columns says when its tasks or orders arrive, and what it says."""

import re

from rmfs_fleet.storage.formats._clock_times import (
    is_unix_time,
    looks_like_a_time,
    read_clock_times,
)
from rmfs_fleet.storage.formats._numbers import bare_number, plain_spelling
from rmfs_fleet.storage.formats._problems import ContentError, quoted
from rmfs_fleet.storage.formats._sheets import HeadedSheet

_WHEN = "(date(and)?time|timestamp|time|date)"
# Without spaces, signs and brackets. Of several such columns, the earliest here is read.
_USUAL_NAMES = [
    re.compile(rf"{name}(utc|local)?")
    for name in (
        f"at{_WHEN}?",
        *(
            rf"{event}(at|on|{_WHEN})?|{_WHEN}(of)?{event}"
            for event in ("(release|released)", "(arrival|arrives?|arrived)", "received")
        ),
        rf"(order)?(created|creation|ordered|placed|submitted)(at|on|{_WHEN})?",
        rf"(order|task|start|request|purchase|invoice){_WHEN}|{_WHEN}(created|ordered|placed)",
        rf"{_WHEN}|when|ts|datum|zeit|uhrzeit|zeitstempel|heure|fecha|hora",
    )
]
_NAMES_A_TIME = re.compile(
    r"(^|[\W_])(at|ts|when|date|deadline|eta|created|released?)($|[\W_])|time|arriv|due"
)
_REMARK = re.compile(r"[(\[].*")
_DAY_FIRST, _MONTH_FIRST = (
    re.compile(rf"[(\[]{first}+[./_]{second}") for first, second in ("dm", "md")
)
_UNIT = re.compile(r"[(\[](ms|min|minutes|h|hours|d|days)[)\]]")
_CLOCK_ALONE = re.compile(r"\d\d?([:h]\d\d|\s?[AaPp])[^/]*")
_MIDNIGHT = re.compile(r"[ T]00:00(:00)?$")
_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?")
_DAYS_TO_2020_AND_2050 = (43_831, 54_789)


def is_named_as_a_time(name: str) -> bool:
    return bool(_NAMES_A_TIME.search(name)) or _rank(name) is not None


def arrivals_in(table: HeadedSheet, due: str) -> tuple[str, list[str]]:
    """The column's name, and each row's `at_s`. Every other column of times is warned of."""
    used = _columns_to_read(table)
    arrivals = _seconds(table, used) if used else table.column("at_s")
    instead = (
        f"{table.things.capitalize()} arrive by {quoted(used[0])}."
        if used
        else f"All {table.things} are there from the start. If they arrive by it, name it at_s for "
        "seconds, or at for dates and times."
    )
    for index, name in enumerate(table.names):
        is_read = name in (*table.id_columns, *used, due) and table.names.index(name) == index
        texts = [row[index] for row in table.rows if row[index]]
        if texts and not is_read and (is_named_as_a_time(name) or _holds_times(texts)):
            table.sheet.warn(table.header_line, f"the column {quoted(name)} is ignored. {instead}")
    return " and ".join(used), arrivals


def _rank(name: str) -> int | None:
    if _UNIT.search(name):
        return None
    bare = re.sub(r"[\W_]", "", _REMARK.sub("", name))
    return next((n for n, usual in enumerate(_USUAL_NAMES) if usual.fullmatch(bare)), None)


def _holds_times(texts: list[str]) -> bool:
    """By most of its first values."""
    sample = texts[:50]
    return 2 * sum(map(looks_like_a_time, sample)) >= len(sample) > 0


def _columns_to_read(table: HeadedSheet) -> list[str]:
    """One column, or one of dates and one of clock times."""
    if any(table.column("at_s")):
        return ["at_s"]
    ranks = {name: rank for name in table.names if (rank := _rank(name)) is not None}
    filled = {
        name: list(filter(None, table.column(name)))
        for name in sorted(ranks, key=ranks.__getitem__)
    }
    names = [
        name
        for name, texts in filled.items()
        if texts and (ranks[name] == 0 or _holds_times(texts) or _are_unix_times(texts))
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
    if names and ranks[names[0]] > 0:
        names.sort(key=lambda name: name in dates)  # A day alone says less than a time.
    return names[:1]


def _is_a_number(text: str) -> bool:
    return bool(_NUMBER.fullmatch(plain_spelling(bare_number(text, is_seconds=True))))


def _are_unix_times(texts: list[str]) -> bool:
    return all(is_unix_time(plain_spelling(text)) for text in texts)


def _seconds(table: HeadedSheet, used: list[str]) -> list[str]:
    name, texts = used[0], table.column(used[0])
    filled = list(filter(None, texts))
    if name == "at_s" and not _holds_times(filled):
        return table.numbers(name)
    if _are_unix_times(filled):
        texts = list(map(plain_spelling, texts))
    elif not _holds_times(filled) and all(map(_is_a_number, filled)):
        return _bare_numbers(table, name)
    if used[1:]:
        texts = [
            f"{_MIDNIGHT.sub('', date)} {clock}".strip()
            for date, clock in zip(texts, table.column(used[1]), strict=True)
        ]
    return _from_the_earliest(table, used, texts)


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


def _from_the_earliest(table: HeadedSheet, used: list[str], texts: list[str]) -> list[str]:
    rows = [index for index, text in enumerate(texts) if text]
    is_day_first = True if _DAY_FIRST.search(used[0]) else None
    if _MONTH_FIRST.search(used[0]):
        is_day_first = False
    try:
        times = read_clock_times([texts[row] for row in rows], is_day_first)
    except ContentError as error:
        line = table.lines[rows[int(error.keys[0])]]
        raise table.sheet.refusal(line, " and ".join(used), error.cause) from None
    if _rank(used[0]) != 0:
        columns = " and ".join(map(quoted, used))
        table.sheet.warn(
            table.header_line, f"{table.things} arrive by {columns}, counted from the earliest."
        )
    if times.passes_midnight:
        table.sheet.warn(table.header_line, "the times are taken to run on past midnight.")
    seconds = dict(zip(rows, map(str, times.seconds), strict=True))
    return [seconds.get(row, "") for row in range(len(texts))]
