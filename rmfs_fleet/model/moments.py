"""Moments on the wall clock, between ISO 8601 and Unix time."""

from datetime import datetime, timezone

from rmfs_fleet.model.errors import FieldError

_EXAMPLE = "2027-03-01T16:30:00+01:00"


def unix_time_of(text: str, field: str) -> float:
    """It needs a zone, since a fleet and its caller may be in different ones."""
    try:
        # Python 3.10 does not read the Z.
        moment = datetime.fromisoformat(text.upper().replace("Z", "+00:00"))
    except ValueError:
        cause = f"{field} must be a date and time in ISO 8601, such as {_EXAMPLE}"
        raise FieldError(cause, field) from None
    if moment.tzinfo is None:
        cause = f"{field} has no time zone: end it with Z or an offset, as in {_EXAMPLE}"
        raise FieldError(cause, field)
    return moment.timestamp()


def iso_8601_of(unix_s: float) -> str:
    moment = datetime.fromtimestamp(round(unix_s, 3), timezone.utc)
    digits = "milliseconds" if moment.microsecond else "seconds"
    return moment.isoformat(timespec=digits).replace("+00:00", "Z")
