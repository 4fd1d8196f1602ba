"""Who does which task, by which route, and at what cost."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from itertools import compress, count, islice
from operator import ne
from typing import NamedTuple

from rmfs_fleet.model.conflict import Resolution
from rmfs_fleet.model.picking import PickingRecord
from rmfs_fleet.model.scenario import Task
from rmfs_fleet.model.trips import JobName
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

    task: JobName
    lift: int
    pick: int
    release: int


@dataclass(frozen=True)
class PodTrip:
    """A pod's trip in a run with picking. From the tick `picked` on, its AGV was returning."""

    pod: Cell
    lift: int
    release: int
    picked: int | None = None


BEFORE = -1
"""In place of a tick: before the record begins."""
AFTER = 10**9
"""In place of a tick: after the record ends."""


@dataclass(frozen=True)
class PartJob:
    """A task that was begun `BEFORE` the record, or `taken` from an AGV as it left the floor.

    A lift that was never begun is None, and so is a pick or a release that was never finished.
    One that is neither released nor taken was under way when the run was cut short. Any other
    counts as served if it has a pick.
    """

    task: JobName
    lift: int | None = None
    pick: int | None = None
    release: int | None = None
    taken: int | None = None

    @property
    def is_under_way(self) -> bool:
        return self.release is None and self.taken is None

    @property
    def held_until(self) -> int:
        """For one that has no release."""
        return AFTER if self.taken is None else self.taken


@dataclass(frozen=True)
class Placement:
    """At `tick` an AGV is in a cell that it did not drive to, with `battery_j` if that is known.

    Without a `cell` it is off the floor until its next placement, and holds no cell.
    """

    tick: int
    cell: Cell | None
    battery_j: float | None = None


@dataclass(frozen=True)
class Charge:
    """The ticks from `start` up to `end`, spent on a charger."""

    start: int
    end: int


def changes_in(by_tick: Sequence[object]) -> list[int]:
    """The ticks whose value is not that of the next. In a path, those at which a move begins."""
    return list(compress(count(), map(ne, by_tick, islice(by_tick, 1, None))))


@dataclass(frozen=True)
class Route:
    """One AGV's whole run. `path[t]` is its cell at tick t; it stays where the path ends.

    It has a `home` if that is not the scenario's. While it is off the floor, its path repeats a
    cell. Only a last placement that takes it off may come after the end of the path.
    """

    agv: str
    path: tuple[Cell, ...]
    jobs: tuple[Job, ...] = ()
    charges: tuple[Charge, ...] = ()
    home: Cell | None = None
    placements: tuple[Placement, ...] = ()
    part_jobs: tuple[PartJob, ...] = ()
    trips: tuple[PodTrip, ...] = ()

    @property
    def ends_off_floor(self) -> bool:
        return bool(self.placements) and self.placements[-1].cell is None


@dataclass(frozen=True)
class Run:
    """A plan, or what happened when one was driven. The scenario's AGVs come first, in order.

    Its tasks are the scenario's and those `submitted`, less those `withdrawn`: cancelled, or
    served in an earlier run on the same journal. Those `carried_over` had arrived in such a run,
    whatever their `at_s`. `front` has the plans that its search found, with the chosen one first.
    With `picking`, its routes have trips in place of jobs.
    """

    objectives: Objectives
    routes: tuple[Route, ...]
    conflicts: tuple[Resolution, ...] = ()
    submitted: tuple[Task, ...] = ()
    withdrawn: tuple[str, ...] = ()
    front: tuple[Objectives, ...] = field(default=(), compare=False)
    carried_over: tuple[str, ...] = ()
    picking: PickingRecord | None = None
