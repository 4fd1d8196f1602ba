"""How a real AGV moves: straight from rest to rest, and turning on the spot."""

import math
from dataclasses import dataclass


@dataclass(frozen=True)
class Motion:
    """An AGV that `reverses` goes back the way it came without turning round."""

    accel_m_per_s2: float
    turn_rad_per_s: float
    turn_accel_rad_per_s2: float | None = None
    reverses: bool = False

    def run_s(self, metres: float, speed_m_per_s: float) -> float:
        """The least time for a straight run."""
        return _rest_to_rest_s(metres, speed_m_per_s, self.accel_m_per_s2)

    @property
    def quarter_turn_s(self) -> float:
        return _rest_to_rest_s(math.pi / 2, self.turn_rad_per_s, self.turn_accel_rad_per_s2)

    @property
    def turn_back_s(self) -> float:
        angle = 0.0 if self.reverses else math.pi
        return _rest_to_rest_s(angle, self.turn_rad_per_s, self.turn_accel_rad_per_s2)


def _rest_to_rest_s(amount: float, top_rate: float, accel: float | None) -> float:
    if accel is None:
        return amount / top_rate
    if amount < top_rate**2 / accel:
        return 2 * math.sqrt(amount / accel)
    return amount / top_rate + top_rate / accel
