"""A makespan that no plan can beat, for a scenario with ticks of one second."""

import numpy as np
from scipy.sparse.csgraph import minimum_spanning_tree

from rmfs_fleet.allocator.batch.costs import make_costs
from rmfs_fleet.api import Scenario
from rmfs_fleet.planner.core.state import PlannerState


def makespan_bound(scenario: Scenario) -> float:
    """The least work that k AGVs could do, over k, for the best k.

    Their work is every task's own cycle, a spanning forest of the pods with k trees, and for each
    AGV the way to its nearest pod and back. Traffic is left out, so the bound is not reached.
    """
    costs = make_costs(PlannerState(scenario, "astar"))
    pods, homes = np.split(costs.place, [len(scenario.tasks)])
    # SciPy reads 0 as no edge, and two tasks may share a pod.
    tree = minimum_spanning_tree(costs.ticks_to[np.ix_(pods, pods)] + 1.0)
    links = np.sort(tree.data - 1)
    ways_out = np.sort(costs.ticks_to[np.ix_(homes, pods)].min(axis=1))
    cycles = costs.tasks["ticks"].sum()
    return min(
        float(cycles + links[: len(pods) - k].sum() + 2 * ways_out[:k].sum()) / k
        for k in range(1, min(len(homes), len(pods)) + 1)
    )
