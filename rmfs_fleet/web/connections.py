"""Uvicorn's connection, with the limits that it lacks: on their number, silence and stalling."""

import asyncio
from typing import Any

from uvicorn.protocols.http.h11_impl import H11Protocol

from rmfs_fleet.web.limits import Limits
from rmfs_fleet.web.refusals import RefusedError

_LINGER_S = 1.0
_MOST_LINGERING = 100


class Connection(H11Protocol):
    def __init__(self, limits: Limits, *arguments: Any, **named: Any) -> None:
        super().__init__(*arguments, **named)
        self._limits, self._is_refused = limits, False
        self._timers: dict[str, asyncio.TimerHandle] = {}

    def connection_made(self, transport: asyncio.Transport) -> None:  # type: ignore[override]
        super().connection_made(transport)
        # Writing then counts as paused for as long as the client leaves anything untaken.
        transport.set_write_buffer_limits(0)
        self._await_request()
        if (excess := len(self.connections) - self._limits.connections) > 0:
            self._refuse(_LINGER_S if excess <= _MOST_LINGERING else 0)

    def connection_lost(self, exc: Exception | None) -> None:
        for timer in self._timers.values():
            timer.cancel()
        super().connection_lost(exc)

    def data_received(self, data: bytes) -> None:
        if not self._is_refused:
            super().data_received(data)

    def on_response_complete(self) -> None:
        self._await_request()
        super().on_response_complete()

    def pause_writing(self) -> None:
        self._after("stalled", self._limits.stalled_s, self.transport.abort)
        super().pause_writing()

    def resume_writing(self) -> None:
        self._timers["stalled"].cancel()
        super().resume_writing()

    def _await_request(self) -> None:
        self._after("idle", self._limits.idle_s, self._close_if_idle)

    def _close_if_idle(self) -> None:
        if self.cycle is None or self.cycle.response_complete:
            self.transport.close()

    def _refuse(self, linger_s: float) -> None:
        self._is_refused = True
        cause = f"{self._limits.connections:,} connections are open, which is the limit"
        response = RefusedError(503, cause).response({"Connection": "close"})
        head = [b"HTTP/1.1 503 Service Unavailable", *map(b": ".join, response.raw_headers)]
        self.transport.write(b"\r\n".join([*head, b"", response.body]))
        self._after("idle", linger_s, self.transport.abort)

    def _after(self, name: str, delay_s: float, action: Any) -> None:
        if name in self._timers:
            self._timers[name].cancel()
        self._timers[name] = self.loop.call_later(delay_s, action)
