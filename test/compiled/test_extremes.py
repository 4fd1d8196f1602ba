"""A kernel's `min` and `max` agree with Python's, or do not compile."""

from itertools import product

import numpy as np
import pytest
from numba.core.errors import TypingError

from rmfs_fleet.compiled import entry


def test_numbers_of_different_types_compare_by_their_values():
    @entry
    def extremes(unsigned, signed, real):
        return min(unsigned, signed), max(signed, unsigned, 2), min(real, signed), max(real, 0.0)

    for unsigned, signed, real in product((0, 2**32 - 1), (-3, 5), (-0.5, np.inf)):
        expected = extremes.py_func(unsigned, signed, real)
        assert extremes(np.uint32(unsigned), np.int32(signed), real) == expected


def test_the_least_of_one_tuple_is_refused():
    @entry
    def least(pair):
        return min(pair)

    with pytest.raises(TypingError, match="two or more numbers"):
        least((1, 2))
