"""Who may ask what: the checks of `Host`, `Origin` and the token, and the rate."""

import hashlib
import hmac
import time
from enum import Enum

from starlette.datastructures import Headers

from rmfs_fleet.web.access import Access, host_in, is_loopback
from rmfs_fleet.web.refusals import RefusedError

_READING = ("GET", "HEAD")
# These hold no data, and a browser cannot send a token for them.
_PAGES, _PAGES_FILES = ("/", "/station"), "/static/"


class _Role(Enum):
    STRANGER = 0
    READER = 1
    OPERATOR = 2


class Callers:
    def __init__(self, access: Access) -> None:
        self._access = access
        self._public_hosts = {host_in(origin.partition("://")[2]) for origin in access.origins}
        tokens = {_Role.OPERATOR: access.token, _Role.READER: access.read_token}
        self._digests = {role: _digest(token) for role, token in tokens.items() if token}
        # Each has its own, so that strangers and readers cannot use up the operator's.
        self._rates = {role: _Rate(access.limits.requests_a_second) for role in _Role}

    def admit(self, method: str, path: str, headers: Headers) -> bool:
        """Returns whether this caller may change things."""
        self._require_own_site(headers)
        role = self._role(headers.get("authorization", ""))
        if not self._rates[role].allows_another():
            limit = self._access.limits.requests_a_second
            raise RefusedError(429, f"the limit is {limit:,} requests a second")
        is_page = method in _READING and (path in _PAGES or path.startswith(_PAGES_FILES))
        if role is _Role.STRANGER and not is_page:
            cause = "the token is wrong" if "authorization" in headers else "a token is needed"
            raise RefusedError(401, f"{cause}: send `Authorization: Bearer TOKEN`", "Authorization")
        if role is _Role.READER and method not in _READING:
            raise RefusedError(403, "this token only reads", "Authorization")
        return role is _Role.OPERATOR

    def _require_own_site(self, headers: Headers) -> None:
        authority = headers.get("host", "").lower()
        host = host_in(authority)
        if self._access.is_local and not (is_loopback(host) or host in self._public_hosts):
            raise RefusedError(403, "the Host is neither loopback nor a public origin's", "Host")
        own = (f"http://{authority}", *self._access.origins)
        is_foreign = any(origin.lower() not in own for origin in headers.getlist("origin"))
        # Browsers send no Origin for an image or a frame, which could yet hold a stream open.
        is_embedded = (
            headers.get("sec-fetch-site") in ("cross-site", "same-site")
            and headers.get("sec-fetch-dest") != "document"
        )
        if is_foreign or is_embedded:
            raise RefusedError(403, "pages of another origin may not use this server", "Origin")

    def _role(self, authorization: str) -> _Role:
        if not self._digests:
            return _Role.OPERATOR
        scheme, _, token = authorization.partition(" ")
        given = _digest(token.strip())
        roles = [role for role, own in self._digests.items() if hmac.compare_digest(given, own)]
        return roles[0] if roles and scheme.lower() == "bearer" else _Role.STRANGER


def _digest(token: str) -> bytes:
    """Digests are all as long, so comparing them does not betray a token's length."""
    return hashlib.sha256(token.encode()).digest()


class _Rate:
    """A bucket that holds one second's requests."""

    def __init__(self, a_second: int) -> None:
        self._a_second, self._left, self._at_s = a_second, float(a_second), time.monotonic()

    def allows_another(self) -> bool:
        now_s = time.monotonic()
        self._left = min(self._a_second, self._left + (now_s - self._at_s) * self._a_second)
        self._at_s = now_s
        if self._left < 1:
            return False
        self._left -= 1
        return True
