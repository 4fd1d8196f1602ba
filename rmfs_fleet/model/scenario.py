"""A warehouse with its AGVs, tasks and physical constants. Defaults are the paper's values."""

import math
from dataclasses import dataclass, field
from enum import IntEnum
from typing import NamedTuple

from rmfs_fleet.model.day import Day, overlap_s
from rmfs_fleet.model.motion import Motion
from rmfs_fleet.model.picking import Order, Picking, Receipt, Stock
from rmfs_fleet.model.warehouse import Cell, Warehouse


class Load(IntEnum):
    """What an AGV carries, which sets its power draw."""

    EMPTY = 0
    LOADED = 1
    RETURNING = 2


# An enum's attribute is slow to read, which tells in loops over a large fleet.
EMPTY, LOADED, RETURNING = Load


class Rates(NamedTuple):
    """One figure for each `Load`, and indexed by it."""

    empty: float = 200.0
    loaded: float = 500.0
    returning: float = 200.0


_PAPER_RATES = Rates()


@dataclass(frozen=True)
class Energy:
    move_j_per_m: Rates = _PAPER_RATES
    stand_j_per_s: Rates = _PAPER_RATES


@dataclass(frozen=True)
class Timing:
    lift_s: float = 3.0
    pick_s: float = 8.0
    release_s: float = 3.0
    turn_s: float = 0.0
    clearance_s: float = 0.0


@dataclass(frozen=True)
class Battery:
    capacity_j: float
    charge_j_per_s: float
    initial: float = 1.0


@dataclass(frozen=True)
class Event:
    """One AGV breaks down, or some cells are blocked. Without `for_s` it lasts for good."""

    at_s: float
    for_s: float | None = None
    break_down: str | None = None
    block: tuple[Cell, ...] = ()


@dataclass(frozen=True)
class Disturbances:
    """What goes wrong in a simulation. Its pickers are late by `pick_delay_s` on average."""

    delay_probability: float = 0.0
    events: tuple[Event, ...] = ()
    pick_delay_s: float | None = None


@dataclass(frozen=True)
class Agv:
    id: str
    home: Cell


@dataclass(frozen=True)
class Task:
    """Bring a pod to a station and back. Without `station`, any will do."""

    id: str
    pod: Cell
    station: Cell | None = None
    at_s: float = 0.0


@dataclass(frozen=True)
class Scenario:
    warehouse: Warehouse
    agvs: tuple[Agv, ...]
    tasks: tuple[Task, ...]
    timing: Timing = Timing()
    energy: Energy = Energy()
    speed_m_per_s: float = 1.0
    drive_under_pods: bool = False
    battery: Battery | None = None
    disturbances: Disturbances = Disturbances()
    # The files that it was read from, each after what a message calls it.
    sources: tuple[tuple[str, str], ...] = field(default=(), compare=False, repr=False)
    motion: Motion | None = None
    picking: Picking | None = None
    stock: tuple[Stock, ...] = ()
    orders: tuple[Order, ...] = ()
    # Some pods, each with the site's own name for it.
    labels: tuple[tuple[Cell, str], ...] = ()
    receipts: tuple[Receipt, ...] = ()
    # Some SKUs, each with the room that one item takes. Any other has the size 1.
    sizes: tuple[tuple[str, float], ...] = ()
    # Some SKUs, each with a barcode that its items bear. An SKU may have several.
    barcodes: tuple[tuple[str, str], ...] = ()
    day: Day | None = None

    @property
    def tick_s(self) -> float:
        """The time one move takes."""
        return self.warehouse.cell_m / self.speed_m_per_s

    @property
    def clearance(self) -> int:
        """In ticks. AGVs that speed up and slow down are never in lock step, so they need one."""
        return max(self.ticks(self.timing.clearance_s), int(self.motion is not None))

    def ticks(self, seconds: float) -> int:
        """A duration in whole ticks, rounded up."""
        # Rounding first keeps 2.1 s / 0.3 s from becoming 8 ticks.
        return math.ceil(round(seconds / self.tick_s, 9))

    def staffed_s(self, station: Cell, from_s: float, to_s: float) -> float:
        """For how long somebody is at the station between two times of a run, overtime included."""
        spans = self.day.staffed(self.warehouse, station) if self.day else [(0.0, math.inf)]
        return overlap_s(spans, from_s, to_s)

    def move_j(self, load: Load) -> float:
        """The energy of one move."""
        return self.energy.move_j_per_m[load] * self.warehouse.cell_m

    def stand_j(self, load: Load) -> float:
        """The energy of one tick of standing."""
        return self.energy.stand_j_per_s[load] * self.tick_s
