"""What the sections of a scenario have in common."""

import unicodedata
from functools import cache
from typing import Annotated, Any

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    TypeAdapter,
    ValidationError,
    model_validator,
)

from rmfs_fleet.model import limits
from rmfs_fleet.storage.formats._problems import UnknownKeyError, first_problem, quoted


def _pair(value: object) -> object:
    if not isinstance(value, list) or len(value) != 2:
        raise ValueError(f"must be [x, y], not {quoted(value)}")
    return value


def _identifier(text: str) -> str:
    if not text.strip():
        raise ValueError("is empty")
    if len(text) > limits.ID_LENGTH:
        raise ValueError(f"is longer than {limits.ID_LENGTH} characters")
    if not text.isprintable() and any(unicodedata.category(letter) == "Cc" for letter in text):
        raise ValueError(f"{quoted(text)} holds a control character")
    return text


Id = Annotated[str, AfterValidator(_identifier)]
Place = Annotated[tuple[int, int], BeforeValidator(_pair)]
Metres = Annotated[float, Field(ge=-1e8, le=1e8)]
Point = Annotated[tuple[Metres, Metres], BeforeValidator(_pair)]
Scale = Annotated[float, Field(ge=0.001, le=1000)]
Seconds = Annotated[float, Field(ge=0)]
Rate = Annotated[float, Field(ge=0, le=1e9)]
Fraction = Annotated[float, Field(ge=0, le=1)]


class Section(BaseModel):
    model_config = ConfigDict(allow_inf_nan=False)

    @model_validator(mode="before")
    @classmethod
    def _known_keys(cls, given: Any) -> Any:
        """Name a misspelt key before the key that it leaves missing. An empty key is absent."""
        if not isinstance(given, dict):
            return given
        known = _keys_of(cls)
        for key in given:
            if key not in known:
                raise UnknownKeyError(key, known)
        return {key: value for key, value in given.items() if value is not None}


@cache
def _keys_of(section: type[BaseModel]) -> list[str]:
    return [field.alias or name for name, field in section.model_fields.items()]


def validated_list(entry: Any, given: list[Any]) -> list[Any]:
    """Raises `ContentError`, whose first key is an index of `given`."""
    try:
        return _list_of(entry).validate_python(given)
    except ValidationError as error:
        raise first_problem(error) from None


@cache
def _list_of(entry: Any) -> TypeAdapter[list[Any]]:
    return TypeAdapter(Annotated[list[entry], Field(fail_fast=True)])
