"""What the planner asks the arbiter, and what it is told."""

from dataclasses import dataclass
from enum import IntEnum
from typing import TYPE_CHECKING, Any

from rmfs_fleet.model.scenario import Load
from rmfs_fleet.model.warehouse import Cell

if TYPE_CHECKING:
    from numpy.typing import NDArray


class ConflictKind(IntEnum):
    HEAD_ON = 0
    CROSS = 1
    STAY_ON = 2


class StopKind(IntEnum):
    """Why an AGV stops. A trip's last stop is of a kind after RELEASE, and has no end."""

    LIFT = 0
    PICK = 1
    RELEASE = 2
    HOME = 3
    UNDER_POD = 4
    ASIDE = 5
    HOLDING_POD = 6
    # With a pod, in a station or its queue. No other AGV can send it aside.
    IN_LINE = 7


@dataclass(frozen=True, eq=False)
class Reservations:
    """The reservation table, as arrays. A cell is its number in reading order.

    The AGVs' routes follow each other in `cells`, `visits[agv]` long, and each cell is entered at
    its tick in `arrivals`. An AGV began its trip at `starts[agv]`. That has the first
    `stop_counts[agv]` of `stops[agv]`, each with a kind, a cell, its earliest tick and its tick.
    In its first cell it faces `headings[agv]`.
    """

    visits: "NDArray[Any]"
    cells: "NDArray[Any]"
    arrivals: "NDArray[Any]"
    starts: "NDArray[Any]"
    stop_counts: "NDArray[Any]"
    stops: "NDArray[Any]"
    headings: "NDArray[Any]"


@dataclass(frozen=True)
class Meeting:
    """Where the newcomer's shortest route first runs into one rival, and when each gets there."""

    rival: str
    kind: ConflictKind
    cell: Cell
    newcomer_arrival: int
    rival_arrival: int
    newcomer_load: Load
    rival_load: Load


@dataclass(frozen=True)
class Conflict:
    """An AGV that sets off at `tick` is held up by others.

    `reservations` is the whole fleet's traffic, with the newcomer giving way to everyone. It is all
    that an arbiter needs to try other rankings, with the cells that are `closed` for now and the
    ticks of `clearance` that the planner keeps.
    """

    tick: int
    newcomer: str
    meetings: tuple[Meeting, ...]
    reservations: Reservations
    clearance: int
    closed: frozenset[Cell] = frozenset()


@dataclass(frozen=True)
class Priority:
    """The newcomer and its rivals, in the order in which they choose their routes."""

    order: tuple[str, ...]


@dataclass(frozen=True)
class Resolution:
    """A settled conflict, with the kind, cell and tick of its first meeting.

    `order` is the ranking applied. `wasted_j` is what its AGVs then spend beyond their traffic-free
    trips, and `saved_j` how much less that is than with the newcomer giving way.
    """

    kind: ConflictKind
    cell: Cell
    tick: int
    order: tuple[str, ...]
    wasted_j: float
    saved_j: float
