"""What every service answers: that a request is accepted, or the kind of its refusal."""

from typing import Any

from rmfs_fleet.model.errors import (
    ConflictError,
    FieldError,
    InputError,
    NotFoundError,
    UnavailableError,
)
from rmfs_fleet.ros.messages.basics import clipped

Answer = dict[str, Any]
"""Fields of a response."""

_REFUSALS: dict[str, type[InputError]] = {
    "not_found": NotFoundError,
    "conflict": ConflictError,
    "unavailable": UnavailableError,
}


def done(message: str, is_new: bool = True) -> Answer:
    return {"message": clipped(message), "is_new": is_new}


def encode_acceptance(answer: str | Answer) -> Answer:
    return {"accepted": True} | (
        {"message": clipped(answer)} if isinstance(answer, str) else answer
    )


def encode_refusal(error: InputError) -> Answer:
    kinds = (name for name, kind in _REFUSALS.items() if isinstance(error, kind))
    field = error.field if isinstance(error, FieldError) else ""
    return {"message": clipped(str(error)), "refusal": next(kinds, "invalid"), "field": field}


def require_accepted(response: Any) -> None:
    """Raises the error that the node refused with."""
    if not response.accepted:
        error = _REFUSALS.get(response.refusal, FieldError)(response.message)
        if isinstance(error, FieldError):
            error.field = response.field
        raise error
