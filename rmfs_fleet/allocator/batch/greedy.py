"""The dispatch that warehouses use today: each task in turn goes to the nearest free AGV."""

import numpy as np

from rmfs_fleet.allocator.batch.costs import Costs, make_costs
from rmfs_fleet.allocator.batch.encoding import Queues
from rmfs_fleet.allocator.batch.search import Search
from rmfs_fleet.routing.distances import UNREACHABLE


def greedy(search: Search) -> None:
    search.evaluate(nearest_free(make_costs(search.evaluator.state)))


def nearest_free(costs: Costs) -> Queues:
    """Oldest task first. While every AGV is busy, it waits for the first to be free."""
    places = costs.place[len(costs.tasks) :].copy()
    free_at = np.zeros(len(places), dtype=np.int64)
    queues: Queues = [[] for _ in places]
    for task in np.argsort(costs.tasks["due"], kind="stable").tolist():
        ways = costs.ticks_to[costs.place[task], places]
        start = np.maximum(free_at, costs.tasks["due"][task])
        agv = np.lexsort((ways, start, ways == UNREACHABLE))[0]
        queues[agv].append(task)
        free_at[agv] = start[agv] + ways[agv] + costs.tasks["ticks"][task]
        places[agv] = costs.place[task]
    return queues
