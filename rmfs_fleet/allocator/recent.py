"""How the last minutes went, at a cost that does not grow with the run."""

from collections import deque
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

from rmfs_fleet.allocator.picking.stations import Stations
from rmfs_fleet.allocator.picking.store import Store
from rmfs_fleet.allocator.tasks import Tasks
from rmfs_fleet.model.rates import per_hour, share_of
from rmfs_fleet.model.scenario import Scenario
from rmfs_fleet.model.status import Sample, Status
from rmfs_fleet.model.warehouse import Cell

_SAMPLE_S, _SAMPLES, _RATES_OVER_S = 30.0, 30, 300.0
_SAME_S = 1e-6


class _Reading(NamedTuple):
    """`done` and `busy_s` are running totals."""

    time_s: float
    done: int
    busy_s: float
    backlog: int
    at_risk: int


class Recent:
    """Without picking, each task has kept a picker busy for `pick_s`."""

    def __init__(self, scenario: Scenario, tasks: Tasks, store: Store | None) -> None:
        self._scenario, self._tasks, self._store = scenario, tasks, store
        self._stations = scenario.warehouse.all_stations if store else scenario.warehouse.stations
        self._kept: deque[_Reading] = deque(maxlen=_SAMPLES + 1)
        self._latest = _Reading(0.0, 0, 0.0, 0, 0)
        self._busy_pickers = 0.0

    def follow(self, now_s: float) -> None:
        """At the end of each cycle."""
        self._latest = self._read(now_s)
        if not self._kept or now_s >= self._kept[-1].time_s + _SAMPLE_S - _SAME_S:
            self._kept.append(self._latest)

    def added_to(self, status: Status) -> Status:
        last = self._latest
        first = next((r for r in self._kept if last.time_s - r.time_s <= _RATES_OVER_S), last)
        lately = self._between(first, last)
        return replace(
            status,
            recent=tuple(self._between(*pair) for pair in pairwise(self._kept)),
            recent_s=last.time_s - first.time_s,
            per_hour=lately.per_hour,
            pickers_busy=lately.pickers_busy,
        )

    def _read(self, now_s: float) -> _Reading:
        tasks, store = self._tasks, self._store
        if not store:
            busy_s = tasks.served * self._scenario.timing.pick_s
            return _Reading(now_s, tasks.served, busy_s, len(tasks.open), 0)
        busy_s = self._latest.busy_s + self._busy_pickers * (now_s - self._latest.time_s)
        self._busy_pickers = self._pickers_at_work(store, now_s)
        backlog = len(tasks.open) + len(store.orders.open)
        return _Reading(now_s, store.stations.items, busy_s, backlog, len(store.orders.at_risk))

    def _pickers_at_work(self, store: Store, now_s: float) -> float:
        """In the coming tick. Nobody is at a pick that is long overdue."""
        stations = store.stations
        if store.picking.confirm:
            return len(stations.picks) - len(stations.absent())
        return sum(self._share_of_tick(stations, cell, now_s) for cell in self._stations)

    def _share_of_tick(self, stations: Stations, cell: Cell, now_s: float) -> float:
        return share_of(self._scenario.tick_s, max(0.0, stations.free_s(cell) - now_s))

    def _between(self, first: _Reading, last: _Reading) -> Sample:
        span_s = last.time_s - first.time_s
        busy = share_of(span_s * len(self._stations), last.busy_s - first.busy_s)
        rate = per_hour(last.done - first.done, span_s)
        return Sample(last.time_s, rate, busy, last.backlog, last.at_risk)
