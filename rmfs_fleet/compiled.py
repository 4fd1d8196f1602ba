"""Compiling with Numba, and where the machine code is kept between runs."""

import hashlib
import os
import tempfile
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]
Record = Any
"""One element of a structured array. Kernels read and write its fields as attributes."""

_Function = TypeVar("_Function", bound=Callable[..., Any])


@cache
def cache_folder() -> Path:
    """A folder for this version of the kernels.

    Numba notices a change only in a function's own file, not in the files of those it calls,
    so the folder is named after all of them.
    """
    digest = hashlib.sha256(numba.__version__.encode())
    package = Path(__file__).parent
    for source in sorted(package.rglob("*.py")):
        text = source.read_bytes()
        if b"rmfs_fleet.compiled" in text or source.name == "conflict.py":
            digest.update(text)
    root = os.environ.get("NUMBA_CACHE_DIR") or os.environ.get("XDG_CACHE_HOME")
    folder = Path(root or os.path.expanduser("~/.cache"), "rmfs_fleet", digest.hexdigest()[:16])  # noqa: PTH111
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError:
        return Path(tempfile.mkdtemp(prefix="rmfs_fleet-"))
    return folder


def kernel(function: _Function) -> _Function:
    """Compile a function that only other kernels call. It may not allocate.

    Reference counting is off: it would cost more than the searches themselves.
    """
    options = {"_nrt": False, "no_cpython_wrapper": True, "no_cfunc_wrapper": True}
    return cast("_Function", numba.njit(error_model="numpy", **options)(function))


def inlined(function: _Function) -> _Function:
    """Like `kernel`, for the small functions of inner loops."""
    options = {"_nrt": False, "no_cpython_wrapper": True, "no_cfunc_wrapper": True}
    return cast("_Function", numba.njit(error_model="numpy", forceinline=True, **options)(function))


def entry(function: _Function) -> _Function:
    """Compile a kernel that Python calls. It is cached on disk and releases the GIL."""
    users_folder = numba.config.CACHE_DIR
    numba.config.CACHE_DIR = str(cache_folder())
    try:
        options = {"_nrt": False, "no_cfunc_wrapper": True}
        return cast("_Function", numba.njit(cache=True, nogil=True, **options)(function))
    finally:
        numba.config.CACHE_DIR = users_folder


def fields(**types: type) -> np.dtype[np.void]:
    """The type of a structured array."""
    return np.dtype(list(types.items()), align=True)
