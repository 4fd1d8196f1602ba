"""Where a study's runs are done: in processes on this machine, or on a Dask cluster."""

from collections.abc import Iterator, Sequence
from contextlib import ExitStack, closing, contextmanager
from typing import Annotated

import typer

from rmfs_fleet.analysis.study.workers import WorkerError, Workers
from rmfs_fleet.cli import display
from rmfs_fleet.cli.interrupts import immediate_exit
from rmfs_fleet.model.errors import InputError

WorkerCount = Annotated[
    int | None, typer.Option("--workers", metavar="N", help="Local processes. Default: one a core.")
]
Scheduler = Annotated[
    str | None, typer.Option("--scheduler", metavar="ADDRESS", help="Run on this Dask cluster.")
]


@contextmanager
def hired(count: int | None, scheduler: str | None, plugins: Sequence[str]) -> Iterator[Workers]:
    if count is not None and count < 1:
        raise InputError(f"workers must be at least 1, not {count}")
    if count is not None and scheduler is not None:
        raise InputError("give --workers or --scheduler, not both: a cluster has its own workers")
    with ExitStack() as stack:
        with immediate_exit():
            from rmfs_fleet.analysis.study.cluster import Cluster
            from rmfs_fleet.analysis.study.local import Processes

            workers: Workers = Processes(count)
            if scheduler is not None:
                workers = stack.enter_context(closing(Cluster(scheduler, plugins)))
        try:
            yield workers
        except WorkerError as error:
            display.note(f"error: {error}. Finished runs are kept, and the same command resumes.")
            raise typer.Exit(1) from error


def duration(seconds: float) -> str:
    if seconds < 120:
        return f"{max(seconds, 1):.0f} s"
    return f"{seconds / 60:.0f} minutes" if seconds < 7200 else f"{seconds / 3600:,.0f} hours"
