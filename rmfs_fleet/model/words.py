"""Wording that answers and reports share."""

from rmfs_fleet.model import limits
from rmfs_fleet.model.errors import FieldError


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def require_text(what: str, text: str, field: str) -> None:
    if not (text.strip() and len(text) <= limits.ID_LENGTH and text.isprintable()):
        raise FieldError(f"{what} must be 1 to {limits.ID_LENGTH} printable characters", field)


def with_article(noun: str) -> str:
    return f"{'an' if noun[0] in 'aeiou' else 'a'} {noun}"
