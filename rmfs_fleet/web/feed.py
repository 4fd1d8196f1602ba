"""The one reader of the fleet's events, from which every stream takes at its own pace."""

import asyncio
import json
import time
from collections import deque
from collections.abc import AsyncIterator
from contextlib import suppress
from itertools import islice

from anyio import to_thread

from rmfs_fleet.model.errors import ConflictError, InputError
from rmfs_fleet.model.events import EVENTS_A_PAGE, EventPage
from rmfs_fleet.model.gateway import Gateway
from rmfs_fleet.model.requests import ListEvents
from rmfs_fleet.web.refusals import RefusedError

_POLL_S = 0.05
# The newest id alone does not show that the fleet has begun another journal.
_READ_ANYWAY_S = 2.0
_EVENTS_HELD = 5 * EVENTS_A_PAGE


class Feed:
    """It holds the latest events as they are sent. A stream further back reads the journal."""

    def __init__(self, gateway: Gateway, closing: asyncio.Event, keep_alive_s: float) -> None:
        self._gateway, self._closing, self._keep_alive_s = gateway, closing, keep_alive_s
        self._held: deque[bytes] = deque(maxlen=_EVENTS_HELD)
        self._last = self._streams = self._beginnings = 0
        self._journal, self._read_at_s = "", 0.0
        self._reader: asyncio.Task[None] | None = None
        self._news, self._catching_up = asyncio.Event(), asyncio.Lock()

    async def first_page(self, after: int | None, field: str, journal: str) -> EventPage:
        """Refuses an id from which a stream could not go on without a gap."""
        page = await to_thread.run_sync(self._gateway.ask, ListEvents(after or 0))
        _require_kept(page.oldest - 1 if after is None else after, page, field, journal)
        return page

    async def stream(self, first: EventPage) -> AsyncIterator[bytes]:
        self._streams += 1
        if not self._reader or self._reader.done():
            self._begin_at(first)
            self._reader = asyncio.create_task(self._read())
        elif first.journal != self._journal:
            self._begin_at(first)
        after = first.events[-1].id if first.events else first.newest
        following = self._follow(after, self._reader, self._beginnings)
        try:
            yield b": connected\n\n" + b"".join(_encoded(first))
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
        self, after: int, reader: asyncio.Task[None], beginnings: int
    ) -> AsyncIterator[bytes]:
        while beginnings == self._beginnings:
            if after < self._last:
                events = await self._following(after, self._journal)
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
        cause = "the fleet has begun another journal, whose ids mean other events"
        raise RefusedError(409, cause, journal=self._journal)

    def _begin_at(self, page: EventPage) -> None:
        self._journal, self._last, self._read_at_s = page.journal, page.newest, time.monotonic()
        self._beginnings += 1
        self._held.clear()
        self._tell()

    async def _following(self, after: int, journal: str) -> list[bytes]:
        if (skipped := len(self._held) - (self._last - after)) >= 0:
            return list(islice(self._held, skipped, skipped + EVENTS_A_PAGE))
        # One at a time, so that many late streams do not crowd the fleet.
        async with self._catching_up:
            page = await to_thread.run_sync(self._gateway.ask, ListEvents(after))
        _require_kept(after, page, "", journal)
        if not page.events:
            raise RefusedError(409, f"the journal no longer has the events after {after}")
        return _encoded(page)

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
        is_due = self._closing.is_set() or time.monotonic() > self._read_at_s + _READ_ANYWAY_S
        if self._gateway.newest_event() == self._last and not is_due:
            return False
        asked, self._read_at_s = (self._journal, self._last), time.monotonic()
        page = await to_thread.run_sync(self._gateway.ask, ListEvents(self._last))
        if asked != (self._journal, self._last):
            return True  # A new stream has met another journal meanwhile.
        if page.journal != self._journal or page.newest < self._last:
            self._begin_at(page)
        elif page.events:
            if page.events[0].id != self._last + 1:
                self._held.clear()
            self._held.extend(_encoded(page))
            self._last = page.events[-1].id
        else:
            return False
        self._tell()
        return self._last < page.newest

    def _tell(self) -> None:
        self._news.set()
        self._news = asyncio.Event()


def _require_kept(after: int, page: EventPage, field: str, journal: str) -> None:
    kept = {"oldest": page.oldest, "newest": page.newest, "journal": page.journal}
    try:
        page.require_journal(journal)
    except ConflictError as error:
        raise RefusedError(409, str(error), error.field, **kept) from None
    if after > page.newest:
        cause = f"event {after} is of another journal: the newest in this one is {page.newest}"
        raise RefusedError(409, cause, field, **kept)
    if after < page.oldest - 1:
        cause = (
            f"too far behind: the events from {after + 1} to {page.oldest - 1} are no longer kept; "
            "read the tasks and orders anew"
        )
        raise RefusedError(410, cause, field, **kept)


def _encoded(page: EventPage) -> list[bytes]:
    encoded = []
    for event in page.events:
        data = json.dumps({"at_s": event.at_s, **event.data, "journal": page.journal})
        encoded.append(f"id: {event.id}\nevent: {event.kind}\ndata: {data}\n\n".encode())
    return encoded
