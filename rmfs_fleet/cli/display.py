"""What the commands print. Results go to standard output, and all else to standard error."""

import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING

from rmfs_fleet.analysis.report.figures import headline_figures
from rmfs_fleet.model.plan import Objectives, Run
from rmfs_fleet.model.scenario import Scenario

if TYPE_CHECKING:
    from rmfs_fleet.analysis.report.performance import Performance

Report = Callable[[float, str], None]
"""Takes the fraction done, and a few words on how it is going."""

_PLAIN_LINES = 5
_FAULTS_SHOWN = 20
_FIGURE_WIDTH = 34


def say(text: str) -> None:
    """Print a result."""
    print(text, flush=True)


def note(text: str) -> None:
    """Print something that is no result."""
    print(text, file=sys.stderr, flush=True)


def show_record(out: Path) -> None:
    from rmfs_fleet.storage.formats.record import is_worth_packing

    say(f"Run record: {out}")
    if is_worth_packing(out):
        note(f"That record is large. With --out {out}.gz it is packed, and far smaller.")


def show_objectives(objectives: Objectives) -> None:
    show_figures(headline_figures(objectives))


def show_run(scenario: Scenario, run: Run, may_read_paths: bool = True) -> "Performance":
    """A run with picking leads with its answer, for which every tick is read."""
    from rmfs_fleet.analysis.report.performance import Performance
    from rmfs_fleet.analysis.report.service import in_words, run_figures
    from rmfs_fleet.analysis.report.summary.of_a_run import summary_of

    done = Performance(scenario, run)
    if not (scenario.picking and may_read_paths):
        show_figures(run_figures(done))
        return done
    summary = summary_of(done)
    say("\n".join([summary.answer, *summary.advice]))
    show_figures(in_words([*summary.figures, *summary.busy]))
    return done


def show_figures(figures: Sequence[tuple[str, str]]) -> None:
    for name, value in figures:
        say(f"{name} {value:>{max(0, _FIGURE_WIDTH - len(name) - 1)}}")


def show_table(titles: Sequence[str], rows: Sequence[Sequence[str]]) -> None:
    if rows:
        widths = [max(map(len, column)) for column in zip(titles, *rows, strict=True)]
        say("")
        for row in (titles, *rows):
            say("  ".join(map(str.ljust, row, widths)).rstrip())


def show_faults(faults: Sequence[str]) -> None:
    for fault in faults[:_FAULTS_SHOWN]:
        note(fault)
    if len(faults) > _FAULTS_SHOWN:
        note(f"Only the first {_FAULTS_SHOWN} faults are shown.")


@contextmanager
def progress(title: str) -> Iterator[Report]:
    """A bar on a terminal. In a log, a line for each fifth of the work."""
    if not sys.stderr.isatty():
        yield _plain_report(title)
        return
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn

    with Progress(
        TextColumn("{task.description}", markup=False),
        BarColumn(bar_width=24),
        TaskProgressColumn(),
        TextColumn("{task.fields[detail]}", markup=False),
        console=Console(stderr=True, markup=False, emoji=False, highlight=False),
        transient=True,
        redirect_stdout=sys.stdout.isatty(),
    ) as bar:
        task = bar.add_task(title, total=1.0, detail="")
        yield lambda fraction, detail: bar.update(task, completed=fraction, detail=detail)


def _plain_report(title: str) -> Report:
    last_step = -1

    def report(fraction: float, detail: str) -> None:
        nonlocal last_step
        if (step := int(fraction * _PLAIN_LINES)) > last_step:
            last_step = step
            note(f"{title} {fraction:4.0%}  {detail}".rstrip())

    return report
