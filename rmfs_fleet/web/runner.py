"""Uvicorn in a thread, which stops within a bounded time whatever its clients do."""

import asyncio
import socket
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from typing import Any

import uvicorn
from anyio import to_thread
from fastapi import FastAPI

from rmfs_fleet.web.connections import Connection
from rmfs_fleet.web.limits import Limits
from rmfs_fleet.web.streams import LAST_WORDS_S

STOP_S = 5
_DROP_CLIENTS_S = LAST_WORDS_S + 0.5


class _Server(uvicorn.Server):
    def __init__(self, app: FastAPI, limits: Limits) -> None:
        connection: Any = partial(Connection, limits)
        super().__init__(
            uvicorn.Config(
                app,
                http=connection,
                ws="none",
                lifespan="off",
                log_config=None,
                log_level="error",
                access_log=False,
                proxy_headers=False,
                server_header=False,
                timeout_keep_alive=int(limits.idle_s) + 1,
                timeout_graceful_shutdown=STOP_S - 1,
            )
        )
        self._streams, self._limits = app.state.streams, limits

    async def startup(self, sockets: list[socket.socket] | None = None) -> None:
        # No request then queues behind others that wait for a fleet that does not answer.
        to_thread.current_default_thread_limiter().total_tokens = self._limits.connections + 1
        await super().startup(sockets)

    async def shutdown(self, sockets: list[socket.socket] | None = None) -> None:
        self._streams.closing.set()
        asyncio.get_running_loop().call_later(_DROP_CLIENTS_S, self._drop_clients)
        await super().shutdown(sockets)

    def _drop_clients(self) -> None:
        for connection in list(self.server_state.connections):
            connection.transport.abort()


@contextmanager
def running(app: FastAPI, listener: socket.socket, limits: Limits) -> Iterator[None]:
    server = _Server(app, limits)
    thread = threading.Thread(
        target=lambda: asyncio.run(server.serve([listener])), name="http", daemon=True
    )
    thread.start()
    try:
        while not server.started:
            thread.join(0.01)
            if not thread.is_alive():
                raise RuntimeError("the HTTP server failed as it started")
        yield
    finally:
        server.should_exit = True
        thread.join(STOP_S)
