"""What a driver asks of each kind of robot."""

import cmath
import math
from abc import ABC, abstractmethod

from rmfs_fleet.model.pose import Place, wrapped
from rmfs_fleet.model.scenario import Battery, Scenario
from rmfs_fleet.robots.logbook import Logbook


def backs_up(scenario: Scenario, yaw: float, way: complex) -> bool:
    """Whether a robot goes this way backwards. After a quarter turn it always goes forwards."""
    is_behind = abs(wrapped(cmath.phase(way) - yaw)) > 0.75 * math.pi
    return is_behind and scenario.motion is not None and scenario.motion.reverses


class Robot(ABC):
    """`fault` says why it cannot be moved. It `is_astray` while it is off its granted cells.

    It was at `place` at the time `placed_s`.
    """

    centred_within = 0.1
    """In cells. One that is found further from the middle is driven there first."""

    def __init__(self, logbook: Logbook) -> None:
        self.logbook = logbook
        self.place: Place | None = None
        self.placed_s = -math.inf
        self.speed = 0.0
        self.charge: float | None = None
        self.fault = ""
        self.is_astray = False

    @property
    def is_home_by_definition(self) -> bool:
        """Whether it seems to be at home wherever it is switched on."""
        return False

    def battery_j(self, battery: Battery | None) -> float | None:
        return self.charge * battery.capacity_j if battery and self.charge is not None else None

    def dismiss(self) -> None:
        """It was declared off the floor. This is the last that is asked of it."""
        self.halt()

    def may_be_moved_by_hand(self, now_s: float) -> bool:
        """If so, it is believed wherever it turns up afterwards."""
        return bool(self.why_unknown(now_s)) and not self.is_home_by_definition

    @abstractmethod
    def why_unknown(self, now_s: float) -> str:
        """Empty once `place` can be relied on."""

    @abstractmethod
    def take_up(self, now_s: float) -> bool:
        """Begin from the logbook. False if the robot is on none of its cells."""

    @abstractmethod
    def committed(self) -> int:
        """How many of its steps it can no longer give back."""

    @abstractmethod
    def act(self, now_s: float, run_s: float, may_go_on: bool) -> None:
        """Note its progress, and decide what it does next. The run has lasted `run_s`."""

    @abstractmethod
    def centre(self, now_s: float, may_move: bool) -> bool:
        """In place of `act`, go straight to the middle of the logbook's cell. True once there."""

    @abstractmethod
    def halt(self) -> None:
        """Stop, and forget what it was doing. Only `centre` or `take_up` follows."""
