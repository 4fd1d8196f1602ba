"""All that can be asked of a running fleet, whether it is in this process or on ROS."""

from typing import NamedTuple, Protocol

from rmfs_fleet.model.picking_status import Desk, OpenPick
from rmfs_fleet.model.requests import Answer, Request
from rmfs_fleet.model.scenario import Scenario
from rmfs_fleet.model.status import Status
from rmfs_fleet.model.warehouse import Cell

MOST_WAITING = 64
"""Requests that may wait for the fleet at once. Each waits for at most `PATIENCE_S`."""
PATIENCE_S = 5.0


class Marker(NamedTuple):
    """An AGV, with the `pod` that it carries. In the middle of a cell, `x` and `y` are that cell's.

    `yaw` is anticlockwise from the x axis, on a floor that is drawn with its first row on top.
    """

    agv: str
    x: float
    y: float
    yaw: float
    pod: Cell | None


class Frame(NamedTuple):
    """The moving floor. `moved` has each pod that does not stand in its first cell, and where."""

    time_s: float
    markers: tuple[Marker, ...]
    moved: tuple[tuple[Cell, Cell], ...]
    is_paused: bool


class Gateway(Protocol):
    """Any thread may call it. A change is in the journal when `ask` returns.

    Methods raise `InputError` or one of its kinds, and `UnavailableError` within a few seconds if
    the fleet does not answer.
    """

    scenario: Scenario

    # These give the latest that is known. Only `newest_event` is sure never to wait.
    def status(self) -> Status: ...
    def frame(self) -> Frame: ...
    def route(self, agv: str) -> tuple[Cell, ...]: ...
    def open_picks(self) -> tuple[OpenPick, ...]: ...
    def desks(self) -> tuple[Desk, ...]: ...
    def newest_event(self) -> int: ...

    def ask(self, request: Request[Answer]) -> Answer: ...
