"""Every refusal is JSON that names the cause and the field."""

from collections.abc import Mapping
from typing import Any

from fastapi import FastAPI, Request
from fastapi.exceptions import RequestValidationError
from starlette.exceptions import HTTPException
from starlette.responses import JSONResponse
from starlette.routing import Match

from rmfs_fleet.model.errors import ConflictError, InputError, NotFoundError, UnavailableError

RETRY_AFTER_S = 1
_LONGEST_NAME = 80
_STATUS_OF = {NotFoundError: 404, ConflictError: 409, UnavailableError: 503}
_CAUSES = {
    "missing": "is required",
    "extra_forbidden": "is not a known field",
    "model_attributes_type": "must be a JSON object",
    "model_type": "must be a JSON object",
    "string_unicode": "must be valid Unicode",
    "int_type": "must be a whole number",
    "int_parsing": "must be a whole number",
    "float_type": "must be a number",
    "bool_type": "must be true or false",
    "bool_parsing": "must be true or false",
    "string_type": "must be a string",
}


class RefusedError(Exception):
    """A refusal that has to do with HTTP, and not with the fleet."""

    def __init__(self, status: int, cause: str, field: str = "", **more: object) -> None:
        super().__init__(cause)
        self.status = status
        self.body = {"error": _as_text(cause), "field": _as_text(field), **more}

    def response(self, headers: Mapping[str, str] | None = None) -> JSONResponse:
        response = JSONResponse(self.body, self.status, headers)
        if self.status in (429, 503):
            response.headers["Retry-After"] = str(RETRY_AFTER_S)
        if self.status == 401:
            response.headers["WWW-Authenticate"] = "Bearer"
        return response


def explain_refusals(app: FastAPI) -> None:
    for kind in (RefusedError, InputError, RequestValidationError, HTTPException, Exception):
        app.add_exception_handler(kind, _answer)


async def _answer(request: Request, error: Exception) -> JSONResponse:
    if isinstance(error, HTTPException):
        path = request.scope["path"][:_LONGEST_NAME]
        causes = {404: f"there is no route {path}", 405: f"{path} takes no {request.method}"}
        cause = causes.get(error.status_code, error.detail)
        headers = {"Allow": _methods_at(request)} if error.status_code == 405 else error.headers
        return RefusedError(error.status_code, cause).response(headers)
    return _refusal(error).response()


def _methods_at(request: Request) -> str:
    """Starlette would name only those of the path's first route."""

    def is_taken(method: str) -> bool:
        scope = {"type": "http", "path": request.scope["path"], "method": method}
        return any(route.matches(scope)[0] is Match.FULL for route in request.app.routes)

    return ", ".join(filter(is_taken, ("DELETE", "GET", "PATCH", "POST", "PUT")))


def _refusal(error: Exception) -> RefusedError:
    if isinstance(error, RefusedError):
        return error
    if isinstance(error, RequestValidationError):
        return _invalid(error.errors()[0])
    if isinstance(error, InputError):
        status = next((code for kind, code in _STATUS_OF.items() if isinstance(error, kind)), 422)
        return RefusedError(status, str(error), getattr(error, "field", ""))
    return RefusedError(500, "the server failed; its output has the cause")


def _invalid(problem: Mapping[str, Any]) -> RefusedError:
    """`field` is the outermost name, and the text has the whole way, as in `lines[2].sku`."""
    steps = [step[:_LONGEST_NAME] if isinstance(step, str) else step for step in problem["loc"][1:]]
    way = "".join(f".{step}" if isinstance(step, str) else f"[{step}]" for step in steps)
    place = way.removeprefix(".") or "the body"
    said = problem["msg"].removeprefix("Value error, ")
    subject, should, rest = said.partition(" should ")
    cause = f"must {rest}" if should and " " not in subject else said
    cause = _CAUSES.get(problem["type"], cause.replace(" after validation", ""))
    return RefusedError(422, f"{place} {cause}", str(steps[0]) if steps else "")


def _as_text(text: str) -> str:
    return text.encode(errors="backslashreplace").decode()
