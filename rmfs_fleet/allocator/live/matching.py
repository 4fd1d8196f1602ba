"""Which AGV does which of the waiting tasks next."""

from typing import NamedTuple

import numpy as np

from rmfs_fleet.compiled import Array

_AGE_WEIGHT = 0.2
"""A task that has waited five ticks longer is worth a detour of one move, so none starves."""

_IMPOSSIBLE = 1e15


class Options(NamedTuple):
    """Rows are AGVs, and columns tasks from the oldest on. All figures are in ticks.

    `moves` is infinite where an AGV cannot do a task. An AGV that is still at work is free after
    `busy`. `favour` is taken off the cost of a pair that was planned, or is already under way.
    """

    moves: Array
    busy: Array
    ages: Array
    favour: Array


def least_total_wait(options: Options) -> dict[int, int]:
    """The best matching of all. A task may wait for an AGV that is about to be free beside it."""
    # It is slow to import, and a fleet with picking never needs it.
    from scipy.optimize import linear_sum_assignment

    costs = options.moves + options.busy[:, None] - _AGE_WEIGHT * options.ages - options.favour
    rows, columns = linear_sum_assignment(np.minimum(costs, _IMPOSSIBLE))
    pairs = zip(rows.tolist(), columns.tolist(), strict=True)
    return {row: column for row, column in pairs if np.isfinite(costs[row, column])}


def nearest_free(options: Options) -> dict[int, int]:
    """The oldest task goes to the nearest AGV that is free now, and so on."""
    moves = np.where(options.busy[:, None] > 0, np.inf, options.moves)
    matched = {}
    for column in range(moves.shape[1]):
        row = int(moves[:, column].argmin())
        if np.isfinite(moves[row, column]):
            matched[row], moves[row] = column, np.inf
    return matched
