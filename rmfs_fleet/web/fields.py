"""The kinds of value that requests hold."""

import unicodedata
from collections.abc import Iterable
from typing import Annotated, Any, Literal

from fastapi import Path, Query
from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field, WithJsonSchema

from rmfs_fleet.model import limits
from rmfs_fleet.model.picking import OrderLine
from rmfs_fleet.model.requests import LONGEST_PAGE

USUAL_PAGE = 100
# The largest whole number that every reader of JSON holds exactly.
LARGEST_NUMBER = 2**53 - 1


class Body(BaseModel):
    model_config = ConfigDict(extra="forbid", strict=True)


def _text(text: str) -> str:
    """ROS would cut a name short at a NUL. What else an id may hold is for the fleet to say."""
    if any(unicodedata.category(letter) in ("Cc", "Cs") for letter in text):
        raise ValueError("must be printable text")
    return text


def _pair(value: Any) -> tuple[Any, ...]:
    if not (isinstance(value, list) and len(value) == 2):
        raise ValueError("must be a cell: [x, y]")
    return tuple(value)


_Coordinate = Annotated[int, Field(strict=True, ge=0, le=limits.CELLS)]
_CELL_SCHEMA = {
    "type": "array",
    "items": {"type": "integer", "minimum": 0, "maximum": limits.CELLS},
    "minItems": 2,
    "maxItems": 2,
}
Cell = Annotated[
    tuple[_Coordinate, _Coordinate], BeforeValidator(_pair), WithJsonSchema(_CELL_SCHEMA)
]
Cells = Annotated[list[Cell], Field(min_length=1, fail_fast=True)]
Name = Annotated[str, Field(min_length=1, max_length=limits.ID_LENGTH), AfterValidator(_text)]
Label = Annotated[str, Field(max_length=limits.ID_LENGTH), AfterValidator(_text)]
Quantity = Annotated[int, Field(ge=0, le=limits.QUANTITY)]
State = Literal["open", "served", "cancelled"]

IdInPath = Annotated[str, Path(alias="id", max_length=limits.ID_LENGTH), AfterValidator(_text)]
CoordinateInPath = Annotated[int, Path(ge=0, le=limits.CELLS)]
NameInQuery = Annotated[str, Query(max_length=limits.ID_LENGTH), AfterValidator(_text)]
Search = Annotated[NameInQuery, Query(description="A part of a name, in any letter case.")]
CellInQuery = Annotated[str, Query(pattern=r"^([0-9]{1,7},[0-9]{1,7})?$", description="`x,y`")]
StateInQuery = Literal["", "open", "served", "cancelled"]
After = Annotated[int, Query(ge=0, le=LARGEST_NUMBER, description="The last page's `next`.")]
Limit = Annotated[int, Query(ge=1, le=LONGEST_PAGE)]


class Urgency(Body):
    urgent: bool


class NewLine(Body):
    sku: Name
    quantity: Annotated[int, Field(ge=1, le=limits.QUANTITY)]


class Difference(Body):
    """A negative `quantity` is taken from the pod."""

    sku: Name
    quantity: Annotated[int, Field(ge=-limits.QUANTITY, le=limits.QUANTITY)]


_SOME_LINES = Field(min_length=1, max_length=limits.LINES_OF_AN_ORDER, fail_fast=True)
Lines = Annotated[list[NewLine], _SOME_LINES]
Differences = Annotated[list[Difference], _SOME_LINES]


def lines_in(lines: Iterable[NewLine | Difference]) -> tuple[OrderLine, ...]:
    return tuple(OrderLine(line.sku, line.quantity) for line in lines)


def cell_in(query: str) -> tuple[int, int] | None:
    x, _, y = query.partition(",")
    return (int(x), int(y)) if query else None
