"""With picking, a step's `task` names a pod's trip. An AGV's report then says where the pod is."""

import re
from collections.abc import Iterable, Iterator
from functools import lru_cache
from typing import NamedTuple

from rmfs_fleet.model.plan import Job, PodTrip
from rmfs_fleet.model.warehouse import Cell

_NAME = re.compile(r"pod (\d+) (\d+) trip (\d+)(?: to (\d+) (\d+))?", re.ASCII)


class TripName(NamedTuple):
    """A pod's trips are numbered from 1. Once one turns back, it has a `place` too."""

    pod: Cell
    number: int
    place: Cell | None = None

    def __str__(self) -> str:
        ending = " to {} {}".format(*self.place) if self.place else ""
        return "pod {} {} trip {}{}".format(*self.pod, self.number, ending)


@lru_cache(1 << 16)
def trip_named(text: str) -> TripName | None:
    if not (match := _NAME.fullmatch(text)):
        return None
    x, y, number, *place = (int(each) for each in match.groups() if each)
    return TripName((x, y), number, (place[0], place[1]) if place else None)


def trips_of(jobs: Iterable[Job]) -> Iterator[PodTrip]:
    for job in jobs:
        if name := trip_named(job.task):
            yield PodTrip(name.pod, job.lift, job.release, job.pick)
