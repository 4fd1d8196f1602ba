"""Searching for the cheapest equipment that meets a target, with few runs.

It is a bisection in several dimensions. A set that meets the target rules out all dearer ones.
One that misses it rules out those that have no more of anything it was short of.
"""

from collections.abc import Callable, Collection, Sequence

import numpy as np
from numpy.typing import NDArray

from rmfs_fleet.analysis.study.comparison import Case, Outcome
from rmfs_fleet.analysis.study.experiment import Variant
from rmfs_fleet.analysis.study.target import Target

Trying = Callable[[Sequence[Variant], int], list[Case]]
"""Runs so many repeats of each set."""

_MOST_WEIGHED = 500
_SPARE_BELOW = 0.25
_IF_SPARE = {
    "stations": ("pickers", "picker_busy_share"),
    "chargers": ("chargers", "charger_busy_share"),
}


def search(
    sets: Sequence[Variant], target: Target, run: Trying, repeats: int, at_once: int
) -> list[Case]:
    """`sets` are in order of price, and so are the cases that were tried.

    Each gets one run, and only one that would be the answer gets all its repeats.
    """
    keys, counts = list(sets[0].values), np.array([list(each.values.values()) for each in sets])
    tried: dict[int, Case] = {}
    while True:
        met = [index for index, case in tried.items() if target.is_met_by(case)]
        best = min(met, default=len(sets))
        is_open = np.arange(len(sets)) < best
        for index in tried.keys() - met:
            is_open &= ~_ruled_out(tried[index], target, keys, counts, counts[index])
        if is_open.any():
            left = _with_least_of_the_spare(tried.values(), keys, counts, np.flatnonzero(is_open))
            chosen, runs = _most_telling(counts, left, max(1, at_once)), 1
        elif met and len(tried[best].runs) < repeats:
            chosen, runs = [best], repeats
        else:
            return [tried[index] for index in sorted(tried)]
        tried.update(zip(chosen, run([sets[index] for index in chosen], runs), strict=True))


def assumption(tried: int, sets: int) -> str:
    return (
        f"The search ran {tried:,} of {sets:,} sets, and a set must meet the target in every "
        "repeat. One that missed it ruled out those with less, and those with only more of "
        f"stations or chargers that were busy under {_SPARE_BELOW:.0%} of the time."
    )


def _ruled_out(
    case: Case, target: Target, keys: list[str], counts: NDArray[np.int64], own: NDArray[np.int64]
) -> NDArray[np.bool_]:
    missed = next(run for run in case.runs if run.failure or target.missed_by(run))
    limit, is_no_better = missed.figures.get("bottleneck"), counts <= own
    for column, key in enumerate(keys):
        if key == "agvs" and limit in (None, "traffic"):
            # Fewer may not jam.
            is_no_better[:, column] = counts[:, column] == own[column]
        elif _is_spare(missed, key):
            is_no_better[:, column] = True
    return np.asarray(is_no_better.all(axis=1))


def _is_spare(run: Outcome, key: str) -> bool:
    name, share = _IF_SPARE.get(key, ("", ""))
    return run.figures.get("bottleneck") != name and float(run.figures.get(share, 1)) < _SPARE_BELOW


def _with_least_of_the_spare(
    tried: Collection[Case], keys: list[str], counts: NDArray[np.int64], left: NDArray[np.int64]
) -> NDArray[np.int64]:
    """While something has been spare in every run, a set with the least of it tells as much."""
    for column, key in enumerate(keys):
        if tried and all(_is_spare(case.runs[0], key) for case in tried):
            left = left[counts[left, column] == counts[left, column].min()]
    return left


def _most_telling(counts: NDArray[np.int64], left: NDArray[np.int64], most: int) -> list[int]:
    """Each rules out many, whichever way it goes. The next is for the larger part that is left."""
    chosen: list[int] = []
    while len(left) and len(chosen) < most:
        weighed = np.arange(len(left))[:: 1 + len(left) // _MOST_WEIGHED]
        is_below = np.asarray((counts[left] <= counts[left[weighed], None]).all(axis=2))
        if_missed, if_met = is_below.sum(axis=1), len(left) - weighed
        best = int(np.argmax(if_missed * if_met))
        chosen.append(int(left[weighed[best]]))
        left = left[~is_below[best]] if if_missed[best] <= if_met[best] else left[: weighed[best]]
    return chosen
