"""Running jobs in processes on this machine."""

import multiprocessing
import os
import signal
import threading
from collections.abc import Iterator, Mapping
from concurrent.futures import ProcessPoolExecutor, as_completed
from concurrent.futures.process import BrokenProcessPool
from contextlib import contextmanager

from rmfs_fleet.analysis.study.workers import Finishing, Job, Key, Result, WorkerError

_SIGNALS = (signal.SIGINT, signal.SIGTERM)


def usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


class Processes:
    def __init__(self, count: int | None = None) -> None:
        self._count = count or usable_cores()

    def threads(self) -> int:
        return self._count

    @contextmanager
    def run(self, jobs: Mapping[Key, Job[Result]]) -> Iterator[Finishing[Key, Result]]:
        """Leaving the block ends the workers at once, whatever they are doing."""
        others, count = set(multiprocessing.active_children()), min(self._count, len(jobs))
        # A fork inherits the loaded kernels and plug-ins.
        pool = ProcessPoolExecutor(count, multiprocessing.get_context("fork"), _become_worker)
        try:
            with _signals_held():
                futures = {pool.submit(job, bool): key for key, job in jobs.items()}
            # A result that has been taken is let go, as it may hold a whole record.
            yield ((futures.pop(future), future.result()) for future in as_completed(futures))
        except BrokenProcessPool as error:
            raise WorkerError("a worker process was killed") from error
        finally:
            with _signals_held():
                for worker in set(multiprocessing.active_children()) - others:
                    worker.kill()
                pool.shutdown()


@contextmanager
def _signals_held() -> Iterator[None]:
    earlier = signal.pthread_sigmask(signal.SIG_BLOCK, _SIGNALS)
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, earlier)


def _become_worker() -> None:
    # Ctrl-C reaches the whole process group, and is the parent's to answer.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    signal.signal(signal.SIGTERM, signal.SIG_DFL)
    signal.pthread_sigmask(signal.SIG_UNBLOCK, _SIGNALS)
    threading.Thread(target=_die_with_parent, daemon=True).start()


def _die_with_parent() -> None:
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(1)
