"""Excel workbooks, whose numbers are rounded as the pages' are."""

from collections.abc import Iterator, Sequence
from pathlib import Path

from rmfs_fleet.analysis.report.course import Course, clock
from rmfs_fleet.analysis.report.performance import Performance
from rmfs_fleet.analysis.report.summary.content import Summary, Table
from rmfs_fleet.analysis.report.tables import COLUMNS, rows_of
from rmfs_fleet.analysis.report.units import FIGURES, Figure, Reading
from rmfs_fleet.storage.formats.sheets import Number, Sheet, write_workbook

_Cells = list[str | Number | int | None]
_BOUNDS = ("95% from", "95% to")


def write_summary_workbook(path: Path, summary: Summary) -> None:
    write_workbook(path, dict(_sheets(summary)))


def write_tables(path: Path, done: Performance) -> None:
    """A run's tables keep every digit, but show a busy share as the pages do."""
    decimals, sheets = FIGURES["agv_busy_share"].decimals, {}
    for name, rows in rows_of(done).items():
        if "busy_share" in COLUMNS[name]:
            n = COLUMNS[name].index("busy_share")
            rows[:] = [(*row[:n], Number(row[n], decimals, True), *row[n + 1 :]) for row in rows]
        sheets[name] = Sheet(COLUMNS[name], rows)
    write_workbook(path, sheets)


def _sheets(summary: Summary) -> Iterator[tuple[str, Sheet]]:
    figures = [[each.figure.title, *_numbers(each)] for each in (*summary.figures, *summary.busy)]
    titles = ["Figure", "Value", *_BOUNDS * any(each.interval for each in summary.figures)]
    rows: list[Sequence[object]] = [[text] for text in summary.advice]
    rows += [[], titles, *figures, [], [summary.basis]]
    yield "Answer", Sheet([summary.answer], rows, (80, 12, 12, 12))
    if summary.course:
        yield "By the clock", _course(summary.course)
    if summary.cases:
        yield "Cases", _cases(summary.cases)
    yield "Assumptions", Sheet(["Subject", "Assumption"], summary.assumptions, (14, 110))


def _number(figure: Figure, value: float | None) -> Number | None:
    return None if value is None else Number(figure.number(value), figure.decimals)


def _numbers(reading: Reading | None) -> _Cells:
    if not reading:
        return [None] * 3
    return [_number(reading.figure, each) for each in (reading.value, reading.low, reading.high)]


def _course(course: Course) -> Sheet:
    header = (
        *("From", "To", "Orders arrived", "Finished on time", "Finished late", "Backlog"),
        *("Items ordered an hour", "Items picked an hour"),
    )
    rate = FIGURES["items_per_hour"]
    rows = [
        (clock(from_s), clock(to_s), *counts, _number(rate, ordered), _number(rate, picked))
        for from_s, to_s, *counts, ordered, picked in course.periods
    ]
    return Sheet(header, rows, [12] * len(header))


def _cases(table: Table) -> Sheet:
    """The means come first, so that they fit on a screen."""
    spread = [
        n
        for n in range(len(table.titles))
        if any(each and each.interval for each in (row.readings[n] for row in table.rows))
    ]
    bounds = (f"{table.titles[n]}: {bound}" for n in spread for bound in _BOUNDS)
    header = ("Case", *table.titles, "Limited by", *bounds)
    rows = [
        [
            row.name,
            *(_numbers(each)[0] for each in row.readings),
            row.remark,
            *(bound for n in spread for bound in _numbers(row.readings[n])[1:]),
        ]
        for row in table.rows
    ]
    return Sheet(header, [*rows, [], [table.caption]], [40, *[13] * (len(header) - 1)])
