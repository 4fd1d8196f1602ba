"""What the server takes from its clients, and how long it waits for them."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Limits:
    """docs/http.md states each, with its refusal."""

    body_bytes: int = 2**20
    body_s: float = 10.0
    requests_a_second: int = 1000
    # Well below the 1,024 files that a process may usually open.
    connections: int = 500
    streams: int = 100
    idle_s: float = 15.0
    stalled_s: float = 30.0
    keep_alive_s: float = 5.0
