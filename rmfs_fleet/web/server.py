"""Serving in a thread of its own. Importing this needs none of the `web` extra."""

import socket
from collections.abc import Iterator
from contextlib import contextmanager
from importlib.util import find_spec
from typing import NamedTuple

from rmfs_fleet.model.errors import InputError
from rmfs_fleet.model.gateway import Gateway
from rmfs_fleet.web.access import Access

_EXTRA = ("fastapi", "uvicorn", "prometheus_client")
# The kernel would otherwise keep megabytes for a stalled client, and so hide that it is one.
_SEND_BUFFER_BYTES = 2**17


class Serving(NamedTuple):
    url: str
    port: int


def require_web() -> None:
    for name in _EXTRA:
        if not find_spec(name):
            raise InputError(f'serving HTTP needs {name}: pip install ".[web]"')


def listen(access: Access) -> socket.socket:
    family = socket.AF_INET6 if ":" in access.host else socket.AF_INET
    # With its protocol named, asyncio turns off the delay that gathers small writes.
    listener = socket.socket(family, socket.SOCK_STREAM, socket.IPPROTO_TCP)
    try:
        listener.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        listener.setsockopt(socket.SOL_SOCKET, socket.SO_SNDBUF, _SEND_BUFFER_BYTES)
        listener.bind((access.host, access.port))
        listener.listen(access.limits.connections)
    except OSError as error:
        listener.close()
        raise InputError(f"cannot serve {access.url()}: {error.strerror}") from None
    return listener


@contextmanager
def serving(gateway: Gateway, access: Access) -> Iterator[Serving]:
    """Leave it while the gateway still answers, so that streams get the last events."""
    require_web()
    with listen(access) as listener:
        from rmfs_fleet.web.app import make_app
        from rmfs_fleet.web.runner import running

        port = listener.getsockname()[1]
        with running(make_app(gateway, access), listener, access.limits):
            yield Serving(access.url(port), port)
