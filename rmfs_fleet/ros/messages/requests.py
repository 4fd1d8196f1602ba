"""A request as its service's message, and back, by the names and types of its fields."""

from collections.abc import Callable, Sequence
from dataclasses import is_dataclass
from functools import cache, partial
from typing import Any, get_args, get_origin, get_type_hints

from rmfs_fleet.model import limits
from rmfs_fleet.model.errors import FieldError
from rmfs_fleet.model.picking import Order, OrderLine, Receipt
from rmfs_fleet.model.requests import Request, SubmitTask
from rmfs_fleet.ros.messages import picking
from rmfs_fleet.ros.messages.codec import Codec, Spread, codec_of
from rmfs_fleet.ros.messages.services import BY_REQUEST


def encode_request(request: Request[Any]) -> Any:
    kind: Any = type(request)
    fields: dict[str, Any] = {}
    for name, codec in _codecs_of(kind).items():
        _require_printable(name, value := getattr(request, name))
        encoded = codec.encode(value)
        fields.update(encoded if isinstance(codec, Spread) else {name: encoded})
    return BY_REQUEST[kind].type.Request(**fields)


def decode_request(kind: Any, message: Any) -> Any:
    if kind is SubmitTask and len(message.station) > 1:  # Its service leaves that list unbounded.
        raise FieldError("a task names at most one station", "station")
    fields = {
        name: codec.decode(message if isinstance(codec, Spread) else getattr(message, name))
        for name, codec in _codecs_of(kind).items()
    }
    return kind(**fields)


@cache
def _codecs_of(request: Any) -> dict[str, Codec | Spread]:
    return {name: _codec_of_field(kind) for name, kind in get_type_hints(request).items()}


def _codec_of_field(kind: Any) -> Codec | Spread:
    if get_origin(kind) is not Sequence:
        return codec_of(kind)
    (item,) = get_args(kind)
    if item is OrderLine:
        return picking.LINES
    encode, decode = codec_of(item)
    each = _InTurn if item in (Order, Receipt) else _at_once
    return Codec(partial(_at_once, encode), partial(each, decode))


def _at_once(convert: Callable[[Any], Any], items: Sequence[Any]) -> list[Any]:
    return list(map(convert, items))


class _InTurn(Sequence[Any]):
    """Each is decoded in its turn, so that those before a malformed one are accepted."""

    def __init__(self, decode: Callable[[Any], Any], messages: Sequence[Any]) -> None:
        self._decode, self._messages = decode, messages

    def __len__(self) -> int:
        return len(self._messages)

    def __getitem__(self, index: Any) -> Any:
        return self._decode(self._messages[index])


def _require_printable(name: str, value: object) -> None:
    """Bytes that are not UTF-8 would crash ROS's conversion."""
    if isinstance(value, str):
        if not value.isprintable():
            raise FieldError(f"an id must be printable, not {value[: limits.ID_LENGTH]!r}", name)
    elif isinstance(value, Sequence) or is_dataclass(value):
        for part in value if isinstance(value, Sequence) else vars(value).values():
            _require_printable(name, part)
