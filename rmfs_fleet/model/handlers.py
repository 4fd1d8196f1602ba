"""A table of the requests that one manager carries out."""

from collections.abc import Callable
from typing import Any, Generic, TypeVar, cast

from rmfs_fleet.model.requests import Answer, Request

_Manager = TypeVar("_Manager")


class Handlers(Generic[_Manager]):
    """A handler is a function of the manager and the request. It refuses with an `InputError`."""

    def __init__(self) -> None:
        self.by_kind: dict[type[Request[Any]], Callable[[_Manager, Any], Any]] = {}

    def of(
        self, kind: type[Request[Answer]]
    ) -> Callable[[Callable[[_Manager, Any], Answer]], Callable[[_Manager, Any], Answer]]:
        """A decorator, which enters a handler."""
        return lambda handler: self.by_kind.setdefault(kind, handler)

    def carry_out(self, manager: _Manager, request: Request[Answer]) -> Answer:
        return cast(Answer, self.by_kind[type(request)](manager, request))
