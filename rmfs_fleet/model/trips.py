"""With picking, a step's `task` names a pod's trip. An AGV's report then says where the pod is."""

import re
from collections.abc import Iterable, Iterator
from functools import lru_cache

from rmfs_fleet.model.warehouse import Cell

_TEXT = re.compile(r"pod (\d+) (\d+) trip (\d+)(?: to (\d+) (\d+))?", re.ASCII)


class TripName(str):
    """A pod's trips are numbered from 1. Once one turns back, it has a `place` too.

    It is also its text, which released messages and files have where a task's id may stand.
    """

    __slots__ = ("number", "place", "pod")
    pod: Cell
    number: int
    place: Cell | None

    def __new__(cls, pod: Cell, number: int, place: Cell | None = None) -> "TripName":
        ending = " to {} {}".format(*place) if place else ""
        name = super().__new__(cls, "pod {} {} trip {}{}".format(*pod, number, ending))
        name.pod, name.number, name.place = pod, number, place
        return name

    def __reduce__(self) -> tuple[object, ...]:
        return TripName, (self.pod, self.number, self.place)

    def to(self, place: Cell) -> "TripName":
        return _named(self.pod, self.number, place)


_named = lru_cache(1 << 12)(TripName)
"""Each cycle names every trip that has turned back."""


JobName = str | TripName
"""What an AGV is at: a task by its id, a trip, or nothing."""


@lru_cache(1 << 16)
def read_job_name(text: str) -> JobName:
    """For text that comes in from a message or a file. Nothing else parses a name."""
    if not (match := _TEXT.fullmatch(text)):
        return text
    x, y, number, *place = (int(each) for each in match.groups() if each)
    name = TripName((x, y), number, (place[0], place[1]) if place else None)
    return name if name == text else text


def trips_among(names: Iterable[JobName]) -> Iterator[TripName]:
    return (name for name in names if isinstance(name, TripName))


def place_of(name: JobName) -> Cell | None:
    return name.place if isinstance(name, TripName) else None
