"""A first assignment for a problem so large that annealing cannot start from nothing."""

import numpy as np

from rmfs_fleet.allocator.batch.costs import Costs
from rmfs_fleet.allocator.batch.encoding import Queues

_DETOUR_WEIGHT = 4
"""A move of empty travel counts for this many ticks of work that an AGV already has."""


def balanced_tours(costs: Costs) -> Queues:
    """Longest task first, each to the AGV with little work and a small detour on its way home."""
    homes = costs.place[len(costs.tasks) :]
    places, ticks, way_home = homes.copy(), *np.zeros((2, len(homes)), dtype=np.int64)
    queues: Queues = [[] for _ in homes]
    for task in np.lexsort((-costs.tasks["ticks"], costs.tasks["due"])).tolist():
        onward = costs.ticks_from[costs.place[task]].astype(np.int64)
        detours = costs.ticks_to[costs.place[task], places] + onward[homes] - way_home
        agv = (ticks + _DETOUR_WEIGHT * detours).argmin()
        queues[agv].append(task)
        ticks[agv] += detours[agv] + costs.tasks["ticks"][task]
        places[agv], way_home[agv] = costs.place[task], onward[homes[agv]]
    return queues
