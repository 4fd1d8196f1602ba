"""The one reader of the fleet's events, from which every stream takes at its own pace."""

import asyncio
import json
from collections import deque
from collections.abc import AsyncIterator
from contextlib import suppress
from itertools import islice

from anyio import to_thread

from rmfs_fleet.model.errors import InputError
from rmfs_fleet.model.events import EVENTS_A_PAGE, Event, EventPage
from rmfs_fleet.model.gateway import Gateway
from rmfs_fleet.web.refusals import RefusedError

_POLL_S = 0.05
_EVENTS_HELD = 5 * EVENTS_A_PAGE


class Feed:
    """It holds the latest events as they are sent. A stream further back reads the journal."""

    def __init__(self, gateway: Gateway, closing: asyncio.Event, keep_alive_s: float) -> None:
        self._gateway, self._closing, self._keep_alive_s = gateway, closing, keep_alive_s
        self._held: deque[bytes] = deque(maxlen=_EVENTS_HELD)
        self._last = self._streams = self._journals = 0
        self._reader: asyncio.Task[None] | None = None
        self._news, self._catching_up = asyncio.Event(), asyncio.Lock()

    async def first_page(self, after: int | None, field: str) -> EventPage:
        """Refuses an id from which a stream could not go on without a gap."""
        page = await to_thread.run_sync(self._gateway.events, after or 0)
        if after is not None:
            _require_kept(after, page, field)
        return page

    async def stream(self, first: EventPage) -> AsyncIterator[bytes]:
        self._streams += 1
        if not self._reader or self._reader.done():
            self._held.clear()
            self._last, self._reader = first.newest, asyncio.create_task(self._read())
        after = first.events[-1].id if first.events else first.newest
        following = self._follow(after, self._reader, self._journals)
        try:
            yield b": connected\n\n" + b"".join(map(_encoded, first.events))
            async for chunk in following:
                yield chunk
        except RefusedError as refusal:
            yield f"event: refused\ndata: {json.dumps(refusal.body)}\n\n".encode()
        except InputError:
            # The client's next request is told why the fleet does not answer.
            return
        finally:
            self._streams -= 1

    async def _follow(
        self, after: int, reader: asyncio.Task[None], journals: int
    ) -> AsyncIterator[bytes]:
        while journals == self._journals:
            if after < self._last:
                events = await self._following(after)
                after += len(events)
                yield b"".join(events)
            elif reader.done():
                reader.result()
                return
            else:
                try:
                    await asyncio.wait_for(self._news.wait(), self._keep_alive_s)
                except asyncio.TimeoutError:
                    yield b": keep-alive\n\n"
        raise RefusedError(409, "the fleet has begun another journal, whose ids start again")

    async def _following(self, after: int) -> list[bytes]:
        if (skipped := len(self._held) - (self._last - after)) >= 0:
            return list(islice(self._held, skipped, skipped + EVENTS_A_PAGE))
        # One at a time, so that many late streams do not crowd the fleet.
        async with self._catching_up:
            page = await to_thread.run_sync(self._gateway.events, after)
        _require_kept(after, page, "")
        if not page.events:
            raise RefusedError(409, f"the journal no longer has the events after {after}")
        return list(map(_encoded, page.events))

    async def _read(self) -> None:
        try:
            while self._streams:
                is_last_look, has_more = self._closing.is_set(), False
                with suppress(InputError):
                    has_more = await self._look()
                if is_last_look and not has_more:
                    return
                if not has_more:
                    await asyncio.sleep(_POLL_S)
        finally:
            self._tell()

    async def _look(self) -> bool:
        """Whether there is more to be read at once."""
        if self._gateway.newest_event() == self._last and not self._closing.is_set():
            return False
        page = await to_thread.run_sync(self._gateway.events, self._last)
        if page.newest < self._last:
            self._journals, self._last = self._journals + 1, page.newest
            self._held.clear()
        elif page.events:
            if page.events[0].id != self._last + 1:
                self._held.clear()
            self._held.extend(map(_encoded, page.events))
            self._last = page.events[-1].id
        else:
            return False
        self._tell()
        return self._last < page.newest

    def _tell(self) -> None:
        self._news.set()
        self._news = asyncio.Event()


def _require_kept(after: int, page: EventPage, field: str) -> None:
    kept = {"oldest": page.oldest, "newest": page.newest}
    if after > page.newest:
        cause = f"event {after} is of another journal: the newest in this one is {page.newest}"
        raise RefusedError(409, cause, field, **kept)
    if after < page.oldest - 1:
        cause = (
            f"too far behind: the events from {after + 1} to {page.oldest - 1} are no longer kept; "
            "read the tasks and orders anew"
        )
        raise RefusedError(410, cause, field, **kept)


def _encoded(event: Event) -> bytes:
    data = json.dumps({"at_s": event.at_s, **event.data})
    return f"id: {event.id}\nevent: {event.kind}\ndata: {data}\n\n".encode()
