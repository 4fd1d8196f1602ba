"""Keeping two fleets on one machine and ROS domain out of each other's topics. Needs no ROS."""

import errno
import hashlib
import itertools
import os
import re
import socket
from collections.abc import Iterator
from contextlib import contextmanager

from rmfs_fleet.model.errors import InputError


@contextmanager
def held_namespace(wanted: str = "", is_local: bool = False) -> Iterator[str]:
    """Hold that namespace. With none wanted: the root if it is free, or else /sim2 and so on."""
    if wanted and not re.fullmatch(r"/|(/?[A-Za-z_]\w*)(/[A-Za-z_]\w*)*", wanted, re.ASCII):
        raise InputError(f"{wanted!r} is not a ROS namespace")
    spare = itertools.chain(["/"], (f"/sim{number}" for number in itertools.count(2)))
    # An abstract socket's name is a lock that leaves no file and dies with its process.
    with socket.socket(socket.AF_UNIX) as lock, _datagrams() as sign:
        for name in ["/" + wanted.lstrip("/")] if wanted else spare:
            try:
                lock.bind(_address(name))
            except OSError as error:
                if error.errno != errno.EADDRINUSE:
                    raise
            else:
                sign.bind(_address(name, is_local))
                yield name
                return
    raise InputError(f"another fleet runs in the namespace {wanted}; stop it, or choose another")


def is_held(namespace: str, is_local: bool) -> bool:
    """Whether by a fleet that keeps to this machine, or by one that does not."""
    with _datagrams() as probe:
        return probe.connect_ex(_address("/" + namespace.lstrip("/"), is_local)) == 0


def _datagrams() -> socket.socket:
    """Another process can see that such a socket is bound, and need not take its name."""
    return socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM)


def _address(namespace: str, is_local: bool | None = None) -> str:
    domain = os.environ.get("ROS_DOMAIN_ID", "").strip().lstrip("0")
    digest = hashlib.sha256((domain + namespace).encode(errors="replace")).hexdigest()
    return f"\0rmfs_fleet/{digest}{'' if is_local is None else is_local}"
