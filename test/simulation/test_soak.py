"""A short, seeded version of the soak benchmark."""

import runpy
from pathlib import Path

import pytest


# With picking, caches of ways swing by 50 kB as the pods move. A leak shows over more tasks, and
# after the second quarter, when the memory of what is ordered together is full.
@pytest.mark.parametrize(
    ("has_picking", "tasks", "settled", "most_bytes"),
    [(False, 1000, 0, 50_000), pytest.param(True, 6000, 1, 100_000, marks=pytest.mark.slow)],
)
def test_a_long_shift_is_valid_and_the_managers_do_not_grow(
    has_picking, tasks, settled, most_bytes
):
    soak = runpy.run_path(Path(__file__).parents[2] / "benchmarks" / "soak.py")["soak"]
    quarters = list(soak(tasks, seed=1, stretches=4, has_picking=has_picking))
    assert quarters[-1].served == tasks
    assert quarters[-1].held_bytes - quarters[settled].held_bytes < most_bytes


@pytest.mark.slow
def test_stock_turns_over_for_days_with_every_count_right():
    soak = runpy.run_path(Path(__file__).parents[2] / "benchmarks" / "soak.py")
    days = list(soak["turnover"](2))
    assert sum(day.stowed for day in days) > soak["SKUS"] * soak["ITEMS_OF_AN_SKU"]
    assert days[-1].held_bytes - days[0].held_bytes < 100_000
