"""What `study compare` and `study fleet-size` share: their options, progress and outputs."""

import hashlib
import sys
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from importlib.metadata import PackageNotFoundError, version
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from rmfs_fleet.cli import display, options
from rmfs_fleet.cli.groups import OptionGroup
from rmfs_fleet.cli.interrupts import immediate_exit
from rmfs_fleet.cli.planning import require_outputs
from rmfs_fleet.cli.workers import Scheduler, WorkerCount, duration, hired
from rmfs_fleet.model.errors import InputError, NoPlanError
from rmfs_fleet.model.plugins import load_plugins
from rmfs_fleet.model.settings import Settings
from rmfs_fleet.model.words import counted

if TYPE_CHECKING:
    from rmfs_fleet.analysis.report.summary.content import Summary
    from rmfs_fleet.analysis.study.comparison import Case, Comparison
    from rmfs_fleet.analysis.study.conclusion import Conclusion
    from rmfs_fleet.analysis.study.experiment import Experiment, Progress, Setup

MOST_CASES = 10_000
_MOST_REPEATS = 1000
_EVALUATIONS = 300


@dataclass(frozen=True)
class Studying(OptionGroup):
    backlog: Annotated[
        bool, typer.Option("--backlog", help="Let all orders and tasks be there at the start.")
    ] = False
    tasks: options.Tasks = None
    orders: options.Orders = None
    stock: options.Stock = None
    receipts: options.Receipts = None
    skus: options.Skus = None
    day: options.Day = None
    column: options.Columns = None
    plugin: options.Plugins = None
    allocator: options.Allocator = options.DEFAULTS.allocator
    rule: options.Rule = options.DEFAULTS.rule
    seed: options.Seed = options.DEFAULTS.seed
    seconds: Annotated[
        float | None, typer.Option(metavar="S", help="Search this long for each batch of tasks.")
    ] = None
    evaluations: Annotated[
        int | None,
        typer.Option(metavar="N", help=f"Or this many evaluations. Default: {_EVALUATIONS}."),
    ] = None
    workers: WorkerCount = None
    scheduler: Scheduler = None

    def setup(self, paths: Sequence[Path], repeats: int, prices: Mapping[str, float]) -> "Setup":
        with immediate_exit():
            from rmfs_fleet.analysis.study.experiment import Setup
            from rmfs_fleet.storage.formats.scenario import load_scenario

        if not 1 <= repeats <= _MOST_REPEATS:
            raise InputError(f"--repeats must be from 1 to {_MOST_REPEATS:,}, not {repeats}")
        code = _digest_of_code(load_plugins(self.plugin))
        has_no_budget = self.seconds is None and self.evaluations is None
        settings = Settings(
            allocator=self.allocator,
            rule=self.rule,
            seed=self.seed,
            seconds=self.seconds,
            evaluations=_EVALUATIONS if has_no_budget else self.evaluations,
        )
        tables = {key: getattr(self, key) for key in ("orders", "stock", "receipts", "skus", "day")}
        scenarios = {}
        for path in paths:
            is_clear = sum(each.name == path.name for each in paths) == 1
            if (name := path.name if is_clear else str(path)) in scenarios:
                raise InputError(f"{path}: is given twice")
            scenario = load_scenario(path, self.tasks, columns=self.column or (), **tables)
            scenarios[name] = scenario
            if not (scenario.tasks or scenario.orders or scenario.receipts):
                remedy = "give some with --tasks, or orders with --orders"
                raise InputError(f"{path}: has no tasks to serve; {remedy}")
        return Setup(scenarios, settings, repeats, prices, self.backlog, code)

    @contextmanager
    def experiment(self, setup: "Setup", out: Path) -> Iterator["Experiment"]:
        with immediate_exit():
            from rmfs_fleet.allocator.batch.warmup import load_allocator
            from rmfs_fleet.analysis.study.comparison_store import OUTPUTS, ComparisonStore
            from rmfs_fleet.analysis.study.experiment import Experiment
            from rmfs_fleet.analysis.study.repeat import is_live
            from rmfs_fleet.planner.live.warmup import load_live_kernels

        for scenario in setup.scenarios.values():
            require_outputs(dict(scenario.sources), {name: out / name for name in OUTPUTS})
        with hired(self.workers, self.scheduler, load_plugins(self.plugin)) as workers:
            store = ComparisonStore(out)
            if self.scheduler is None:
                with immediate_exit():
                    load_allocator(self.allocator, display.note)
                    if any(map(is_live, setup.scenarios.values())):
                        load_live_kernels(display.note)
            elif not workers.threads():
                display.note("The cluster has no workers yet; waiting for one.")
            yield Experiment(setup, store, workers, _progress_lines(setup, out))


def finish(
    experiment: "Experiment",
    cases: "Sequence[Case]",
    conclude: "Callable[[], Conclusion]",
    out: Path,
    assumed: Sequence[str] = (),
) -> "Comparison":
    """Show and write the result. It is an error if every case failed."""
    with immediate_exit():
        from rmfs_fleet.analysis.study.assumptions import assumptions
        from rmfs_fleet.analysis.study.comparison import Comparison
        from rmfs_fleet.analysis.study.comparison_tables import write_tables
        from rmfs_fleet.analysis.study.conclusion import Conclusion, failures_in
        from rmfs_fleet.analysis.study.summary_page import PAGE, WORKBOOK, write_report

    failures, setup = failures_in(cases), experiment.setup
    all_failed = len(failures) == len(cases)
    answer, chosen, advice, best = Conclusion("Every case failed.") if all_failed else conclude()
    said = (*assumptions(setup, cases), *assumed)
    comparison = Comparison(
        tuple(cases), answer, experiment.first_run, chosen, (*advice, *failures), said, best
    )
    write_tables(comparison, out)
    _show(write_report(comparison, out))
    display.say(f"Tables: {out / 'runs.csv'}, {out / 'summary.csv'}")
    display.say(f"Report: {out / PAGE}, {out / WORKBOOK}")
    if all_failed:
        raise NoPlanError("no case finished all its work in every repeat")
    return comparison


def _show(summary: "Summary") -> None:
    if table := summary.cases:
        rows = [
            [row.name, *(" ".join(filter(None, cell)) for cell in table.cells(row)), row.remark]
            for row in table.rows
        ]
        display.show_table(["Case", *table.titles, "Limited by"], rows)
    display.say("\n".join(("", summary.answer, *summary.advice)))


def _progress_lines(setup: "Setup", out: Path) -> "Callable[[Progress], None]":
    """A line for each run, since one may take minutes."""
    from rmfs_fleet.analysis.report.units import FIGURES
    from rmfs_fleet.analysis.study.comparison import in_words
    from rmfs_fleet.analysis.study.target import Target

    started_s = 0.0

    def show(progress: "Progress") -> None:
        nonlocal started_s
        kept, done, to_do, ended = progress
        if ended is None:
            started_s = time.monotonic()
            display.note(
                f"{counted(to_do, 'run')} to do" + f"; {kept:,} kept in {out}" * bool(kept)
            )
            return
        variant, number, outcome = ended
        name = [variant.scenario] * (len(setup.scenarios) > 1) + in_words(variant.values)
        result = outcome.failure or ", ".join(
            f"{FIGURES[key].text(float(outcome.figures[key]))} {unit}"
            for key, unit in Target.UNITS.items()
            if key in outcome.figures
        )
        left_s = (time.monotonic() - started_s) * (to_do - done) / done
        left = f" (about {duration(left_s)} left)" * (1 < done < to_do)
        display.note(
            f"  {done:,}/{to_do:,} {', '.join([*name, f'repeat {number + 1}'])}: {result}{left}"
        )

    return show


def _digest_of_code(plugins: Sequence[str]) -> str:
    """It changes with the release, and with the file of any plug-in."""
    digest = hashlib.sha256()
    with suppress(PackageNotFoundError):
        digest.update(version("rmfs-fleet").encode())
    for plugin in plugins:
        with suppress(OSError):
            digest.update(
                Path(getattr(sys.modules.get(plugin), "__file__", None) or plugin).read_bytes()
            )
    return digest.hexdigest()
