"""What every service answers: that a request is accepted, or the kind of its refusal."""

from collections.abc import Callable
from typing import Any, NamedTuple

from rmfs_fleet.model.answers import Done
from rmfs_fleet.model.errors import (
    ConflictError,
    FieldError,
    InputError,
    NotFoundError,
    UnavailableError,
)
from rmfs_fleet.ros.messages.basics import clipped

_REFUSALS: dict[str, type[InputError]] = {
    "not_found": NotFoundError,
    "conflict": ConflictError,
    "unavailable": UnavailableError,
}


class Form(NamedTuple):
    """How one kind of answer becomes the fields of a response, and is read from that."""

    encode: Callable[[Any], dict[str, Any]]
    decode: Callable[[Any], Any]


DONE = Form(
    lambda done: {"message": clipped(done.message), "is_new": done.is_new},
    lambda response: Done(response.message, getattr(response, "is_new", True)),
)


def encode_answer(form: Form, answer: object, response: Any) -> Any:
    for name, value in (form.encode(answer) | {"accepted": True}).items():
        if name != "is_new" or hasattr(response, name):
            setattr(response, name, value)
    return response


def encode_refusal(error: InputError, response: Any) -> Any:
    kinds = (name for name, kind in _REFUSALS.items() if isinstance(error, kind))
    response.message, response.refusal = clipped(str(error)), next(kinds, "invalid")
    response.field = error.field if isinstance(error, FieldError) else ""
    return response


def require_accepted(response: Any) -> None:
    """Raises the error that the node refused with."""
    if not response.accepted:
        error = _REFUSALS.get(response.refusal, FieldError)(response.message)
        if isinstance(error, FieldError):
            error.field = response.field
        raise error
