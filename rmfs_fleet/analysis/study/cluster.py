"""Running jobs on a Dask cluster."""

import logging
from collections.abc import Iterator, Mapping, Sequence
from concurrent.futures import CancelledError
from contextlib import contextmanager, suppress
from typing import Any

from rmfs_fleet.analysis.study.workers import Finishing, Job, Key, Result, WorkerError
from rmfs_fleet.model.errors import InputError
from rmfs_fleet.model.plugins import load_plugins
from rmfs_fleet.model.policies import PolicyError

_CONNECT_TIMEOUT_S = 5
_CLOSE_TIMEOUT_S = 1


class Cluster:
    """A connection to a scheduler. Closing it cancels the jobs that are left.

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
    def run(self, jobs: Mapping[Key, Job[Result]]) -> Iterator[Finishing[Key, Result]]:
        from distributed import KilledWorker, as_completed

        try:
            futures: dict[Any, Key] = {
                self._client.submit(_run_on_worker, self._plugins, job, pure=False): key
                for key, job in jobs.items()
            }
            ending = as_completed(futures, loop=self._client.loop)
            yield ((futures.pop(future), future.result()) for future in ending)
        except PolicyError:
            raise
        except (CancelledError, KilledWorker, OSError, ImportError, RuntimeError) as error:
            raise WorkerError(
                f"the cluster at {self._address} failed ({error}); its scheduler and workers "
                "must stay up, and have this release of rmfs-fleet"
            ) from error


def _run_on_worker(plugins: Sequence[str], job: Job[Result]) -> Result:
    """Dask cannot interrupt a task, so the job itself looks out for a cancellation."""
    from distributed import get_worker

    worker = get_worker()
    try:
        load_plugins(plugins)
    except InputError as error:
        raise InputError(f"on the worker {worker.address}, {error}") from None
    task = worker.state.tasks[worker.get_current_task()]
    return job(lambda: bool(task.state == "cancelled"))
