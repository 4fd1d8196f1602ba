"""Where a pod is set down, with `storage: any`."""

from collections.abc import Callable
from typing import NamedTuple

from rmfs_fleet.compiled import Array

_NEXT_VISIT = 0.05
"""How much the way to the stations counts for a pod that is as much wanted as most."""


class PlaceOptions(NamedTuple):
    """For each free place, the ticks to get `there`, `onward` to the next pod, and `to_stations`.

    `appeal` is how much the pod is wanted, where the mean pod has 1.
    """

    there: Array
    onward: Array
    to_stations: Array
    appeal: float


PlacePolicy = Callable[[PlaceOptions], int]


def on_the_way(options: PlaceOptions) -> int:
    """Near the AGV's next pod; and nearer the stations, the more likely the pod is wanted."""
    later = _NEXT_VISIT * min(options.appeal, 5.0) * options.to_stations
    return int((options.there + options.onward + later).argmin())


def nearest(options: PlaceOptions) -> int:
    return int(options.there.argmin())


POLICIES: dict[str, PlacePolicy] = {"on_the_way": on_the_way, "nearest": nearest}
