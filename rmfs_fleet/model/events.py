"""What has happened, for a warehouse system. Ids rise from 1, without gaps, in one journal."""

from collections.abc import Mapping
from typing import NamedTuple

from rmfs_fleet.model.errors import ConflictError

EVENTS_A_PAGE = 1000
EVENTS_KEPT = 100_000


class Event(NamedTuple):
    """`data` can be written as JSON. `at_s` is the time in its run."""

    id: int
    kind: str
    at_s: float
    data: Mapping[str, object]


class EventPage(NamedTuple):
    """The journal has the events from `oldest` to `newest`. Without any, those are 1 and 0.

    `journal` is its name, which no other has, not even one that is restored from its backup.
    """

    events: tuple[Event, ...]
    oldest: int
    newest: int
    journal: str

    def require_journal(self, journal: str) -> None:
        """A client that names none is taken to mean this one."""
        if journal not in ("", self.journal):
            cause = (
                f"the fleet has another journal, {self.journal}, whose ids mean other events; "
                "read the tasks and orders anew"
            )
            raise ConflictError(cause, "journal")
