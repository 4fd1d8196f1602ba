"""What the command and the nodes set before they import anything heavy."""

import gc
import os

_ALLOCATIONS_BETWEEN_COLLECTIONS = 50_000


def start_quickly() -> None:
    # By default, start-up spends much of its time looking for garbage among fresh modules.
    gc.set_threshold(_ALLOCATIONS_BETWEEN_COLLECTIONS)
    # No large matrices are multiplied here, and each copy of BLAS would spin up a pool of threads.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
