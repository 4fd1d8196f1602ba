"""What rests on Numba's private parts: the versions allowed, the cache, and `min` and `max`."""

import os
import re
import runpy
import shutil
import subprocess
import sys
from itertools import product
from pathlib import Path

import numba
import numpy as np
import pytest
from numba.core.errors import TypingError

from rmfs_fleet import compiled
from rmfs_fleet.compiled import version as version_check
from rmfs_fleet.model.errors import InputError

PYPROJECT = (Path(__file__).parents[1] / "pyproject.toml").read_text()
REQUIREMENT, LOWEST, BEYOND = re.search(r'"(numba>=0\.(\d+),<0\.(\d+))"', PYPROJECT).groups()
LEAST, ZEROS = min, np.zeros(2)
CALLED = """
from rmfs_fleet.compiled import kernel

@kernel
def called():
    return {}
"""
CALLER = """
from rmfs_fleet.compiled import entry
from rmfs_fleet.routing.called import called

@entry
def caller():
    return called()
"""


@pytest.mark.parametrize("minor", [int(LOWEST), int(BEYOND) - 1])
def test_the_declared_versions_of_numba_are_taken(monkeypatch, minor):
    monkeypatch.setattr(numba, "__version__", f"0.{minor}.3")
    assert "numba" in runpy.run_path(version_check.__file__)


@pytest.mark.parametrize(
    "version", [f"0.{int(LOWEST) - 1}.2", f"0.{BEYOND}.0rc1", f"1.{LOWEST}.0", "0+unknown"]
)
def test_another_numba_is_refused_with_the_remedy(monkeypatch, version):
    monkeypatch.setattr(numba, "__version__", version)
    with pytest.raises(InputError) as refusal:
        runpy.run_path(version_check.__file__)
    assert f"Numba {version} " in str(refusal.value)
    assert f'pip install "{REQUIREMENT}"' in str(refusal.value)


def test_installs_share_the_cache_until_a_called_kernel_changes(tmp_path):
    def answer_and_cache_hits(install, answer):
        package = tmp_path / install / "rmfs_fleet"
        built = shutil.ignore_patterns("msg", "srv", "*.so", "__pycache__")
        shutil.copytree(Path(compiled.__file__).parents[1], package, ignore=built)
        (package / "routing" / "called.py").write_text(CALLED.format(answer))
        (package / "routing" / "caller.py").write_text(CALLER)
        program = (
            "from rmfs_fleet.routing.caller import caller;"
            "print(caller(), len(caller.stats.cache_hits))"
        )
        environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "cache")}
        command = [sys.executable, "-c", program]
        return subprocess.check_output(command, cwd=package.parent, env=environment).split()

    assert answer_and_cache_hits("first", 7) == [b"7", b"0"]
    assert answer_and_cache_hits("same", 7) == [b"7", b"1"]
    assert answer_and_cache_hits("changed", 8) == [b"8", b"0"]


def test_numbers_of_different_types_compare_by_their_values():
    @compiled.entry
    def extremes(unsigned, signed, real):
        reals = LEAST(real, signed), max(real, ZEROS[0])
        return min(unsigned, signed), max(signed, unsigned, 2), reals

    for unsigned, signed, real in product((0, 2**32 - 1), (-3, 5), (-0.5, np.inf)):
        expected = extremes.py_func(unsigned, signed, real)
        assert extremes(np.uint32(unsigned), np.int32(signed), real) == expected


def test_the_least_of_one_tuple_is_refused():
    @compiled.entry
    def least(pair):
        return min(pair)

    with pytest.raises(TypingError, match="two or more numbers"):
        least((1, 2))
