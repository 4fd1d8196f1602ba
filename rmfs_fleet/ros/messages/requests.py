"""A request as its service's message, and back, by the names and types of its fields."""

from collections.abc import Callable, Sequence
from dataclasses import is_dataclass
from functools import cache
from types import UnionType
from typing import Any, get_args, get_origin, get_type_hints

from rmfs_fleet.model import limits
from rmfs_fleet.model.errors import FieldError
from rmfs_fleet.model.picking import Order
from rmfs_fleet.model.picking_status import PodStatus
from rmfs_fleet.model.requests import Request
from rmfs_fleet.model.warehouse import Cell
from rmfs_fleet.ros.messages import basics, picking
from rmfs_fleet.ros.messages.services import BY_REQUEST

_PARTS: dict[Any, tuple[Callable[[Any], Any], Callable[[Any], Any]]] = {
    Cell: (basics.encode_cell, basics.decode_cell),
    Order: (picking.encode_order, picking.decode_order),
    PodStatus: (picking.encode_pod, picking.decode_pod),
}
_fields_of: Callable[[Any], dict[str, Any]] = cache(get_type_hints)


def encode_request(request: Request[Any]) -> Any:
    fields = {}
    for name, kind in _fields_of(type(request)).items():
        _require_printable(name, value := getattr(request, name))
        fields[name] = _encoded(kind, value)
    return BY_REQUEST[type(request)].type.Request(**fields)


def decode_request(kind: Any, message: Any) -> Any:
    fields = _fields_of(kind).items()
    return kind(**{name: _decoded(name, each, getattr(message, name)) for name, each in fields})


class _Orders(Sequence[Order]):
    """Each is decoded in its turn, so that those before a malformed one are accepted."""

    def __init__(self, messages: Sequence[Any]) -> None:
        self._messages = messages

    def __len__(self) -> int:
        return len(self._messages)

    def __getitem__(self, index: Any) -> Any:
        return picking.decode_order(self._messages[index])


def _encoded(kind: Any, value: Any) -> Any:
    if get_origin(kind) is UnionType:
        return [] if value is None else [_encoded(get_args(kind)[0], value)]
    if get_origin(kind) is Sequence:
        return [_encoded(get_args(kind)[0], each) for each in value]
    return _PARTS[kind][0](value) if kind in _PARTS else value


def _decoded(name: str, kind: Any, value: Any) -> Any:
    if get_origin(kind) is UnionType:
        if len(value) > 1:  # Only `SubmitTask.srv` leaves such a list without its bound.
            raise FieldError(f"a task names at most one {name}", name)
        return _decoded(name, get_args(kind)[0], value[0]) if value else None
    if kind == Sequence[Order]:
        return _Orders(value)
    if get_origin(kind) is Sequence:
        return [_decoded(name, get_args(kind)[0], each) for each in value]
    return _PARTS[kind][1](value) if kind in _PARTS else value


def _require_printable(name: str, value: object) -> None:
    """Bytes that are not UTF-8 would crash ROS's conversion."""
    if isinstance(value, str):
        if not value.isprintable():
            raise FieldError(f"an id must be printable, not {value[: limits.ID_LENGTH]!r}", name)
    elif isinstance(value, Sequence) or is_dataclass(value):
        for part in value if isinstance(value, Sequence) else vars(value).values():
            _require_printable(name, part)
