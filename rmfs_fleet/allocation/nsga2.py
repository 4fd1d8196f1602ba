"""Algorithm 5 of the paper: NSGA-II, with pymoo's sorting and crowding."""

from collections.abc import Sequence

import numpy as np
from pymoo.core.population import Population
from pymoo.core.problem import Problem
from pymoo.operators.survival.rank_and_crowding import RankAndCrowding

from rmfs_fleet.allocation.crossover import cross
from rmfs_fleet.allocation.encoding import Solution
from rmfs_fleet.allocation.operators import Operator
from rmfs_fleet.allocation.search import Search
from rmfs_fleet.model.plan import Objectives

PARENTS = 20
"""The paper's m. Each generation is these and as many offspring."""


def nsga2(search: Search, operators: Sequence[Operator]) -> None:
    rng = search.rng
    population = [search.random_solution() for _ in range(2 * PARENTS)]
    while True:
        parents = _fittest(population, rng)
        # Newcomers stand in for solutions that could not be routed, or that repeat another.
        parents += [search.random_solution() for _ in range(PARENTS - len(parents))]
        parents = [parents[index] for index in rng.permutation(PARENTS)]
        crossed, mutated = parents[: PARENTS // 2], parents[PARENTS // 2 :]
        offspring = [
            child
            for mother, father in zip(crossed[::2], crossed[1::2], strict=True)
            for child in cross(mother.queues, father.queues, rng)
        ]
        offspring += [
            operators[int(rng.integers(len(operators)))](parent, search.aisles, rng)
            for parent in mutated
        ]
        population = parents + [search.evaluate(child) for child in offspring]


def _fittest(population: list[Solution], rng: np.random.Generator) -> list[Solution]:
    """The best by non-dominated rank, then by crowding distance."""
    distinct = {each.objectives: each for each in population if each.objectives is not None}
    solutions = list(distinct.values())
    if len(solutions) <= PARENTS:
        return solutions
    ranked = Population.new(X=np.arange(len(solutions)), F=np.array(list(distinct)))
    problem = Problem(n_obj=len(Objectives._fields))
    survivors = RankAndCrowding().do(problem, ranked, n_survive=PARENTS, random_state=rng)
    return [solutions[index] for index in survivors.get("X")]
