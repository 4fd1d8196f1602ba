"""Writing a finished study as CSV, a plot and a report in Markdown."""

import csv
import io
from collections.abc import Mapping, Sequence
from pathlib import Path

from rmfs_fleet.analysis.study import tables
from rmfs_fleet.analysis.study.design import (
    COMPARED_RULES,
    PAPER_ALLOCATORS,
    PAPER_INSTANCES,
    PAPER_SECONDS,
)
from rmfs_fleet.analysis.study.plot import draw_hypervolumes
from rmfs_fleet.analysis.study.samples import Samples
from rmfs_fleet.analysis.study.statistics import mean
from rmfs_fleet.analysis.study.tables import Row
from rmfs_fleet.model.plan import Objectives
from rmfs_fleet.model.words import counted
from rmfs_fleet.storage.formats.files import write_text

_SIZE = {"Tasks": "{tasks}", "AGVs": "{agvs}"}
_PLOT = "figure12.png"

_METHOD = """\
Each claim is about a mean, pooled over the sizes: of paired differences, or of a coverage. It gets
a two-sided t-test (a sign test if all values are equal), and the brackets hold its 95% interval.
The nine Kruskal-Wallis tests are combined by Fisher's method. Every p is adjusted by Holm's method.
With p below 0.05 a claim *holds* or *fails to replicate*, by the side on which the mean lies.
Otherwise it is *undecided* at this sample size. A verdict is about this budget only."""

_RULES = """\
Both rules route the same random assignments of one instance. HV is the mean hypervolume of a single
plan, with all plans of a row normalised together. The saving is in G3."""

_NORMALISATION = """\
The fronts of one instance are normalised together: each objective runs from 0 at its best value to
1 at its worst. The reference point is 1.1 in all four, and volumes are divided by 1.1^4. The claims
and the Kruskal-Wallis test normalise the paper's four allocators without any others."""


def write_report(samples: Samples, folder: Path) -> Path:
    """Returns the path of the Markdown."""
    rows = {
        "claims": tables.claims(samples),
        "table2": tables.priority_rules(samples),
        "table3": tables.hypervolume(samples),
        "table4": tables.coverage(samples),
        "runs": tables.runs(samples),
    }
    for name, table in rows.items():
        write_text(folder / f"{name}.csv", _csv(table))
    draw_hypervolumes(samples, folder / _PLOT)
    sections = [
        "# The paper's experiments, rerun",
        _setting(samples),
        *_claims(rows["claims"]),
        *_priority_rules(rows["table2"]),
        *_allocators(rows["table3"], rows["table4"], samples.design.allocators),
    ]
    write_text(path := folder / "report.md", "\n\n".join(sections) + "\n")
    return path


def _setting(samples: Samples) -> str:
    design = samples.design
    budget = f"{design.seconds or 0:g} s of CPU time"
    if design.evaluations:
        budget = counted(design.evaluations, "evaluation")
    cpu_s = mean([o.cpu_s for t, o in samples.results.items() if t.method in PAPER_ALLOCATORS])
    return (
        f"{counted(design.instances, 'instance')} of each size (the paper: {PAPER_INSTANCES}), "
        f"{budget} a search, router `{design.router}`, seed {design.seed}. "
        f"A search by the paper's allocators took {cpu_s:.2f} s of CPU time on average, "
        f"{cpu_s / PAPER_SECONDS:.2%} of the paper's {PAPER_SECONDS / 60:g} minutes."
    )


def _claims(rows: Sequence[Row]) -> list[str]:
    columns = {
        "Claim": "{claim}",
        "Verdict": "**{verdict}**",
        "Measured": "{measured}",
        "Sizes that agree": "{sizes_agreeing}",
        "p": "{adjusted_p:.2g}",
    }
    return ["## Findings", _markdown(columns, rows), _METHOD]


def _priority_rules(rows: Sequence[Row]) -> list[str]:
    summary = {
        **_SIZE,
        "Assignments": "{assignments}",
        **{f"HV {rule}": f"{{{rule}_hypervolume:.4f}}" for rule in COMPARED_RULES},
        "Saving, J": "{saving_j:,.0f}",
        "95% interval": "{saving_low_j:,.0f} to {saving_high_j:,.0f}",
    }
    means = {
        f"G{number}, {name[-1].replace('j', 'J')}": " / ".join(
            f"{{{rule}_{name}:,.{0 if name.endswith('j') else 1}f}}" for rule in COMPARED_RULES
        )
        for number, name in enumerate(Objectives._fields, 1)
    }
    return [
        "## Table 2: priority rules",
        _RULES,
        _markdown(summary, rows),
        f"Mean objectives, as {' / '.join(COMPARED_RULES)}:",
        _markdown(_SIZE | means, rows),
    ]


def _allocators(
    volumes: Sequence[Row], coverages: Sequence[Row], allocators: Sequence[str]
) -> list[str]:
    means = {name: f"{{{name}:.3f}}" for name in allocators}
    test = {"Kruskal-Wallis H": "{kruskal_h:.1f}", "p": "{kruskal_p:.2g}"}
    shares = {"Allocator": "{allocator}"} | {name: f"{{{name}:.2f}}" for name in allocators}
    return [
        "## Table 3: mean hypervolume",
        _NORMALISATION,
        _markdown(_SIZE | means | test, volumes),
        f"![Hypervolume of each allocator on each instance]({_PLOT})",
        "## Table 4: mean coverage",
        "The share of the column's plans for which the row has one as good in all four objectives.",
        _markdown(_SIZE | shares, coverages),
    ]


def _markdown(columns: Mapping[str, str], rows: Sequence[Row]) -> str:
    """`columns` has each heading's format string. A blank under a heading shows as a dash."""
    cells = [
        ["-" if row.get(name) == "" else style.format_map(row) for name, style in columns.items()]
        for row in rows
    ]
    lines = [list(columns), ["---"] * len(columns), *cells]
    return "\n".join(f"| {' | '.join(line)} |" for line in lines)


def _csv(rows: Sequence[Row]) -> str:
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(rows[0])
    for row in rows:
        writer.writerow(f"{v:.7g}" if isinstance(v, float) else v for v in row.values())
    return text.getvalue()
