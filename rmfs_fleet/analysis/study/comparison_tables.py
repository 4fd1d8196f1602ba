"""A comparison as CSV files: a row for each run, and one for each case."""

import csv
import io
from collections.abc import Mapping, Sequence
from pathlib import Path

from rmfs_fleet.analysis.study.comparison import Case, Comparison, Estimate, Value, as_typed
from rmfs_fleet.storage.formats.files import write_text

_Row = Mapping[str, Value]
_STARTS_A_FORMULA = ("=", "+", "-", "@", "\t", "\r")


def write_tables(comparison: Comparison, folder: Path) -> None:
    runs = [
        {**_name(case), "repeat": number, "failure": run.failure, **run.figures}
        for case in comparison.cases
        for number, run in enumerate(case.runs, 1)
    ]
    write_csv(folder / "runs.csv", runs)
    write_csv(folder / "summary.csv", [_summary(comparison, case) for case in comparison.cases])


def write_csv(path: Path, rows: Sequence[_Row]) -> None:
    text, columns = io.StringIO(), list({name: 0 for row in rows for name in row})
    csv.writer(text, lineterminator="\n").writerows(
        [columns, *([_cell(row.get(name)) for name in columns] for row in rows)]
    )
    write_text(path, text.getvalue())


def _name(case: Case) -> _Row:
    values = {key: v if type(v) in (int, float) else as_typed(v) for key, v in case.values.items()}
    return {"scenario": case.scenario, **values}


def _summary(comparison: Comparison, case: Case) -> _Row:
    baseline = comparison.baseline
    row = {**_name(case), "repeats": len(case.runs), "failed": len(case.failures)}
    row |= {"baseline": case is baseline, "chosen": case is comparison.chosen, "price": case.price}
    row["bottleneck"] = case.bottleneck
    for figure in case.runs[0].figures:
        row |= _columns(figure, case.estimate(figure))
        row |= _columns(f"{figure}_difference", case.difference(baseline, figure))
    return row


def _columns(name: str, estimate: Estimate | None) -> _Row:
    return dict(zip((name, f"{name}_low", f"{name}_high"), estimate or (), strict=False))


def _cell(value: Value) -> str:
    if isinstance(value, float):
        return f"{value:.12g}"
    if isinstance(value, str) and value.lstrip(" ").startswith(_STARTS_A_FORMULA):
        return f"'{value}"
    return "" if value is None else as_typed(value)
