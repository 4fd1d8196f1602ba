"""Running trials on a Dask cluster."""

import logging
from collections.abc import Iterator, Sequence
from concurrent.futures import CancelledError
from contextlib import contextmanager, suppress
from typing import Any

from rmfs_fleet.analysis.study.design import Design, Trial
from rmfs_fleet.analysis.study.trial_result import TrialResult
from rmfs_fleet.analysis.study.trials import run_trial
from rmfs_fleet.analysis.study.workers import Finishing, WorkerError
from rmfs_fleet.model.errors import InputError
from rmfs_fleet.model.plugins import load_plugins
from rmfs_fleet.model.policies import PolicyError

_CONNECT_TIMEOUT_S = 5
_CLOSE_TIMEOUT_S = 1


class Cluster:
    """A connection to a scheduler. Closing it cancels the trials that are left.

    Its workers load the `plugins` themselves, so each needs them under the same path or name.
    """

    def __init__(self, address: str, plugins: Sequence[str] = ()) -> None:
        if not address.strip():
            raise InputError("--scheduler needs an address, such as tcp://127.0.0.1:8786")
        try:
            from distributed import Client
        except ImportError as error:
            raise InputError(
                "--scheduler needs Dask: pip install '.[cluster]' in a checkout"
            ) from error
        # Dask logs a traceback for each failure that is reported here in one line.
        for logger in ("distributed", "distributed.client"):
            logging.getLogger(logger).setLevel(logging.CRITICAL)
        self._address, self._plugins = address, plugins
        try:
            self._client = Client(address, timeout=_CONNECT_TIMEOUT_S, set_as_default=False)
        except (OSError, ValueError, TypeError, RuntimeError) as error:
            raise InputError(f"no Dask scheduler answers at {address}: {error}") from error

    def threads(self) -> int:
        return sum(self._client.nthreads().values())

    def close(self) -> None:
        with suppress(OSError):
            self._client.close(timeout=_CLOSE_TIMEOUT_S)

    @contextmanager
    def run(self, design: Design, trials: Sequence[Trial]) -> Iterator[Finishing]:
        from distributed import KilledWorker, as_completed

        try:
            jobs = [(self._plugins, design, trial) for trial in trials]
            submitted = self._client.map(_run_on_worker, jobs, pure=False)
            futures: dict[Any, Trial] = dict(zip(submitted, trials, strict=True))
            ending = as_completed(submitted, loop=self._client.loop)
            yield ((futures[future], future.result()) for future in ending)
        except PolicyError:
            raise
        except (CancelledError, KilledWorker, OSError, ImportError, RuntimeError) as error:
            raise WorkerError(
                f"the cluster at {self._address} failed ({error}); its scheduler and workers "
                "must stay up, and have this release of rmfs-fleet"
            ) from error


def _run_on_worker(job: tuple[Sequence[str], Design, Trial]) -> TrialResult:
    """Dask cannot interrupt a task, so the search itself looks out for a cancellation."""
    from distributed import get_worker

    plugins, design, trial = job
    worker = get_worker()
    try:
        load_plugins(plugins)
    except InputError as error:
        raise InputError(f"on the worker {worker.address}, {error}") from None
    task = worker.state.tasks[worker.get_current_task()]
    return run_trial(design, trial, should_stop=lambda: bool(task.state == "cancelled"))
