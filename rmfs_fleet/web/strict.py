"""Routes that take only JSON with one meaning, and only the query parameters that they name."""

import json
from collections.abc import Callable, Coroutine
from typing import Any

from fastapi import APIRouter, Request, Response
from fastapi.routing import APIRoute

from rmfs_fleet.web.refusals import RefusedError

_MOST_DIGITS = 40
_LONGEST_NAME = 80


def strict_router(tag: str) -> APIRouter:
    return APIRouter(prefix="/v1", tags=[tag], route_class=_StrictRoute)


class _StrictRoute(APIRoute):
    def get_route_handler(self) -> Callable[[Request], Coroutine[Any, Any, Response]]:
        handle = super().get_route_handler()
        known = [parameter.alias for parameter in self.dependant.query_params]

        async def handle_strictly(given: Request) -> Response:
            request = _Request(given.scope, given.receive)
            for name in request.query_params:
                short = name[:_LONGEST_NAME]
                if name not in known:
                    takes = ", ".join(known) or "none"
                    raise RefusedError(422, f"{short} is no parameter; this takes {takes}", short)
                if len(request.query_params.getlist(name)) > 1:
                    raise RefusedError(422, f"{name} is given twice", name)
            if body := await request.body():
                request.parsed = _parsed(body, request.headers.get("content-type", ""))
                # A misplaced body must not pass for having been heeded.
                if request.parsed and not self.dependant.body_params:
                    raise RefusedError(422, "this route takes no body")
            return await handle(request)

        return handle_strictly


class _Request(Request):
    parsed: Any = None

    async def json(self) -> Any:
        return self.parsed


def _parsed(body: bytes, content_type: str) -> Any:
    if content_type.partition(";")[0].strip().lower() != "application/json":
        raise RefusedError(415, "send the body as `Content-Type: application/json`", "Content-Type")
    try:
        return json.loads(body.decode(), object_pairs_hook=_object, parse_int=_number)
    except UnicodeDecodeError:
        raise RefusedError(422, "the body is not UTF-8") from None
    except json.JSONDecodeError as error:
        raise RefusedError(422, f"the body is not JSON: {error}") from None
    except RecursionError:
        raise RefusedError(422, "the body is nested too deeply") from None


def _number(digits: str) -> int:
    """What is left of a huge one is still out of every range, and is refused with its field."""
    return int(digits[:_MOST_DIGITS])


def _object(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    found = {}
    for name, value in pairs:
        if name in found:
            short = name[:_LONGEST_NAME]
            raise RefusedError(422, f"{short} is given twice", short)
        found[name] = value
    return found
