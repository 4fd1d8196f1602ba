"""Where a pod is set down, with `storage: any`."""

from rmfs_fleet.allocator.picking.policies.choices import PlaceChoice, PlaceOption
from rmfs_fleet.model.policies import policy

_NEXT_VISIT = 0.05
"""How much the way to the stations counts for a pod that is as much wanted as most."""


@policy("place")
def on_the_way(choice: PlaceChoice) -> PlaceOption:
    """Near the AGV's next pod; and nearer the stations, the more likely the pod is wanted."""
    there, onward, to_station = choice.ticks
    later = _NEXT_VISIT * min(choice.appeal, 5.0) * to_station
    return choice.option(int((there + onward + later).argmin()))


@policy("place")
def nearest(choice: PlaceChoice) -> PlaceOption:
    return choice.option(int(choice.ticks[0].argmin()))
