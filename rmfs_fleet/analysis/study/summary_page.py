"""A comparison's report: one page that prints, and a workbook."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from rmfs_fleet.analysis.report.course import course_of
from rmfs_fleet.analysis.report.performance import Performance
from rmfs_fleet.analysis.report.summary.assumptions import assumptions_of
from rmfs_fleet.analysis.report.summary.content import Row, Summary, Table
from rmfs_fleet.analysis.report.summary.of_a_run import left_to_charge
from rmfs_fleet.analysis.report.summary.page import write_summary_page
from rmfs_fleet.analysis.report.summary.workbook import write_summary_workbook
from rmfs_fleet.analysis.report.units import Figure, Reading, figures_for
from rmfs_fleet.analysis.study.comparison import Case, Comparison, Estimate
from rmfs_fleet.model.words import counted

PAGE, WORKBOOK = "report.html", "report.xlsx"
_BUSY = ("agv_busy_share", "picker_busy_share", "charger_busy_share")
_OF_PICKING = ("on_time_share", "items_per_hour", "mean_latency_s", "total_energy_j")
_OF_TASKS = ("makespan_s", "mean_latency_s", "p95_latency_s", "total_energy_j")
_PRICED_ROWS = 12


def write_report(comparison: Comparison, folder: Path) -> Summary:
    """Write the `PAGE` and the `WORKBOOK`, and return what they say."""
    summary = _summary_of(comparison)
    names = dict.fromkeys(case.scenario for case in comparison.cases)
    write_summary_workbook(folder / WORKBOOK, summary)
    write_summary_page(
        folder / PAGE, _shortened(summary, comparison), f"Study of {', '.join(names)}"
    )
    return summary


def _summary_of(comparison: Comparison) -> Summary:
    case = comparison.shown
    first = comparison.first_run(case)
    done, has_picking = first and Performance(*first), not first or first[0].picking is not None
    figures, keys = figures_for(has_picking), _OF_PICKING if has_picking else _OF_TASKS

    def readings(keys: Sequence[str]) -> list[Reading]:
        return [each for key in keys if (each := _reading(figures[key], case.estimate(key)))]

    busy = _BUSY if first and first[0].battery else _BUSY[:-1]
    price = [] if case.price is None else [Reading(figures["price"], case.price)]
    who = "In the first run, the AGVs" if len(case.runs) > 1 else "The AGVs"
    return Summary(
        comparison.answer,
        [*comparison.advice, *(left_to_charge(done, who) if done else ())],
        [*price, *readings(keys)],
        readings(busy),
        course_of(done) if done else None,
        _basis(comparison, case),
        _table(comparison, figures, [*keys, *busy]),
        [
            *(assumptions_of(first[0]) if first else ()),
            *([("Study", " ".join(comparison.assumptions))] if comparison.assumptions else ()),
        ],
    )


def _reading(figure: Figure, estimate: Estimate | None) -> Reading | None:
    """An interval is cut off where the figure itself ends."""
    if not estimate:
        return None
    most = 1.0 if figure.unit == "%" else float("inf")
    bounds = (None if each is None else min(most, max(0.0, each)) for each in estimate[1:])
    low, high = bounds
    return Reading(figure, estimate.mean, low, high)


def _basis(comparison: Comparison, case: Case) -> str:
    name, repeats = comparison.name_of(case), len(case.runs)
    if case.failures:
        return ""
    if repeats == 1:
        return f"With {name}, in one run. More repeats would show how far its figures vary."
    return (
        f"With {name}: means of {repeats:,} runs, with their 95% confidence intervals. "
        "The charts show the first run."
    )


def _table(comparison: Comparison, figures: dict[str, Figure], keys: Sequence[str]) -> Table:
    cases, baseline = comparison.cases, comparison.baseline
    keys = [key for key in keys if any(case.estimate(key) for case in cases)]
    is_priced = all(case.price is not None for case in cases)
    is_compared = bool(keys) and len(cases) > 1 and not is_priced

    marked = baseline if is_compared else comparison.shown

    def row(case: Case) -> Row:
        if case.failures:
            failed = f"{len(case.failures)} of {counted(len(case.runs), 'run')} failed"
            return Row(
                comparison.name_of(case), [None] * len(titles), f"{failed}: {case.failures[0]}"
            )
        readings = [_reading(figures[key], case.estimate(key)) for key in keys]
        if is_compared:
            gain = None if case is baseline else case.difference(baseline, keys[0])
            readings.insert(1, gain and Reading(figures[keys[0]].as_difference(), *gain))
        if is_priced:
            readings.insert(0, Reading(figures["price"], case.price or 0.0))
        limit = case.bottleneck.replace("agvs", "AGVs").replace("none", "nothing")
        return Row(comparison.name_of(case), readings, limit, case is marked)

    titles = [figures[key].title for key in ["price"] * is_priced + keys]
    if is_compared:
        titles.insert(1, figures[keys[0]].as_difference().title)
    caption = "The difference is from the marked case, run by run on the same draws." * is_compared
    if len({len(case.runs) for case in cases}) > 1:
        caption = "A case without an interval was run once."
    ordered = sorted(cases, key=lambda case: case.price or 0.0) if is_priced else cases
    return Table(titles, [row(case) for case in ordered], caption, 1 + (is_priced or is_compared))


def _shortened(summary: Summary, comparison: Comparison) -> Summary:
    """A search tries many sets, and those near the answer in price tell most."""
    table = summary.cases
    if not table or len(table.rows) <= _PRICED_ROWS or comparison.baseline.price is None:
        return summary
    marked = next((n for n, row in enumerate(table.rows) if row.is_marked), 0)
    start = min(max(0, marked - _PRICED_ROWS * 2 // 3), len(table.rows) - _PRICED_ROWS)
    caption = (
        f"These {_PRICED_ROWS} of the {len(table.rows):,} cases are next to the marked one in "
        f"price. {WORKBOOK} has all. {table.caption}"
    )
    rows = table.rows[start : start + _PRICED_ROWS]
    return replace(summary, cases=table._replace(rows=rows, caption=caption))
