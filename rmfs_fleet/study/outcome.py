"""What a trial gives."""

from collections.abc import Mapping
from dataclasses import dataclass

from rmfs_fleet.model.plan import Objectives
from rmfs_fleet.study.design import Trial


@dataclass(frozen=True)
class Outcome:
    """`plans` has an allocator's front, or each rule's plans in the order of the assignments."""

    plans: dict[str, list[Objectives]]
    evaluations: int
    cpu_s: float


Outcomes = Mapping[Trial, Outcome]
