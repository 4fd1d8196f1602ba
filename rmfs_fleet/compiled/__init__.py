"""Compiling with Numba: the decorators and types that kernels are written with."""

from collections.abc import Callable
from typing import Any, TypeVar, cast, get_type_hints

import numba
import numpy as np
from numpy.typing import NDArray

from rmfs_fleet.compiled import version  # noqa: F401
from rmfs_fleet.compiled.cache import Cache
from rmfs_fleet.compiled.linking import EntryCompiler, as_part
from rmfs_fleet.compiled.references import pass_by_reference

Array = NDArray[Any]
Record = Any
"""One element of a structured array. Kernels read and write its fields as attributes."""

_Function = TypeVar("_Function", bound=Callable[..., Any])


def kernel(function: _Function) -> _Function:
    """Compile a function that only other kernels call. Integers reach it as int64."""
    return cast("_Function", as_part(function))


def inlined(function: _Function) -> _Function:
    """Like `kernel`, for the small functions of inner loops."""
    return cast("_Function", as_part(function, inline=True))


def shared(function: _Function) -> _Function:
    """Like `kernel`, for a large one that several entries lead to. It is optimised only once."""
    return cast("_Function", as_part(function, is_shared=True))


def entry(function: _Function) -> _Function:
    """Compile a kernel that Python calls. It is cached on disk and releases the GIL.

    Kernels read the named tuples in its annotations only by the names of their fields.
    """
    for annotation in get_type_hints(function).values():
        pass_by_reference(annotation)
    # Reference counting would cost more than the searches themselves, so no kernel may allocate.
    compiled = numba.njit(
        _nrt=False,
        no_cfunc_wrapper=True,
        error_model="numpy",
        nogil=True,
        pipeline_class=EntryCompiler,
    )(function)
    compiled._cache = Cache(function)
    return cast("_Function", compiled)


def fields(**types: type) -> np.dtype[np.void]:
    """The type of a structured array."""
    return np.dtype(list(types.items()), align=True)
