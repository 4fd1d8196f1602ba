"""`rmfs-fleet study`."""

from contextlib import ExitStack, closing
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
from rmfs_fleet.analysis.study.workers import WorkerError
from rmfs_fleet.cli import display, options
from rmfs_fleet.cli.fleet_size import fleet_size
from rmfs_fleet.cli.interrupts import immediate_exit
from rmfs_fleet.model.errors import InputError
from rmfs_fleet.model.plugins import load_plugins
from rmfs_fleet.model.words import counted

if TYPE_CHECKING:
    from rmfs_fleet.analysis.study.cluster import Cluster
    from rmfs_fleet.analysis.study.store import TrialStore

study = typer.Typer(rich_markup_mode=None, subcommand_metavar="[fleet-size ...]")
study.command()(fleet_size)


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
    workers: Annotated[
        int | None, typer.Option(metavar="N", help="Local processes. Default: one a core.")
    ] = None,
    scheduler: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="Run on this Dask cluster.")
    ] = None,
) -> None:
    """Rerun the paper's experiments, and test its findings.

    The default is a reduced study of a few minutes. The same command resumes one that was stopped.
    """
    plugins = load_plugins(plugin)
    if context.invoked_subcommand:
        return
    if workers is not None and workers < 1:
        raise InputError(f"workers must be at least 1, not {workers}")
    if workers is not None and scheduler is not None:
        raise InputError("give --workers or --scheduler, not both: a cluster has its own workers")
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
    try:
        _conduct(design, out, workers, scheduler, plugins)
    except WorkerError as error:
        display.note(f"error: {error}. Finished runs are kept, and the same command resumes.")
        raise typer.Exit(1) from error


def _conduct(
    design: Design, out: Path, workers: int | None, scheduler: str | None, plugins: tuple[str, ...]
) -> None:
    from rmfs_fleet.analysis.study.store import TrialStore

    with ExitStack() as stack:
        cluster = None
        if scheduler is not None:
            with immediate_exit():
                from rmfs_fleet.analysis.study.cluster import Cluster

                cluster = stack.enter_context(closing(Cluster(scheduler, plugins)))
        store = TrialStore(out, design)
        trials, finished = design.trials(), store.finished()
        if finished:
            display.note(f"Resuming: {len(finished):,} of {len(trials):,} runs are in {out}.")
        if left := [trial for trial in trials if trial not in finished]:
            _run(design, left, store, workers, cluster)
    _report(design, store, out)


def _run(
    design: Design,
    left: list[Trial],
    store: "TrialStore",
    workers: int | None,
    cluster: "Cluster | None",
) -> None:
    with immediate_exit():
        from rmfs_fleet.allocator.batch.warmup import load_allocator
        from rmfs_fleet.analysis.study.estimate import estimate_cpu_s
        from rmfs_fleet.analysis.study.local import run_locally, usable_cores

        for allocator in design.allocators:
            load_allocator(allocator, display.note)
        cpu_s = estimate_cpu_s(design, left)
    if cluster:
        cores = min(cluster.threads(), len(left))
        running = cluster.run(design, left)
    else:
        workers = min(workers or usable_cores(), len(left))
        cores = min(workers, usable_cores())
        running = run_locally(design, left, workers)
    wait = "The cluster has no workers yet; waiting for one."
    if cores:
        wait = f"That is {_duration(cpu_s / cores)} on {counted(cores, 'idle core')}."
    display.note(f"{counted(len(left), 'run')} to do, about {_duration(cpu_s)} of CPU time. {wait}")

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


def _duration(seconds: float) -> str:
    if seconds < 120:
        return f"{max(seconds, 1):.0f} s"
    return f"{seconds / 60:.0f} minutes" if seconds < 7200 else f"{seconds / 3600:,.0f} hours"
