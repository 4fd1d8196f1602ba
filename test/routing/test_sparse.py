"""The router's large arrays take memory only where they are written."""

import resource
from pathlib import Path

import numpy as np

from rmfs_fleet.routing.sparse import sparse_zeros


def resident_bytes():
    return int(Path("/proc/self/statm").read_text().split()[1]) * resource.getpagesize()


def test_scattered_writes_take_a_page_each():
    before, array = resident_bytes(), sparse_zeros(1 << 28, np.uint8)
    array[:: 1 << 21] = 1
    assert resident_bytes() - before < array.nbytes / 8
    assert array[:2].tolist() == [1, 0]
