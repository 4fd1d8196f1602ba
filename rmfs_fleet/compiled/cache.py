"""Where the machine code is kept between runs."""

import hashlib
import os
import re
import tempfile
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any

import numba
from numba.core import caching

# Kernels take constants from these files, and any kernel may call those of these packages.
_SHARED_FILES = ("model/conflict.py", "model/scenario.py", "model/settings.py", "model/steps.py")
_SHARED_PACKAGES = ("compiled", "routing", "arbiter")
_DEFINES_KERNEL = re.compile(rb"^@(kernel|inlined|shared|entry)$", re.MULTILINE)


@cache
def cache_folder(package: str = "routing") -> Path:
    """A folder for this version of one package's kernels.

    Numba notices a change only in a function's own file, not in the files of those it calls,
    so the folder is named after all of them.
    """
    digest, home = hashlib.sha256(numba.__version__.encode()), Path(__file__).parents[1]
    sources = {home / name for name in _SHARED_FILES}
    for name in _SHARED_PACKAGES:
        sources.update((home / name).glob("*.py"))
    own = (home / package).rglob("*.py")
    sources.update(source for source in own if _DEFINES_KERNEL.search(source.read_bytes()))
    for source in sorted(sources):
        digest.update(source.read_bytes())
    root = os.environ.get("NUMBA_CACHE_DIR") or os.environ.get("XDG_CACHE_HOME")
    folder = Path(root or os.path.expanduser("~/.cache"), "rmfs_fleet", digest.hexdigest()[:16])  # noqa: PTH111
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError:
        return Path(tempfile.mkdtemp(prefix="rmfs_fleet-"))
    return folder


class _Locator(caching.UserProvidedCacheLocator):  # type: ignore[misc]
    """The folder's name says which source it holds, so every copy of that source may share it.

    Numba would tell files apart by path and date, and compile anew for each install.
    """

    package: str

    @classmethod
    def from_function(cls, function: Callable[..., Any], file: str) -> "_Locator":
        locator = cls(function, file)
        locator.package = "/".join(function.__module__.split(".")[1:-1][:2])
        return locator

    def get_cache_path(self) -> str:
        return str(cache_folder(self.package))

    def get_source_stamp(self) -> int:
        return 0


class _Storage(caching.CompileResultCacheImpl):  # type: ignore[misc]
    _locator_classes = (_Locator,)


class Cache(caching.FunctionCache):  # type: ignore[misc]
    _impl_class = _Storage
