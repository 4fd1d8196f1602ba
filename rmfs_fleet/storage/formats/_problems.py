"""Saying where a file is wrong, and why."""

import difflib
from collections.abc import Iterable
from typing import Any

from pydantic import ValidationError
from pydantic_core import ErrorDetails

from rmfs_fleet.model.errors import InputError

UNSAVED_FORMULA = "(a formula with no saved result)"
Keys = tuple[str | int, ...]
"""The way from the top of a document to one value."""

_EXPECTED = {
    "bool_parsing": "true or false",
    "bool_type": "true or false",
    "finite_number": "a finite number",
    "float_parsing": "a number",
    "float_type": "a number",
    "int_from_float": "a whole number",
    "int_parsing": "a whole number",
    "int_type": "a whole number",
    "list_type": "a list",
    "model_type": "a mapping of keys to values",
    "string_type": "text",
    "tuple_type": "a list",
}
_LONGEST_QUOTE = 40


class ContentError(Exception):
    """A wrong value, raised by code that knows its keys but not its file or line."""

    def __init__(self, keys: Keys, cause: str) -> None:
        super().__init__(cause)
        self.keys = keys
        self.cause = cause


def refusal(file: object, line: int | None, keys: Keys, cause: str) -> InputError:
    """The error as the user reads it: `site.yaml, line 9, tasks[2].pod: ...`."""
    key_path = "".join(f"[{key}]" if isinstance(key, int) else f".{key}" for key in keys)
    place = [str(file), f"line {line}" if line else "", shown(key_path.removeprefix("."), 120)]
    return InputError(f"{', '.join(filter(None, place))}: {cause}")


def shown(text: str, longest: int = _LONGEST_QUOTE) -> str:
    """Text from a file, made short and safe for a terminal."""
    short = text if len(text) <= longest else text[:longest] + "..."
    return "".join(letter if letter.isprintable() else repr(letter)[1:-1] for letter in short)


def quoted(value: object) -> str:
    if value is None:
        return "nothing"
    if isinstance(value, dict | list):
        return "a mapping" if isinstance(value, dict) else f"a list of {len(value)}"
    return f"'{shown(value)}'" if isinstance(value, str) else shown(str(value))


def closest(word: str, known: Iterable[str], likeness: float = 0.6) -> str | None:
    """What a misspelt word probably stands for."""
    matches = difflib.get_close_matches(word.lower(), list(known), n=1, cutoff=likeness)
    return matches[0] if matches else None


def first_problem(error: ValidationError) -> ContentError:
    return problem_of(error.errors(include_url=False)[0])


def problem_of(found: ErrorDetails) -> ContentError:
    """One of pydantic's findings, in plain words."""
    keys, context = found["loc"], found.get("ctx", {})
    inner = context.get("error")
    if isinstance(inner, UnknownKeyError):
        return ContentError((*keys, inner.key), str(inner))
    if found["type"] == "missing":
        return ContentError(keys, "is missing")
    if found["type"] == "value_error":
        return ContentError(keys, str(inner))
    if found["type"] == "too_long":
        return ContentError(keys, f"has more than the limit of {context['max_length']:,} entries")
    expected = _EXPECTED.get(found["type"]) or _bound(context)
    if expected:
        return ContentError(keys, f"must be {expected}, not {quoted(found['input'])}")
    return ContentError(keys, found["msg"])


def _bound(context: dict[str, Any]) -> str | None:
    for name, words in (("ge", "at least"), ("gt", "above"), ("le", "at most")):
        if name in context:
            return f"{words} {context[name]:,.12g}"
    return None


class UnknownKeyError(ValueError):
    def __init__(self, key: str, known: list[str]) -> None:
        meant = closest(key, known)
        hint = f"did you mean '{meant}'?" if meant else f"the keys here are {', '.join(known)}"
        super().__init__(f"unknown key; {hint}")
        self.key = key


def require_format(document: object, newest: int, what: str) -> None:
    """Check the version first: whatever else looks wrong in a newer file may be right."""
    if not isinstance(document, dict):
        raise ContentError((), f"is not a {what}: it holds {quoted(document)} in place of keys")
    if "format" not in document:
        return  # The schema reports it, as missing or as misspelt.
    given = str(document["format"]).removesuffix(".0")
    version = int(given) if given.isdecimal() and len(given) < 10 else 0
    if version > newest:
        raise ContentError(
            ("format",),
            f"format {version} is newer than this release, which reads format {newest}; "
            "upgrade rmfs-fleet",
        )
    if version < 1:
        raise ContentError(("format",), f"must be {newest}, not {quoted(document['format'])}")
