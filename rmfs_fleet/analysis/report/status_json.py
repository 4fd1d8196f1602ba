"""A fleet's status for scripts: what `status --json` prints and `/v1/status` gives."""

import json
from collections.abc import Mapping
from dataclasses import fields, is_dataclass
from functools import cache
from typing import Any

from rmfs_fleet.model.status import Status


def status_json(status: Status) -> str:
    """One line of ASCII, with the names of the model's own fields, and cells as `[x, y]`."""
    return json.dumps(plain(status), allow_nan=False, separators=(",", ":"))


def plain(value: Any) -> Any:
    """Dataclasses and named tuples become dictionaries, and other tuples lists."""
    if value is None or isinstance(value, str | int | float):
        return value
    kind: type = type(value)
    if names := field_names(kind):
        return {name: plain(getattr(value, name)) for name in names}
    if isinstance(value, Mapping):
        return {key: plain(each) for key, each in value.items()}
    return [plain(each) for each in value]


@cache
def field_names(kind: type) -> tuple[str, ...]:
    if is_dataclass(kind):
        return tuple(field.name for field in fields(kind))
    return getattr(kind, "_fields", ())
