"""What routes answer, and how the schema describes it."""

import operator
from collections.abc import Iterable, Sequence
from functools import cache, reduce
from types import UnionType
from typing import Annotated, Any, NamedTuple, Union, get_args, get_origin, get_type_hints

from pydantic import Field, create_model
from starlette.responses import JSONResponse

from rmfs_fleet.analysis.report.status_json import field_names, plain
from rmfs_fleet.web.paths import segment_of


class Refusal(NamedTuple):
    """`field` names the field, parameter or header at fault, if it is one."""

    error: str
    field: str


class Outcome(NamedTuple):
    """`changed` is false if the request had been carried out before."""

    changed: bool


def answer(value: object) -> JSONResponse:
    return JSONResponse(plain(value))


def accepted(value: object, is_new: bool, folder: str, name: str) -> JSONResponse:
    location = {"Location": f"/v1/{folder}/{segment_of(name)}"}
    return JSONResponse(plain(value), 201 if is_new else 200, location)


def page(items: Iterable[object], following: int | None) -> JSONResponse:
    return answer({"items": items, "next": following})


def page_from(items: Sequence[object], after: int, limit: int) -> JSONResponse:
    end = after + limit
    return page(items[after:end], end if end < len(items) else None)


def gives(kind: Any, *refusals: int) -> dict[str, Any]:
    """The arguments that describe a route. With `None`, it answers 204."""
    responses: dict[int, Any] = {status: {"model": described(Refusal)} for status in refusals}
    if kind is None:
        return {"status_code": 204, "responses": responses}
    return {"response_model": described(kind), "responses": responses}


def creates(kind: type) -> dict[str, Any]:
    described_route: dict[str, Any] = gives(kind, 409) | {"status_code": 201}
    described_route["responses"][200] = {"model": described(kind), "description": "Repeated"}
    return described_route


def _list_of(inner: tuple[Any, ...]) -> Any:
    """More tools understand a list of one kind, with a length, than a schema for each place."""
    kinds = [described(each) for each in inner if each is not ...]
    items = list.__class_getitem__(reduce(operator.or_, kinds))
    length = Field(min_length=len(inner), max_length=len(inner))
    return items if ... in inner else Annotated[items, length]


@cache
def page_of(kind: Any) -> Any:
    items: Any = list.__class_getitem__(described(kind))
    name = kind.__name__ if field_names(kind) else "Cell"
    return create_model(f"{name}Page", items=(items, ...), next=(int | None, ...))


@cache
def described(kind: Any) -> Any:
    """The type that `plain` turns this one into, so that the schema follows the model."""
    origin, inner = get_origin(kind), get_args(kind)
    if origin in (Union, UnionType):
        return reduce(operator.or_, map(described, inner))
    if origin is tuple:
        return _list_of(inner)
    if origin or not (names := field_names(kind)):
        return kind
    hints = get_type_hints(kind)
    fields: dict[str, Any] = {name: (described(hints[name]), ...) for name in names}
    # Without one of its own, a class has its signature for a docstring.
    about = None if kind.__doc__.startswith(f"{kind.__name__}(") else kind.__doc__
    return create_model(kind.__name__, __doc__=about, **fields)
