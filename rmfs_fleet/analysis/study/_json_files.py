"""The files in which a study keeps its settings and its runs. Each carries the format."""

import json
from pathlib import Path
from typing import Any, TypeVar

from pydantic import TypeAdapter

from rmfs_fleet.model.errors import InputError
from rmfs_fleet.storage.formats.files import read_text, write_text

FORMAT = 1
_MOST_BYTES = 16 * 2**20  # Parsed, JSON takes up to 25 times its size.
_Content = TypeVar("_Content")


def write_json(path: Path, content: dict[str, Any]) -> None:
    write_text(path, json.dumps({"format": FORMAT, **content}) + "\n")


def read_json(path: Path, schema: TypeAdapter[_Content], remedy: str) -> _Content:
    text = read_text(path, _MOST_BYTES)
    try:
        content = json.loads(text)
        if (version := content["format"]) == FORMAT:
            return schema.validate_python(content)
    except (ValueError, KeyError, TypeError, RecursionError) as error:
        raise InputError(f"{path}: is damaged; {remedy}") from error
    raise InputError(f"{path}: has format {version!r}, and this release reads {FORMAT}; {remedy}")
