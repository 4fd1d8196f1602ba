"""Who does which task, by which route, and at what cost."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from rmfs_fleet.model.conflict import Resolution
from rmfs_fleet.model.scenario import Task
from rmfs_fleet.model.warehouse import Cell


class Objectives(NamedTuple):
    """The paper's G1 to G4, all to be minimised."""

    total_time_s: float
    max_time_s: float
    total_energy_j: float
    max_energy_j: float

    @classmethod
    def of(cls, times_s: Sequence[float], energies_j: Sequence[float]) -> "Objectives":
        """The fleet's objectives from each AGV's running time and energy."""
        return cls(
            float(sum(times_s)), float(max(times_s)), float(sum(energies_j)), float(max(energies_j))
        )


@dataclass(frozen=True)
class Assignment:
    """Each AGV's task ids in order of service, and the stations fixed for some tasks.

    A task in `holds` is lifted no sooner than that tick.
    The exact allocator routes all AGVs at once, and its assignments bring their own `plan`.
    """

    queues: Mapping[str, tuple[str, ...]]
    stations: Mapping[str, Cell] = field(default_factory=dict)
    plan: "Run | None" = None
    holds: Mapping[str, int] = field(default_factory=dict)


@dataclass(frozen=True)
class Candidate:
    """An assignment with the objectives of its collision-free routes."""

    assignment: Assignment
    objectives: Objectives


@dataclass(frozen=True)
class Job:
    """A task as served: the ticks at which its lift, pick and release begin."""

    task: str
    lift: int
    pick: int
    release: int


@dataclass(frozen=True)
class Charge:
    """The ticks from `start` up to `end`, spent on a charger."""

    start: int
    end: int


@dataclass(frozen=True)
class Route:
    """One AGV's whole run. `path[t]` is its cell at tick t; it stays where the path ends."""

    agv: str
    path: tuple[Cell, ...]
    jobs: tuple[Job, ...] = ()
    charges: tuple[Charge, ...] = ()


@dataclass(frozen=True)
class Run:
    """A plan, or what happened when one was driven. Routes are in the scenario's AGV order.

    Its tasks are the scenario's and those `submitted`, less those `withdrawn`: cancelled, or
    served in an earlier run on the same journal. `front` has the plans that its search found, with
    the chosen one first.
    """

    objectives: Objectives
    routes: tuple[Route, ...]
    conflicts: tuple[Resolution, ...] = ()
    submitted: tuple[Task, ...] = ()
    withdrawn: tuple[str, ...] = ()
    front: tuple[Objectives, ...] = field(default=(), compare=False)
