"""The search itself. A few chains anneal towards the front's corners; then NSGA-II fills it in.

Work is handed out in batches of a fixed size and collected in order, so with a number of
evaluations the result does not depend on the number of cores.
"""

import math
import os
from concurrent.futures import ThreadPoolExecutor
from itertools import cycle

from rmfs_fleet.allocator.batch.costs import make_costs
from rmfs_fleet.allocator.batch.encoding import Solution
from rmfs_fleet.allocator.batch.greedy import nearest_free
from rmfs_fleet.allocator.batch.memetic.aims import CORNERS, Aims, Weights
from rmfs_fleet.allocator.batch.memetic.annealing import Walk
from rmfs_fleet.allocator.batch.memetic.effort import HEAT, Effort, effort_for
from rmfs_fleet.allocator.batch.memetic.seeding import balanced_tours
from rmfs_fleet.allocator.batch.memetic.worker import Mutation, Worker
from rmfs_fleet.allocator.batch.search import Search
from rmfs_fleet.allocator.batch.survival import fittest

_SOFTNESS = (20.0, 3.0)
"""From the start of the annealing to its end, in ticks of one AGV."""

_POPULATION = 40
_ELITE = 6
_OFFSPRING = 24
_STEPS_FOR_A_CHILD = 300
_BARREN_GENERATIONS = 50


def memetic(search: Search) -> None:
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    effort = effort_for(len(search.scenario.tasks), search.settings, cores or 1)
    with ThreadPoolExecutor(effort.threads) as pool:
        breeder = _Breeder(search, pool, effort)
        breeder.evolve(breeder.anneal())


class _Breeder:
    def __init__(self, search: Search, pool: ThreadPoolExecutor, effort: Effort) -> None:
        self._search, self._pool, self._rng, self._effort = search, pool, search.rng, effort
        costs = make_costs(search.evaluator.state)
        seeding = balanced_tours if effort.is_large else nearest_free
        self._first = search.evaluate(seeding(costs))
        self._worker = Worker(search, costs)
        self._aims = Aims(costs, len(search.scenario.agvs), search.scenario.tick_s)
        self._preferred = CORNERS[search.settings.prefer]

    def anneal(self) -> list[Solution]:
        """Several chains for the preferred corner, and one for each of the others."""
        effort, preferred = self._effort, self._preferred
        corners = [*CORNERS.values()] if effort.other_steps else [preferred]
        corners += [preferred] * (effort.chains - 1)
        steps = [effort.steps if corner == preferred else effort.other_steps for corner in corners]
        chains, population = [self._first] * len(corners), [self._first]
        enough_rounds = math.ceil(len(self._search.scenario.tasks) ** 2 / 3)
        for rounds in range(enough_rounds):
            done = max(rounds / enough_rounds, self._search.fraction() / effort.annealing_share)
            if done >= 1:
                break
            heat, softness = _between(*effort.heat, done), _between(*_SOFTNESS, done)
            if done > effort.culls_from:
                chains = self._culled(chains, corners)
            walks = [self._walk(each, 0, heat, done > effort.waits_from) for each in steps]
            aims = [self._aims.for_annealing(corner, softness) for corner in corners]
            mutations = zip(chains, aims, walks, strict=True)
            chains = self._run([Mutation(*mutation, must_route=True) for mutation in mutations])
            population = (population + chains)[-_POPULATION:]
        return population + self._search.front.solutions

    def _culled(self, chains: list[Solution], corners: list[Weights]) -> list[Solution]:
        """Of the chains for the preferred corner, the better half takes the place of all."""
        pairs, preferred = list(zip(chains, corners, strict=True)), self._preferred
        rivals = [chain for chain, corner in pairs if corner == preferred]
        better = cycle(self._aims.best(rivals, preferred, len(rivals) // 2))
        return [next(better) if corner == preferred else chain for chain, corner in pairs]

    def evolve(self, population: list[Solution]) -> None:
        """Some offspring refine the preferred plan, and the rest aim anywhere on the front."""
        elite = self._aims.best(population, self._preferred, _ELITE)
        barren, refined = 0, round(_OFFSPRING * self._effort.refining_share)
        while barren < _BARREN_GENERATIONS:
            if len(population) > 3 * _POPULATION:
                population = fittest(population, _POPULATION, self._rng) or elite
            mutations = [self._refinement(elite) for _ in range(refined)]
            mutations += [self._excursion(population) for _ in range(_OFFSPRING - refined)]
            children = self._run(mutations)
            elite = self._aims.best(elite + children, self._preferred, _ELITE)
            population = population + children
            barren = 0 if children else barren + 1
            self._retime(population)

    def _retime(self, population: list[Solution]) -> None:
        """Holds fit only one assignment, so what comes of them goes to the front and no further."""
        front = self._search.front.solutions
        chosen = self._aims.best(front, self._preferred, 1)
        pools = [chosen, front, population, population] if front else []
        parents = [pool[self._rng.integers(len(pool))] for pool in pools]
        seeds = self._rng.integers(2**31, size=len(parents)).tolist()
        walks = self._pool.map(self._worker.retimed, parents, seeds)
        self._search.record([child for walk in walks for child in walk])

    def _refinement(self, elite: list[Solution]) -> Mutation:
        parent = elite[int(self._rng.random() ** 2 * len(elite))]
        walk = self._walk(_STEPS_FOR_A_CHILD, int(self._rng.integers(1, 4)), 1.0, True)
        return Mutation(parent, self._aims.for_annealing(self._preferred, _SOFTNESS[1]), walk)

    def _excursion(self, population: list[Solution]) -> Mutation:
        rng = self._rng
        weights: Weights = tuple(rng.dirichlet([0.4] * 4).tolist())
        rivals = [population[index] for index in rng.integers(len(population), size=4)]
        changes, heat = int(_between(1, 30, rng.random())), _between(*HEAT, rng.random())
        walk = self._walk(_STEPS_FOR_A_CHILD, changes, heat, rng.random() < 0.8)
        aim = self._aims.for_annealing(weights, _SOFTNESS[1])
        return Mutation(self._aims.best(rivals, weights, 1)[0], aim, walk)

    def _walk(self, steps: int, changes: int, heat: float, counts_waits: bool) -> Walk:
        seed = int(self._rng.integers(2**31))
        return Walk(seed, steps, changes, heat / self._aims.working, bool(counts_waits))

    def _run(self, mutations: list[Mutation]) -> list[Solution]:
        children = [child for child in self._pool.map(self._worker.offspring, mutations) if child]
        self._search.record(children)
        return children


def _between(start: float, end: float, fraction: float) -> float:
    return float(start * (end / start) ** fraction)
