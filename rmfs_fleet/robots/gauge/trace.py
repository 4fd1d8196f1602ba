"""One robot's latest poses, cut into runs and turns."""

import math
from collections import deque
from typing import NamedTuple

import numpy as np

from rmfs_fleet.model.pose import Place
from rmfs_fleet.model.steps import AgvState
from rmfs_fleet.model.warehouse import Cell, Warehouse
from rmfs_fleet.robots.gauge.fit import Passage

_POSES_KEPT = 2400
# Nearer to rest than this, noise says more than the pose.
_END_CELLS, _END_RAD = 0.08, 0.12
_ASKEW_RAD = 0.25
_FEWEST_SAMPLES, _MOST_SAMPLES = 3, 60


class Found(NamedTuple):
    """A run, and the turn before it."""

    run: Passage | None = None
    turn: Passage | None = None


class Trace:
    """A run ends where the robot's cells change direction, or its load changes."""

    def __init__(self, warehouse: Warehouse, state: AgvState) -> None:
        self._warehouse = warehouse
        self._poses: deque[tuple[float, float, float, float]] = deque(maxlen=_POSES_KEPT)
        self._start, self._cell, self._load = state.cell, state.cell, state.load

    def follow(self, state: AgvState, place: Place, at_s: float) -> Found | None:
        if not self._poses or at_s > self._poses[-1][0]:
            self._poses.append((at_s, place.position.real, place.position.imag, place.yaw))
        if (state.cell, state.load) == (self._cell, self._load):
            return None
        found, way = None, _way(self._start, self._cell)
        if way and (state.load is not self._load or way != _way(self._cell, state.cell)):
            found, self._start = self._cut(), self._cell
        self._cell, self._load = state.cell, state.load
        return found

    def _cut(self) -> Found:
        times_s, xs, ys, yaws = np.array(self._poses).T
        start, end = map(self._warehouse.position, (self._start, self._cell))
        length_m, near_m = abs(end - start), _END_CELLS * self._warehouse.cell_m
        done = ((xs + 1j * ys - start) * length_m / (end - start)).real
        # If it has not quite arrived, all that is left belongs to this run.
        last = int(np.append(done >= length_m - near_m, True).argmax())
        for _ in range(min(last, len(self._poses) - 1)):
            self._poses.popleft()
        if not (at_start := np.flatnonzero(done[:last] <= near_m)).size:
            return Found()
        first = at_start[-1] + 1
        run = _passage(length_m, times_s[first:last], done[first:last], near_m)
        return Found(run, _turn(times_s[: first + 1], np.unwrap(yaws[: first + 1])))


def _way(origin: Cell, cell: Cell) -> complex:
    way = complex(cell[0] - origin[0], cell[1] - origin[1])
    return way / abs(way) if way else 0j


def _turn(times_s: np.ndarray, yaws: np.ndarray) -> Passage | None:
    before, after = (round(yaws[end] / (math.pi / 2)) * math.pi / 2 for end in (0, -1))
    if before == after or max(abs(yaws[0] - before), abs(yaws[-1] - after)) > _ASKEW_RAD:
        return None
    whole, done = abs(after - before), (yaws - before) * np.sign(after - before)
    last = int((done >= whole - _END_RAD).argmax())
    first = max(np.flatnonzero(done[:last] <= _END_RAD), default=last) + 1
    return _passage(whole, times_s[first:last], done[first:last], _END_RAD)


def _passage(whole: float, times_s: np.ndarray, done: np.ndarray, near: float) -> Passage | None:
    if len(done) < _FEWEST_SAMPLES:
        return None
    # Those near the ends are kept, since they show the acceleration.
    shares = (1 - np.cos(np.linspace(0, math.pi, _MOST_SAMPLES))) / 2
    kept = np.unique(np.round(shares * (len(done) - 1)).astype(int))
    return Passage(whole, times_s[kept] - times_s[0], done[kept].clip(near, whole - near))
