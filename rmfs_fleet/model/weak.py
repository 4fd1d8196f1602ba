"""Handing out a method without keeping its object alive."""

from collections.abc import Callable
from typing import Any, TypeVar, cast
from weakref import ref

_Method = TypeVar("_Method", bound=Callable[..., Any])


def weakly(method: _Method) -> _Method:
    """For a cache or a part that the method's own object holds. It works while that lives,
    so not in `Owner().cached(...)`: an owner that is used so needs a plain method around it.

    The plain method would close a cycle. Large arrays would then wait for the garbage collector,
    which counts objects and not bytes, so may come gigabytes later.
    """
    bound: Any = method
    owner, function = ref(bound.__self__), bound.__func__
    return cast(_Method, lambda *args, **named: function(owner(), *args, **named))
