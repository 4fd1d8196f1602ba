"""What every request passes before it reaches a route, and the headers on every answer."""

import asyncio
from contextlib import suppress

from starlette.datastructures import Headers, MutableHeaders
from starlette.requests import ClientDisconnect, Request
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from rmfs_fleet.web.access import Access
from rmfs_fleet.web.callers import Callers
from rmfs_fleet.web.paths import routed_path
from rmfs_fleet.web.refusals import RefusedError
from rmfs_fleet.web.streams import STREAM_PATHS, Streams

SECURITY_HEADERS = {
    "Content-Security-Policy": (
        "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self' data:; "
        "connect-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'"
    ),
    "X-Frame-Options": "DENY",
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "same-origin",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Cache-Control": "no-store",
}
_LINGER_S = 1.0


class Guard:
    def __init__(self, app: ASGIApp, access: Access, streams: Streams) -> None:
        self._app, self._limits, self._streams = app, access.limits, streams
        self._callers = Callers(access)

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            return await self._app(scope, receive, send)
        scope["path"], send = routed_path(scope["raw_path"]), _with_security_headers(send)
        headers = Headers(scope=scope)
        try:
            scope["may_act"] = self._callers.admit(scope["method"], scope["path"], headers)
            whole = await self._with_whole_body(scope, headers, receive)
            if scope["method"] == "GET" and scope["path"] in STREAM_PATHS:
                await self._streams.run(self._app, scope, whole, send)
            else:
                await self._app(scope, whole, send)
        except RefusedError as refusal:
            await _refuse(refusal, scope, receive, send)
        except ClientDisconnect:
            pass
        return None

    async def _with_whole_body(self, scope: Scope, headers: Headers, receive: Receive) -> Receive:
        if "transfer-encoding" not in headers and "content-length" not in headers:
            return receive
        self._require_room_for(int(headers.get("content-length", 0)))
        try:
            body = await asyncio.wait_for(self._read(Request(scope, receive)), self._limits.body_s)
        except asyncio.TimeoutError:
            cause = f"the body did not arrive within {self._limits.body_s:g} s"
            raise RefusedError(408, cause) from None
        unread: list[Message] = [{"type": "http.request", "body": body}]

        async def again() -> Message:
            return unread.pop() if unread else await receive()

        return again

    async def _read(self, request: Request) -> bytes:
        body = bytearray()
        async for chunk in request.stream():
            body += chunk
            self._require_room_for(len(body))
        return bytes(body)

    def _require_room_for(self, size: int) -> None:
        if size > self._limits.body_bytes:
            raise RefusedError(413, f"a body may have at most {self._limits.body_bytes:,} bytes")


def _with_security_headers(send: Send) -> Send:
    async def sending(message: Message) -> None:
        if message["type"] == "http.response.start":
            headers = MutableHeaders(scope=message)
            for name, value in SECURITY_HEADERS.items():
                headers.setdefault(name, value)
        await send(message)

    return sending


async def _refuse(refusal: RefusedError, scope: Scope, receive: Receive, send: Send) -> None:
    """It answers at once, but lingers: closing on a client that still sends loses the answer."""
    response = refusal.response()
    await send(
        {"type": "http.response.start", "status": refusal.status, "headers": response.raw_headers}
    )
    await send({"type": "http.response.body", "body": response.body, "more_body": True})

    async def discard() -> None:
        async for _ in Request(scope, receive).stream():
            pass

    with suppress(asyncio.TimeoutError, ClientDisconnect):
        await asyncio.wait_for(discard(), _LINGER_S)
    await send({"type": "http.response.body"})
