"""What a study consists of: its settings, and the trials that follow from them."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

from rmfs_fleet.model import policies
from rmfs_fleet.model.errors import InputError
from rmfs_fleet.model.settings import ALLOCATORS, Settings, require_one_of

TASK_COUNTS = (36, 72, 100)
FLEET_SIZES = (5, 8, 10)
PAPER_ALLOCATORS = ("alns-baseline", "alns", "nsga2-baseline", "nsga2")
# The exact allocator refuses even the smallest size.
MORE_ALLOCATORS = tuple(name for name in ALLOCATORS if name not in (*PAPER_ALLOCATORS, "exact"))
COMPARED_RULES = ("arrival", "energy")
RULE_TRIAL = "rules"
_TAKEN_NAMES = (RULE_TRIAL, "tasks", "agvs", "allocator", "kruskal_h", "kruskal_p")

PAPER_INSTANCES = 30
PAPER_COMBINATIONS = 50
PAPER_SECONDS = 1200.0
REDUCED_INSTANCES = 5
REDUCED_EVALUATIONS = 1000
_MOST_INSTANCES = 1_000
_MOST_COMBINATIONS = 100_000


class Size(NamedTuple):
    tasks: int
    agvs: int


SIZES = tuple(Size(tasks, agvs) for agvs in FLEET_SIZES for tasks in TASK_COUNTS)


class Trial(NamedTuple):
    """One allocator on one instance; or, as `RULE_TRIAL`, one row of Table 2."""

    size: Size
    instance: int
    method: str

    @property
    def name(self) -> str:
        return f"{self.size.tasks}x{self.size.agvs}-{self.instance}-{self.method}"


@dataclass(frozen=True, kw_only=True)
class Design:
    """All that decides a study's results. `seconds` are of CPU time."""

    instances: int
    combinations: int = PAPER_COMBINATIONS
    seconds: float | None = None
    evaluations: int | None = None
    seed: int = 0
    router: str = "astar"
    allocators: tuple[str, ...] = PAPER_ALLOCATORS

    def __post_init__(self) -> None:
        self.settings(PAPER_ALLOCATORS[0], self.seed)
        _require_within("instances", self.instances, 1, _MOST_INSTANCES)
        _require_within("combinations", self.combinations, 2, _MOST_COMBINATIONS)

    def settings(self, allocator: str, seed: int) -> Settings:
        return Settings(
            allocator=allocator,
            router=self.router,
            seed=seed,
            seconds=self.seconds,
            evaluations=self.evaluations,
        )

    def trials(self) -> list[Trial]:
        """The allocators of one instance are neighbours, so they meet the same conditions."""
        return [Trial(size, 0, RULE_TRIAL) for size in SIZES] + [
            Trial(size, instance, allocator)
            for instance in range(self.instances)
            for size in SIZES
            for allocator in self.allocators
        ]


def with_the_papers(allocators: Iterable[str]) -> tuple[str, ...]:
    """The paper's four, and then these."""
    more = sorted(set(allocators) - {"", *PAPER_ALLOCATORS})
    for name in more:
        own = [each for each in policies.names("allocator", name) if each not in ALLOCATORS]
        require_one_of("allocators", name, (*PAPER_ALLOCATORS, *MORE_ALLOCATORS, *own))
        if name in _TAKEN_NAMES:
            raise InputError(f"a study's tables use the name {name}; give the allocator another")
    return (*PAPER_ALLOCATORS, *more)


def _require_within(name: str, value: int, least: int, most: int) -> None:
    if not least <= value <= most:
        raise InputError(f"{name} must be from {least} to {most:,}, not {value}")
