"""Where the server listens, and whom it lets in. This needs none of the `web` extra."""

import ipaddress
import os
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from pathlib import Path

from rmfs_fleet.model.errors import InputError
from rmfs_fleet.web.limits import Limits

LOOPBACK = "127.0.0.1"
TOKEN_VARIABLE, READ_TOKEN_VARIABLE = "RMFS_FLEET_TOKEN", "RMFS_FLEET_READ_TOKEN"
SHORTEST_TOKEN, LONGEST_TOKEN = 16, 512
_LAST_PORT = 65535
_HOST = r"[A-Za-z0-9._-]{1,253}|\[[0-9A-Fa-f:.]{2,45}\]"
_ADDRESS = re.compile(rf"(?:({_HOST}):)?([0-9]{{1,5}})")
_AUTHORITY = re.compile(rf"({_HOST})(?::([0-9]{{1,5}}))?")
_USUAL_PORTS = {"http": 80, "https": 443}


@dataclass(frozen=True)
class Access:
    """`origins` are those under which a proxy offers the server. Port 0 is any that is free."""

    host: str = LOOPBACK
    port: int = 0
    token: str = field(default="", repr=False)
    read_token: str = field(default="", repr=False)
    origins: tuple[str, ...] = ()
    limits: Limits = field(default_factory=Limits)

    def __post_init__(self) -> None:
        object.__setattr__(self, "origins", tuple(map(_origin, self.origins)))
        for name, token in (("the token", self.token), ("the read-only token", self.read_token)):
            if token and not re.fullmatch(rf"[!-~]{{{SHORTEST_TOKEN},{LONGEST_TOKEN}}}", token):
                raise InputError(
                    f"{name} must be {SHORTEST_TOKEN} to {LONGEST_TOKEN} ASCII characters without "
                    "spaces; `openssl rand -hex 32` makes one"
                )
        if self.token:
            if self.token == self.read_token:
                raise InputError("the read-only token must differ from the token")
            return
        advice = f"set {TOKEN_VARIABLE}, or name a file that holds one"
        if not self.is_local:
            raise InputError(f"serving HTTP on {self.host} needs a token: {advice}")
        if self.origins:
            raise InputError(f"serving HTTP as {self.origins[0]} needs a token: {advice}")
        if self.read_token:
            raise InputError(f"a read-only token needs a token for changes too: {advice}")

    @property
    def is_local(self) -> bool:
        return is_loopback(self.host)

    def url(self, port: int | None = None) -> str:
        host = f"[{self.host}]" if ":" in self.host else self.host
        return f"http://{host}:{self.port if port is None else port}"


def access_of(
    address: str,
    token_file: str | Path | None = None,
    read_token_file: str | Path | None = None,
    origins: Iterable[str] = (),
    environment: Mapping[str, str] = os.environ,
) -> Access:
    """`address` is `[HOST:]PORT`. A token's file takes the place of its variable."""
    found = _ADDRESS.fullmatch(address)
    if not found or int(found[2]) > _LAST_PORT:
        raise InputError(
            f"the HTTP address must be PORT or HOST:PORT, with a port up to {_LAST_PORT} and an "
            f"IPv6 host in brackets, not {address[:80]!r}"
        )
    return Access(
        (found[1] or LOOPBACK).strip("[]"),
        int(found[2]),
        _token(token_file, environment.get(TOKEN_VARIABLE, "")),
        _token(read_token_file, environment.get(READ_TOKEN_VARIABLE, "")),
        tuple(origins),
    )


def is_loopback(host: str) -> bool:
    """No name is looked up, since whoever owns a name can point it here."""
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host.lower() == "localhost"


def host_in(authority: str) -> str:
    """The host of `HOST[:PORT]`, or nothing if it is not of that form."""
    found = _AUTHORITY.fullmatch(authority)
    return found[1].strip("[]").lower() if found else ""


def _token(file: str | Path | None, otherwise: str) -> str:
    if not file:
        return otherwise.strip()
    # Its name is not repeated, in case the token itself was given in its place.
    try:
        with Path(file).open("rb") as opened:
            token = opened.read(2 * LONGEST_TOKEN).decode("latin-1").strip()
    except OSError as error:
        raise InputError(f"cannot read a token's file: {error.strerror}") from None
    if not token:
        raise InputError(f"the token's file {file} is empty")
    return token


def _origin(text: str) -> str:
    """As a browser writes it."""
    scheme, _, authority = text.lower().removesuffix("/").partition("://")
    found = _AUTHORITY.fullmatch(authority)
    if not (found and scheme in _USUAL_PORTS):
        raise InputError(
            f"a public origin must be like https://fleet.example.com, with no path: {text[:80]!r}"
        )
    port = int(found[2] or _USUAL_PORTS[scheme])
    return f"{scheme}://{found[1]}" + f":{port}" * (port != _USUAL_PORTS[scheme])
