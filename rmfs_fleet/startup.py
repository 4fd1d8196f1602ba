"""What the command and the nodes set before they import anything heavy."""

import gc
import os
import signal

_ALLOCATIONS_BETWEEN_COLLECTIONS = 200_000


def start_quickly() -> None:
    # By default, start-up spends much of its time looking for garbage among fresh modules, and a
    # large fleet among the objects of one cycle.
    gc.set_threshold(_ALLOCATIONS_BETWEEN_COLLECTIONS)
    # No large matrices are multiplied here, and each copy of BLAS would spin up a pool of threads.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # The router's arrays are large and mostly untouched, which huge pages would make it pay for.
    os.environ.setdefault("NUMPY_MADVISE_HUGEPAGE", "0")


def ending_signals() -> tuple[signal.Signals, ...]:
    """Robots must also be stopped when the terminal closes, unless `nohup` says to go on."""
    hang_up = getattr(signal, "SIGHUP", None)
    is_heeded = hang_up is not None and signal.getsignal(hang_up) is not signal.SIG_IGN
    return (signal.SIGINT, signal.SIGTERM, *([signal.SIGHUP] if is_heeded else []))
