"""An assignment as rings of stops, one through each AGV's home, with its traffic-free costs."""

import math
from typing import NamedTuple

import numpy as np

from rmfs_fleet.allocator.batch.costs import Costs, way_from, way_to
from rmfs_fleet.compiled import Array, Record, fields, inlined, kernel

STOP = fields(after=np.uint32, before=np.uint32, agv=np.uint32, choice=np.int32)
"""`choice` is the index of the station that a task is bound to, or NOBODY."""

TOUR = fields(ticks=np.float64, energy_j=np.float64)

AIM = fields(
    # The weights of G1 to G4, for each tick or joule.
    total_ticks=np.float64,
    max_ticks=np.float64,
    total_j=np.float64,
    max_j=np.float64,
    # A maximum is taken softly: an AGV this far below it counts 1/e as much.
    soft_ticks=np.float64,
    soft_j=np.float64,
)

_MOST_EXPONENT = 50.0


class Tours(NamedTuple):
    stops: Array
    agvs: Array


def make_tours(tasks: int, agvs: int) -> Tours:
    return Tours(np.zeros(tasks + agvs, dtype=STOP), np.zeros(agvs, dtype=TOUR))


@kernel
def copy_tours(source: Tours, target: Tours) -> None:
    for stop in range(len(source.stops)):
        target.stops[stop] = source.stops[stop]
    for agv in range(len(source.agvs)):
        target.agvs[agv] = source.agvs[agv]


@inlined
def detour(costs: Costs, task: int, before: int, after: int) -> int:
    """The ticks that a task adds between two stops."""
    way_by = way_to(costs, task, before) + way_from(costs, task, after)
    return way_by - way_from(costs, before, after)


@kernel
def remove(costs: Costs, tours: Tours, task: int) -> None:
    stop = tours.stops[task]
    tours.stops[stop.before].after, tours.stops[stop.after].before = stop.after, stop.before
    _account(costs, tours, task, -1)


@kernel
def insert(costs: Costs, tours: Tours, task: int, before: int) -> None:
    stop, previous = tours.stops[task], tours.stops[before]
    stop.before, stop.after, stop.agv = before, previous.after, previous.agv
    previous.after = tours.stops[stop.after].before = task
    _account(costs, tours, task, 1)


@inlined
def _account(costs: Costs, tours: Tours, task: int, sign: int) -> None:
    stop = tours.stops[task]
    moves, tour = detour(costs, task, stop.before + 0, stop.after + 0), tours.agvs[stop.agv]
    tour.ticks += sign * (moves + costs.tasks[task].ticks)
    tour.energy_j += sign * (moves * costs.empty_move_j + costs.tasks[task].energy_j)


@inlined
def soft_share(excess: float, softness: float) -> float:
    """An AGV's term in a soft maximum. It goes on rising where the exponential would overflow."""
    exponent = excess / softness
    return math.exp(min(exponent, _MOST_EXPONENT)) * max(1.0, exponent - _MOST_EXPONENT)


@inlined
def peaks(agvs: Array) -> tuple[float, float]:
    ticks, energy_j = 0.0, 0.0
    for tour in agvs:
        ticks, energy_j = max(ticks, tour.ticks), max(energy_j, tour.energy_j)
    return ticks, energy_j


@kernel
def score(aim: Record, agvs: Array) -> float:
    """The weighted sum of the objectives. Soft maxima reward relieving any busy AGV."""
    most_ticks, most_j = peaks(agvs)
    total, tick_shares, joule_shares = 0.0, 0.0, 0.0
    for tour in agvs:
        total += aim.total_ticks * tour.ticks + aim.total_j * tour.energy_j
        tick_shares += soft_share(tour.ticks - most_ticks, aim.soft_ticks) if aim.max_ticks else 1.0
        joule_shares += soft_share(tour.energy_j - most_j, aim.soft_j) if aim.max_j else 1.0
    total += aim.max_ticks * (most_ticks + aim.soft_ticks * math.log(tick_shares))
    return float(total + aim.max_j * (most_j + aim.soft_j * math.log(joule_shares)))
