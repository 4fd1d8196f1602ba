"""Large arrays of which only a few scattered parts are ever written."""

import mmap
from contextlib import suppress

import numpy as np
from numpy.typing import DTypeLike

from rmfs_fleet.compiled import Array


def sparse_zeros(count: int, dtype: DTypeLike) -> Array:
    """NumPy would ask Linux for huge pages, and then each write would take 2 MB of memory."""
    if not hasattr(mmap, "MADV_NOHUGEPAGE"):
        return np.zeros(count, dtype)
    pages = mmap.mmap(-1, max(1, count * np.dtype(dtype).itemsize), mmap.MAP_PRIVATE)
    with suppress(OSError):  # This kernel has no huge pages.
        pages.madvise(mmap.MADV_NOHUGEPAGE)
    return np.frombuffer(pages, dtype, count)
