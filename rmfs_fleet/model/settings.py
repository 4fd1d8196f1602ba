"""The choices that `plan`, `sim` and the nodes share."""

import math
from dataclasses import dataclass

from rmfs_fleet.model import policies
from rmfs_fleet.model.errors import InputError

ALLOCATORS = policies.built_in(
    "allocator", "memetic", "nsga2", "alns", "nsga2-baseline", "alns-baseline", "greedy", "exact"
)
RULES = policies.built_in("rule", "energy", "arrival", "loaded")
ROUTERS = ("astar", "paper")
PREFERENCES = ("makespan", "energy", "balanced")
DEFAULT_SECONDS = 10.0


def require_one_of(name: str, value: str, choices: tuple[str, ...]) -> None:
    if value not in choices:
        raise InputError(f"{name} must be one of {', '.join(choices)}, not {value!r}")


def require_policy(kind: str, name: str) -> None:
    """A rule or an allocator, built in or the user's."""
    if callable(name):
        raise InputError(
            f"{kind} takes a name, not a function. Register the function with "
            f'@api.policy("{kind}"), and give its name'
        )
    require_one_of(kind, name, policies.names(kind, name))


@dataclass(frozen=True, kw_only=True)
class Settings:
    """How to plan. The budget is `seconds` or `evaluations`; with neither it is ten seconds.

    The same seed and number of evaluations give the same plan.
    """

    allocator: str = "memetic"
    rule: str = "energy"
    router: str = "astar"
    prefer: str = "makespan"
    seed: int = 0
    seconds: float | None = None
    evaluations: int | None = None

    def __post_init__(self) -> None:
        require_policy("allocator", self.allocator)
        require_policy("rule", self.rule)
        require_one_of("router", self.router, ROUTERS)
        require_one_of("prefer", self.prefer, PREFERENCES)
        if not 0 <= self.seed < 2**32:
            raise InputError(f"seed must be from 0 to {2**32 - 1}, not {self.seed}")
        if self.seconds is not None and self.evaluations is not None:
            raise InputError("give seconds or evaluations as the budget, not both")
        if self.seconds is not None and not 0 < self.seconds < math.inf:
            raise InputError(f"seconds must be a finite number above 0, not {self.seconds}")
        if self.evaluations is not None and self.evaluations < 1:
            raise InputError(f"evaluations must be at least 1, not {self.evaluations}")
