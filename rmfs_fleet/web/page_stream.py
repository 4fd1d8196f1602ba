"""The pages' stream. It has only the latest of each thing, so a slow page skips frames."""

import asyncio
import json
import math
import time
from collections.abc import AsyncIterator, Callable, Sequence

from starlette.concurrency import run_in_threadpool

from rmfs_fleet.model.errors import UnavailableError
from rmfs_fleet.web.page_news import News

BEAT_S = 0.1
# A page takes five seconds of silence for a lost server.
_LONGEST_SILENCE_S = 1.0
_Events = dict[str, bytes]


class Source:
    """Asks the fleet at most once in `keeps_s`, however many pages are open."""

    def __init__(self, ask: Callable[[], News], keeps_s: float) -> None:
        self._ask, self._keeps_s, self._asked_s = ask, keeps_s, -math.inf
        self._answer: asyncio.Future[_Events] | None = None

    def latest(self) -> "asyncio.Future[_Events]":
        is_old = time.monotonic() >= self._asked_s + self._keeps_s
        if self._answer is None or (is_old and self._answer.done()):
            self._asked_s = time.monotonic()
            self._answer = asyncio.ensure_future(run_in_threadpool(self._encoded))
        return self._answer

    def _encoded(self) -> _Events:
        try:
            news = self._ask()
        except UnavailableError as error:
            news = {"lost": {"reason": str(error)}}
        return {kind: _event(kind, data) for kind, data in news.items()}


async def page_stream(
    floor: News, sources: Sequence[Source], closing: asyncio.Event
) -> AsyncIterator[bytes]:
    """The floor, and then what changes. `current` says that the page has all, until `lost`."""
    yield _event("floor", floor)
    sent: _Events = {}
    spoke_s = time.monotonic()
    while not closing.is_set():
        next_beat_s, answers = time.monotonic() + BEAT_S, [each.latest() for each in sources]
        while (await asyncio.wait(answers, timeout=_LONGEST_SILENCE_S))[1]:
            yield b":\n\n"
        events = {kind: event for each in answers for kind, event in each.result().items()}
        events = {"lost": events["lost"]} if "lost" in events else events | _CURRENT
        changes = b"".join(event for kind, event in events.items() if sent.get(kind) != event)
        if changes or time.monotonic() > spoke_s + _LONGEST_SILENCE_S:
            yield changes or b":\n\n"
            sent, spoke_s = events, time.monotonic()
        await asyncio.sleep(next_beat_s - time.monotonic())


def _event(kind: str, data: object) -> bytes:
    return f"event: {kind}\ndata: {json.dumps(data, separators=(',', ':'))}\n\n".encode()


_CURRENT = {"current": _event("current", {})}
