"""A short, seeded version of the soak benchmark."""

import runpy
from pathlib import Path

import pytest


@pytest.mark.parametrize("has_picking", [False, pytest.param(True, marks=pytest.mark.slow)])
def test_a_long_shift_is_valid_and_the_managers_do_not_grow(has_picking):
    soak = runpy.run_path(Path(__file__).parents[2] / "benchmarks" / "soak.py")["soak"]
    first, *_, last = soak(1000, seed=1, stretches=4, has_picking=has_picking)
    assert last.served == 1000
    assert last.held_bytes - first.held_bytes < 50_000
