"""Builds the encoder and the decoder of a model type from its fields and their annotations.

A field travels in the message's field of the same name:

    str, bool, int, float, IntEnum    the same
    float | None                      NaN for None
    X | None                          X[<=1]
    tuple[X, ...]                     X[]
    frozenset[X]                      X[], sorted
    a type that has its `pair`        that message
"""

import inspect
import math
from collections.abc import Callable, Collection, Mapping
from enum import EnumMeta
from functools import cache
from types import NoneType
from typing import Any, NamedTuple, Protocol, TypeVar, get_args, get_origin, get_type_hints

_Model = TypeVar("_Model")
_Model_contra = TypeVar("_Model_contra", contravariant=True)


class _Encoder(Protocol[_Model_contra]):
    def __call__(self, value: _Model_contra, /, **message_only: object) -> Any: ...


def _as_is(value: Any) -> Any:
    return value


class Codec(NamedTuple):
    """Between a value and one field of a message."""

    encode: Callable[[Any], Any] = _as_is
    decode: Callable[[Any], Any] = _as_is


class Spread(NamedTuple):
    """Between a value and the fields `names`: `encode` gives those, `decode` gets the message."""

    names: Collection[str]
    encode: Callable[[Any], Mapping[str, Any]]
    decode: Callable[[Any], Any]


# ROS's conversion takes neither NumPy's integers nor an int for a float.
CODECS: dict[object, Codec] = {
    str: Codec(),
    bool: Codec(),
    int: Codec(int),
    float: Codec(float),
    float | None: Codec(
        lambda number: math.nan if number is None else float(number),
        lambda number: None if math.isnan(number) else number,
    ),
}


def codec_of(kind: Any) -> Codec:
    if kind in CODECS:
        return CODECS[kind]
    if isinstance(kind, EnumMeta):
        return Codec(int, cache(kind))
    origin, parts = get_origin(kind), get_args(kind)
    if parts[1:] == (NoneType,):
        encode, decode = codec_of(parts[0])
        return Codec(
            lambda value: [] if value is None else [encode(value)],
            lambda items: decode(items[0]) if items else None,
        )
    if origin is frozenset:
        encode, decode = codec_of(parts[0])
        return Codec(
            lambda values: [encode(value) for value in sorted(values)],
            lambda items: frozenset(map(decode, items)),
        )
    if origin is tuple and parts[1:] == (...,):
        encode, decode = codec_of(parts[0])
        return Codec(
            list if encode is _as_is else lambda values: [encode(value) for value in values],
            tuple if decode is _as_is else lambda items: tuple(map(decode, items)),
        )
    raise TypeError(f"{kind} has no codec: declare its pair before the pairs that hold it")


def pair(
    model: type[_Model],
    message: Any,
    /,
    *,
    renamed: Mapping[str, str] | None = None,
    model_only: Collection[str] = (),
    message_only: Collection[str] = (),
    **exceptions: Codec | Spread,
) -> tuple[_Encoder[_Model], Callable[[Any], _Model]]:
    """The encoder and the decoder, which later pairs also use for their fields of this type.

    A field in `model_only` is decoded as its default. Those in `message_only` are keyword
    arguments of the encoder. Any other field that only one side has is a `TypeError`.
    """
    names, encode, decode = _build(
        model, message, renamed or {}, model_only, message_only, exceptions
    )
    if unmatched := set(names) ^ set(message.get_fields_and_field_types()):
        raise TypeError(
            f"only one of {model.__name__} and msg/{message.__name__}.msg has "
            f"{', '.join(sorted(unmatched))}: add it to the other and rebuild, or declare it"
        )
    CODECS[model] = Codec(encode, decode)
    return encode, decode


def inline(model: type, /, **exceptions: Codec | Spread) -> Spread:
    """For a value whose fields lie among those of the message that holds it."""
    return Spread(*_build(model, dict, {}, (), (), exceptions))


def columns(encode: Callable[[Any], Mapping[str, Any]], decode: Callable[[Any], Any]) -> Spread:
    """For a sequence that travels as one list for each part of its items."""
    return Spread(tuple(encode(())), encode, decode)


def _build(
    model: type,
    message: type,
    renamed: Mapping[str, str],
    model_only: Collection[str],
    message_only: Collection[str],
    exceptions: Mapping[str, Codec | Spread],
) -> tuple[list[str], Any, Any]:
    """Writes the two calls that one would write by hand, since a loop over fields is slower:

    lambda value: Message(id=value.id, pod=_1(value.pod))
    lambda message: Model(message.id, _2(message.pod))
    """
    fields, kinds = inspect.signature(model).parameters, get_type_hints(model)
    if unknown := {*renamed, *model_only, *exceptions} - set(fields):
        raise TypeError(f"{model.__name__} has no field {', '.join(sorted(unknown))}")
    scope: dict[str, Any] = {"Model": model, "Message": message}

    def named(thing: object) -> str:
        scope[name := f"_{len(scope)}"] = thing
        return name

    def call(function: object, argument: str) -> str:
        return argument if function is _as_is else f"{named(function)}({argument})"

    names, encoded, decoded = list(message_only), [f"{n}={n}" for n in message_only], []
    for field, parameter in fields.items():
        if field in model_only:
            if parameter.default is parameter.empty:
                raise TypeError(f"{model.__name__}.{field} is not sent, so it needs a default")
            decoded.append(named(parameter.default))
        elif isinstance(how := exceptions.get(field) or codec_of(kinds[field]), Spread):
            names += how.names
            encoded.append(f"**{call(how.encode, f'value.{field}')}")
            decoded.append(call(how.decode, "message"))
        else:
            names.append(name := renamed.get(field, field))
            encoded.append(f"{name}={call(how.encode, f'value.{field}')}")
            decoded.append(call(how.decode, f"message.{name}"))
    encoded.sort(key=lambda argument: argument.startswith("**"))  # Last is quickest.
    encoder = f"lambda {', '.join(['value', *message_only])}: Message({', '.join(encoded)})"
    decoder = f"lambda message: Model({', '.join(decoded)})"
    encode, decode = eval(compile(f"{encoder}, {decoder}", f"<{model.__name__}>", "eval"), scope)
    return names, encode, decode
