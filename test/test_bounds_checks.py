"""The kernels check no bounds, so their tests run once more on a build that does."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
# Between them, these call every entry.
KERNELS_TESTS = ("test/routing", "test/arbiter", "test/planner", "test/allocator/test_memetic.py")
PATIENCE_S = 1800
OFF_THE_FLOOR = """
from rmfs_fleet import api
from rmfs_fleet.routing.distances import measure
from rmfs_fleet.routing.floor import make_floor
from rmfs_fleet.routing.windows import make_distances

floor = make_floor(api.generate())
measure(floor, make_distances(floor), [len(floor.xy)], 0, False)
"""

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def python_with_checks(tmp_path_factory):
    # The usual cache would supply machine code without the checks, or be filled with slow code.
    cache = tmp_path_factory.mktemp("kernels")
    environment = os.environ | {"NUMBA_BOUNDSCHECK": "1", "NUMBA_CACHE_DIR": str(cache)}
    return lambda *words: subprocess.run(
        [sys.executable, *words],
        cwd=ROOT,
        env=environment,
        timeout=PATIENCE_S,
        capture_output=True,
        text=True,
        check=False,
    )


def test_an_index_just_past_the_end_is_caught(python_with_checks):
    ended = python_with_checks("-c", OFF_THE_FLOOR)
    assert "in measure\n" in ended.stderr
    assert ended.stderr.endswith("IndexError: index is out of bounds\n")


def test_the_kernels_stay_within_their_arrays(python_with_checks):
    ended = python_with_checks("-m", "pytest", "-q", "-m", "not slow", *KERNELS_TESTS)
    assert ended.returncode == 0, ended.stdout + ended.stderr
