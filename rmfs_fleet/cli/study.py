"""`rmfs-fleet study`."""

from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from rmfs_fleet.analysis.study.design import (
    MORE_ALLOCATORS,
    PAPER_COMBINATIONS,
    PAPER_INSTANCES,
    PAPER_SECONDS,
    REDUCED_EVALUATIONS,
    REDUCED_INSTANCES,
    Design,
    Trial,
    with_the_papers,
)
from rmfs_fleet.analysis.study.workers import Workers
from rmfs_fleet.cli import display, options
from rmfs_fleet.cli.compare import compare
from rmfs_fleet.cli.fleet_size import fleet_size
from rmfs_fleet.cli.groups import with_groups
from rmfs_fleet.cli.interrupts import immediate_exit
from rmfs_fleet.cli.workers import Scheduler, WorkerCount, duration, hired
from rmfs_fleet.model.plugins import load_plugins
from rmfs_fleet.model.words import counted

if TYPE_CHECKING:
    from rmfs_fleet.analysis.study.store import TrialStore

study = typer.Typer(rich_markup_mode=None, subcommand_metavar="[compare|fleet-size ...]")
study.command()(with_groups(compare))
study.command()(with_groups(fleet_size))


@study.callback(invoke_without_command=True)
def rerun_paper(
    context: typer.Context,
    out: Annotated[
        Path, typer.Option(metavar="DIR", help="Where the runs and the report are kept.")
    ] = Path("out/study"),
    full: Annotated[
        bool,
        typer.Option(
            "--full",
            help=f"The paper's size: {PAPER_INSTANCES} instances, {PAPER_SECONDS:g} s a search.",
        ),
    ] = False,
    instances: Annotated[
        int | None,
        typer.Option(metavar="N", help=f"Instances of each size. Default: {REDUCED_INSTANCES}."),
    ] = None,
    combinations: Annotated[
        int, typer.Option(metavar="N", help="Random assignments of each size, for Table 2.")
    ] = PAPER_COMBINATIONS,
    seconds: Annotated[
        float | None, typer.Option(metavar="S", help="Give each search this much CPU time.")
    ] = None,
    evaluations: Annotated[
        int | None,
        typer.Option(
            metavar="N", help=f"Or this many evaluations. Default: {REDUCED_EVALUATIONS}."
        ),
    ] = None,
    allocators: Annotated[
        str,
        typer.Option(
            metavar="A,B",
            help=f"To run beside the paper's four: {', '.join(MORE_ALLOCATORS)}, or your own.",
        ),
    ] = "",
    plugin: options.Plugins = None,
    router: options.Router = options.DEFAULTS.router,
    seed: options.Seed = options.DEFAULTS.seed,
    workers: WorkerCount = None,
    scheduler: Scheduler = None,
) -> None:
    """Rerun the paper's experiments, and test its findings.

    The default is a reduced study of a few minutes. The same command resumes one that was stopped.
    """
    plugins = load_plugins(plugin)
    if context.invoked_subcommand:
        return
    if seconds is None and evaluations is None:
        seconds, evaluations = (PAPER_SECONDS, None) if full else (None, REDUCED_EVALUATIONS)
    if instances is None:
        instances = PAPER_INSTANCES if full else REDUCED_INSTANCES
    design = Design(
        instances=instances,
        combinations=combinations,
        seconds=seconds,
        evaluations=evaluations,
        seed=seed,
        router=router,
        allocators=with_the_papers(map(str.strip, allocators.split(","))),
    )
    from rmfs_fleet.analysis.study.store import TrialStore

    with hired(workers, scheduler, plugins) as crew:
        store = TrialStore(out, design)
        trials, finished = design.trials(), store.finished()
        if finished:
            display.note(f"Resuming: {len(finished):,} of {len(trials):,} runs are in {out}.")
        if left := [trial for trial in trials if trial not in finished]:
            _run(design, left, store, crew, is_local=scheduler is None)
    _report(design, store, out)


def _run(
    design: Design, left: list[Trial], store: "TrialStore", crew: Workers, is_local: bool
) -> None:
    with immediate_exit():
        from rmfs_fleet.allocator.batch.warmup import load_allocator
        from rmfs_fleet.analysis.study.estimate import estimate_cpu_s
        from rmfs_fleet.analysis.study.local import usable_cores
        from rmfs_fleet.analysis.study.trials import run_trial

        for allocator in design.allocators:
            load_allocator(allocator, display.note)
        cpu_s = estimate_cpu_s(design, left)
    cores = min(crew.threads(), len(left), usable_cores() if is_local else len(left))
    running = crew.run({trial: partial(run_trial, design, trial) for trial in left})
    wait = "The cluster has no workers yet; waiting for one."
    if cores:
        wait = f"That is {duration(cpu_s / cores)} on {counted(cores, 'idle core')}."
    display.note(f"{counted(len(left), 'run')} to do, about {duration(cpu_s)} of CPU time. {wait}")

    total = len(design.trials())
    with running as finishing, display.progress("Studying") as report:
        done = total - len(left)
        report(done / total, f"{done:,} of {total:,} runs")
        for trial, result in finishing:
            store.save(trial, result)
            done += 1
            report(done / total, f"{done:,} of {total:,} runs")


def _report(design: Design, store: "TrialStore", out: Path) -> None:
    with immediate_exit():
        from rmfs_fleet.analysis.study.claims import findings
        from rmfs_fleet.analysis.study.report import write_report
        from rmfs_fleet.analysis.study.samples import Samples

    samples = Samples(design, store.finished())
    path = write_report(samples, out)
    for finding in findings(samples):
        display.say(f"{finding.verdict:<20}{finding.claim}")
    display.say(f"Report: {path}")
