"""Answers that stay open: how many there may be, and ending them when the server stops."""

import asyncio

from starlette.types import ASGIApp, Message, Receive, Scope, Send

from rmfs_fleet.web.refusals import RefusedError

STREAM_PATHS = ("/v1/events", "/v1/frames")
LAST_WORDS_S = 1.0


class Streams:
    """Once `closing` is set, each has `LAST_WORDS_S` in which to end by itself."""

    def __init__(self, most: int) -> None:
        self._most, self.open, self.closing = most, 0, asyncio.Event()

    async def run(self, app: ASGIApp, scope: Scope, receive: Receive, send: Send) -> None:
        if self.open >= self._most:
            raise RefusedError(503, f"{self._most:,} streams are open, which is the limit")
        has_begun = False

        async def sending(message: Message) -> None:
            nonlocal has_begun
            has_begun = True
            await send(message)

        self.open += 1
        answer = asyncio.ensure_future(app(scope, receive, sending))
        cut_off = asyncio.ensure_future(self._time_is_up())
        try:
            await asyncio.wait((answer, cut_off), return_when=asyncio.FIRST_COMPLETED)
        finally:
            self.open -= 1
            cut_off.cancel()
            is_cut_off = answer.cancel()
        if not is_cut_off:
            return answer.result()
        await asyncio.wait((answer,))
        if not has_begun:
            raise RefusedError(503, "the server is stopping")
        return await send({"type": "http.response.body"})

    async def _time_is_up(self) -> None:
        await self.closing.wait()
        await asyncio.sleep(LAST_WORDS_S)
