"""Every assignment with its traffic-free cost: lines 1 to 12 of Algorithm 1."""

import math
from collections.abc import Iterator, Sequence
from functools import cache
from itertools import combinations_with_replacement, pairwise, permutations
from typing import NamedTuple

from rmfs_fleet.allocator.batch.exact.energy_units import EnergyUnits
from rmfs_fleet.allocator.batch.exact.region import Point, is_within, point_of
from rmfs_fleet.model.scenario import Load, Scenario
from rmfs_fleet.model.warehouse import POD, Cell
from rmfs_fleet.model.weak import weakly

Queue = tuple[int, ...]
"""One AGV's tasks, by their numbers in the scenario, in order of service."""


class Pick(NamedTuple):
    """The earliest tick of a pick, and its station if there is no choice.

    `idle_before` is the wait for its task to arrive, which absorbs an earlier delay.
    """

    tick: float
    station: Cell | None
    idle_before: float


class Relaxed(NamedTuple):
    """An assignment, and the least that each AGV needs. Infinite if a task is out of reach."""

    queues: tuple[Queue, ...]
    ticks: tuple[float, ...]
    energies: tuple[float, ...]
    picks: tuple[tuple[Pick, ...], ...]

    @property
    def bound(self) -> Point:
        return point_of(self.ticks, self.energies)


def relax_all(scenario: Scenario, units: EnergyUnits) -> list[Relaxed]:
    tour = cache(_Tours(scenario, units).cost)
    relaxed = []
    for queues in _assignments(len(scenario.tasks), len(scenario.agvs)):
        ticks, energies, picks = zip(*map(tour, range(len(queues)), queues), strict=True)
        relaxed.append(Relaxed(queues, ticks, energies, picks))
    return relaxed


def initial_front_first(assignments: Sequence[Relaxed]) -> list[Relaxed]:
    """Those that can be served: the non-dominated, then the rest, each in order of makespan."""
    initial: list[Relaxed] = []
    bounds: list[Point] = []
    rest: list[Relaxed] = []
    for relaxed in sorted(assignments, key=lambda each: (max(each.ticks), each.bound)):
        bound = relaxed.bound
        if math.inf in bound:
            break
        if any(is_within(other, bound) for other in bounds):
            rest.append(relaxed)
        else:
            initial.append(relaxed)
            bounds.append(bound)
    return initial + rest


def _assignments(tasks: int, agvs: int) -> Iterator[tuple[Queue, ...]]:
    for order in permutations(range(tasks)):
        for cuts in combinations_with_replacement(range(tasks + 1), agvs - 1):
            yield tuple(order[start:end] for start, end in pairwise((0, *cuts, tasks)))


class _Tours:
    def __init__(self, scenario: Scenario, units: EnergyUnits) -> None:
        self._scenario, self._units = scenario, units
        self._field = cache(weakly(self._distances_from))

    def cost(self, agv: int, queue: Queue) -> tuple[float, float, tuple[Pick, ...]]:
        """Lower bounds on the ticks and the energy of one AGV's tour, and its picks."""
        scenario, (move, stand) = self._scenario, self._units
        timing, under = scenario.timing, scenario.drive_under_pods
        lift, pick, release = map(scenario.ticks, (timing.lift_s, timing.pick_s, timing.release_s))
        here = home = scenario.agvs[agv].home
        ticks = energy = 0.0
        picks = []
        for task in (scenario.tasks[number] for number in queue):
            stations = (task.station,) if task.station else scenario.warehouse.stations
            empty = self._moves(here, task.pod, under)
            carry = min((self._moves(task.pod, cell, False) for cell in stations), default=math.inf)
            if math.inf in (empty, carry):
                return math.inf, math.inf, ()
            early = max(0, scenario.ticks(task.at_s) - ticks - empty)
            ticks += empty + early + lift + carry
            picks.append(Pick(ticks, stations[0] if len(stations) == 1 else None, early))
            ticks += pick + carry + release
            energy += empty * move[Load.EMPTY] + early * self._units.cheapest_tick
            energy += carry * (move[Load.LOADED] + move[Load.RETURNING])
            energy += (lift + pick) * stand[Load.LOADED] + release * stand[Load.RETURNING]
            here = task.pod
        back = self._moves(here, home, under)
        if back == math.inf:
            return math.inf, math.inf, ()
        return ticks + back, energy + back * move[Load.EMPTY], tuple(picks)

    def _moves(self, start: Cell, goal: Cell, under_pods: bool) -> float:
        return self._field(start, under_pods).get(goal, math.inf)

    def _distances_from(self, start: Cell, under_pods: bool) -> dict[Cell, int]:
        warehouse = self._scenario.warehouse
        moves, reached = {start: 0}, [start]
        for cell in reached:
            if under_pods or cell == start or warehouse.kind(cell) != POD:
                for near in warehouse.neighbours(cell):
                    if near not in moves:
                        moves[near] = moves[cell] + 1
                        reached.append(near)
        return moves
