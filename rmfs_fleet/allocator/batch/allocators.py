"""The allocators by name: the built-in ones, and what one from outside may use of the search."""

import reprlib
from collections.abc import Iterable, Mapping
from contextlib import suppress

from rmfs_fleet.allocator.batch.alns import alns
from rmfs_fleet.allocator.batch.greedy import greedy
from rmfs_fleet.allocator.batch.memetic.breeder import memetic
from rmfs_fleet.allocator.batch.nsga2 import nsga2
from rmfs_fleet.allocator.batch.operators import GUIDED, RANDOM
from rmfs_fleet.allocator.batch.search import Search, SearchOver
from rmfs_fleet.model.errors import InputError
from rmfs_fleet.model.plan import Assignment, Objectives
from rmfs_fleet.model.policies import Decider, NotOfferedError, find, register
from rmfs_fleet.model.settings import ALLOCATORS
from rmfs_fleet.planner.batch.router import require_whole

register("allocator", "memetic", memetic)
register("allocator", "nsga2", lambda search: nsga2(search, GUIDED))
register("allocator", "alns", lambda search: alns(search, RANDOM + GUIDED))
register("allocator", "nsga2-baseline", lambda search: nsga2(search, RANDOM))
register("allocator", "alns-baseline", lambda search: alns(search, RANDOM))
register("allocator", "greedy", greedy)


class PublicSearch:
    """The `scenario`, a generator `rng` that the seed decides, and `evaluate`."""

    def __init__(self, search: Search) -> None:
        self.scenario, self.rng, self._search = search.scenario, search.rng, search
        self._numbers = {task.id: number for number, task in enumerate(self.scenario.tasks)}

    def evaluate(self, queues: Mapping[str, Iterable[str]]) -> Objectives | None:
        """Route each AGV's tasks, all by id. None if there are no routes.

        The evaluation that spends the budget does not return.
        """
        if not isinstance(queues, Mapping) or not all(map(_is_queue, queues.values())):
            given = reprlib.repr(queues)
            raise InputError(f"evaluate takes a list of task ids for each AGV's id, not {given}")
        named = {agv: tuple(queue) for agv, queue in queues.items()}
        require_whole(self.scenario, Assignment(named))
        agvs = self.scenario.agvs
        numbered = [[self._numbers[task] for task in named.get(agv.id, ())] for agv in agvs]
        return self._search.evaluate(numbered).objectives


def run_allocator(search: Search) -> None:
    """The one that its settings name, until that returns or the search is over."""

    def require_an_evaluation(_: object) -> None:
        if not search.evaluations:
            raise NotOfferedError("returned without a call of search.evaluate")

    name = search.settings.allocator
    with suppress(SearchOver):
        if name in ALLOCATORS:
            find("allocator", name)(search)
        else:
            Decider("allocator", name).ask(PublicSearch(search), require_an_evaluation)


def _is_queue(queue: object) -> bool:
    return isinstance(queue, Iterable) and not isinstance(queue, str)
