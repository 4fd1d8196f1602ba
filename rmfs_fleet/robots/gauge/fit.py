"""The top rate and the acceleration that best explain some runs, or some turns."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

_GRID, _ROUNDS = 15, 4
_RATES, _ACCELS = (0.02, 20.0), (0.02, 100.0)
_CLOCK_NOISE_S = 0.02


class Passage(NamedTuple):
    """From rest to rest over `whole` metres or radians, of which it had `done` at `times_s`."""

    whole: float
    times_s: np.ndarray
    done: np.ndarray


class Fit(NamedTuple):
    rate: float
    accel: float


def fit_of(passages: Sequence[Passage]) -> Fit:
    """Each misfit counts by its logarithm, so passages that were held up count for little."""
    spans = np.log([_RATES, _ACCELS])
    low, high = spans.T
    for _ in range(_ROUNDS):
        axes = np.linspace(low, high, _GRID)
        rates, accels = (np.exp(each).reshape(-1, 1) for each in np.meshgrid(*axes.T))
        misfit = np.zeros(len(rates))
        for passage in passages:
            errors_s = passage.times_s - _times_s(passage, rates, accels)
            misfit += np.log(errors_s.var(axis=1) + _CLOCK_NOISE_S**2)
        best = np.log([rates[misfit.argmin(), 0], accels[misfit.argmin(), 0]])
        reach = 2.5 * (axes[1] - axes[0])
        low, high = np.maximum(best - reach, spans[:, 0]), np.minimum(best + reach, spans[:, 1])
    rate, accel = np.exp(best).tolist()
    # Short passages never get up to a top rate, so any higher one would fit as well.
    return Fit(min(rate, (accel * max(each.whole for each in passages)) ** 0.5), accel)


def _times_s(passage: Passage, rates: np.ndarray, accels: np.ndarray) -> np.ndarray:
    """When each sample is due, counted from the passage's middle. A row for each candidate."""
    half = passage.whole / 2
    peaks = np.minimum(rates, np.sqrt(accels * passage.whole))
    ramps = peaks**2 / (2 * accels)

    def from_rest_s(way: np.ndarray | float) -> np.ndarray:
        ramp_s = np.sqrt(2 * np.minimum(way, ramps) / accels)
        return np.asarray(ramp_s + np.maximum(0.0, way - ramps) / peaks)

    beyond = passage.done - half
    return np.asarray(np.sign(beyond) * (from_rest_s(half) - from_rest_s(half - np.abs(beyond))))
