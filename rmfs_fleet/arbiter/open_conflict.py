"""A conflict, in the form that the kernels read."""

from typing import NamedTuple

import numpy as np

from rmfs_fleet.compiled import Array, fields

MOST_RIVALS = 7
"""A newcomer gives way, unasked, to any AGV that it meets after these."""

MEETING = fields(
    rival=np.int64,
    kind=np.int64,
    cell=np.int64,
    newcomer_arrival=np.int64,
    rival_arrival=np.int64,
    newcomer_load=np.int64,
    rival_load=np.int64,
)

CASE = fields(
    tick=np.int64,
    newcomer=np.int64,
    rivals=np.int64,
    # Of the ranking that the table follows: its first place that is shelved, and that has no route.
    first_shelved=np.int64,
    first_unrouted=np.int64,
    # Written once a ranking has been applied.
    wasted_j=np.float64,
    saved_j=np.float64,
)

PLACE = fields(member=np.int64, waste_j=np.float64, waste_ticks=np.int64)
"""Who has a place in a ranking, and the waste of those before it."""

BOUND = fields(
    agv=np.int64,
    waste_j=np.float64,
    waste_ticks=np.int64,
    # The trip's soonest end, and the least that each tick after that costs.
    end=np.int64,
    end_tick_j=np.float64,
    # The same for a pick that is still to come, and the fewest ticks from there to the end.
    station=np.int64,
    pick=np.int64,
    pick_tick_j=np.float64,
    after_pick=np.int64,
)
"""The best that an AGV can hope for from a route that it has yet to get."""


class OpenConflict(NamedTuple):
    """The group's members are numbered: the rivals as in `meetings`, then the newcomer.

    `ranking` lists members, the first to choose a route first. `places` has the one that the table
    follows, which may be a trial, and `bounds` is by those places. `case` has one element.
    """

    case: Array
    meetings: Array
    ranking: Array
    trial_ranking: Array
    places: Array
    bounds: Array


def make_open_conflict() -> OpenConflict:
    return OpenConflict(
        case=np.zeros(1, dtype=CASE),
        meetings=np.zeros(MOST_RIVALS, dtype=MEETING),
        ranking=np.zeros(MOST_RIVALS + 1, dtype=np.int64),
        trial_ranking=np.zeros(MOST_RIVALS + 1, dtype=np.int64),
        places=np.zeros(MOST_RIVALS + 2, dtype=PLACE),
        bounds=np.zeros(MOST_RIVALS + 1, dtype=BOUND),
    )
