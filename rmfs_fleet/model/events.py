"""What has happened, for a warehouse system. Ids rise from 1, without gaps, in one journal."""

from collections.abc import Mapping
from typing import NamedTuple

EVENTS_A_PAGE = 1000
EVENTS_KEPT = 100_000


class Event(NamedTuple):
    """`data` can be written as JSON. `at_s` is the time in its run."""

    id: int
    kind: str
    at_s: float
    data: Mapping[str, object]


class EventPage(NamedTuple):
    """The journal has the events from `oldest` to `newest`. Without any, those are 1 and 0."""

    events: tuple[Event, ...]
    oldest: int
    newest: int
