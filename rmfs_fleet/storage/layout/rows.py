"""Filling free floor with straight rows of pods, whose aisles line up from wall to wall."""

import math
from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

Mask = NDArray[np.bool_]
_DEPTH, _LONGEST_BLOCK, _CROSS_AISLE = 2, 9, 2


def rows_of_pods(fits: Mask, block: tuple[int, int] | None = None) -> Mask:
    """The pattern that holds the most. `block` is the width and the depth of its blocks.

    A pod `fits` only with free floor all round it. So each block has a lane round it, even one that
    a wall or a pillar cuts short, and nothing is cut off.
    """
    if not fits.any():
        return fits
    down = (each.T for each in _patterns(fits.T, block[::-1] if block else None))
    return max((*_patterns(fits, block), *down), key=np.count_nonzero)


def _patterns(fits: Mask, block: tuple[int, int] | None) -> Iterator[Mask]:
    """Rows from left to right, at each height at which they may begin."""
    columns = np.flatnonzero(fits.any(axis=0))
    length, depth = block or (_even_length(int(np.ptp(columns)) + 1), _DEPTH)
    if depth > length and block:
        return
    is_in_block = (np.arange(fits.shape[1]) - columns[0]) % (length + _CROSS_AISLE) < length
    for first in range(depth + 1):
        is_in_row = (np.arange(fits.shape[0]) - first) % (depth + 1) < depth
        yield fits & np.outer(is_in_row, is_in_block)


def _even_length(span: int) -> int:
    """That of the fewest blocks that fill a row."""
    blocks = math.ceil((span + _CROSS_AISLE) / (_LONGEST_BLOCK + _CROSS_AISLE))
    return math.ceil((span + _CROSS_AISLE) / blocks) - _CROSS_AISLE
