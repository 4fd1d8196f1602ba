"""Each figure's name, unit and rounding, for the terminal, the pages and the workbooks."""

import math
from collections.abc import Callable
from typing import NamedTuple

_PER_BASE_UNIT = {"%": 100, "min": 1 / 60, "h": 1 / 3600, "kWh": 1 / 3.6e6}


class Figure(NamedTuple):
    """Its values are given as `api.figures` has them: in seconds, joules or shares of 1."""

    name: str
    unit: str = ""
    decimals: int = 0
    rounding: Callable[[float], int] = round
    is_signed: bool = False

    @property
    def title(self) -> str:
        """For the head of a column of bare numbers."""
        return f"{self.name}, {self.unit}" if self.unit else self.name

    def number(self, value: float) -> float:
        """In its unit, and rounded."""
        steps = value * _PER_BASE_UNIT.get(self.unit, 1) * 10**self.decimals
        # Rounding first keeps 0.57 * 100 from being rounded down to 56.
        return float(self.rounding(round(steps, 6)) / 10**self.decimals)

    def bare(self, value: float) -> str:
        number = self.number(value)
        return f"{'+' * (self.is_signed and number > 0)}{number:,.{self.decimals}f}"

    def text(self, value: float) -> str:
        return f"{self.bare(value)}{' ' * (self.unit not in ('', '%'))}{self.unit}"

    def as_difference(self) -> "Figure":
        return self._replace(name="Difference", rounding=round, is_signed=True)


class Reading(NamedTuple):
    """A figure's value, perhaps with its 95% confidence interval."""

    figure: Figure
    value: float
    low: float | None = None
    high: float | None = None

    @property
    def text(self) -> str:
        return self.figure.text(self.value)

    @property
    def interval(self) -> str:
        if self.low is None or self.high is None:
            return ""
        return f"({self.figure.bare(self.low)} to {self.figure.bare(self.high)})"


FIGURES = {
    # A share that misses a target, or 100%, must never look as if it met it.
    "on_time_share": Figure("Orders on time", "%", 1, math.floor),
    "late_share": Figure("Orders late", "%", 1, math.ceil),
    "orders_late": Figure("Late orders"),
    "items_per_hour": Figure("Items an hour"),
    "items_per_trip": Figure("Items a trip", "", 1),
    "mean_latency_s": Figure("Mean order latency", "min", 1),
    "p95_latency_s": Figure("95% order latency", "min", 1),
    "items_stowed": Figure("Items stowed"),
    "mean_dock_to_stock_s": Figure("Mean dock to stock", "min", 1),
    "agv_busy_share": Figure("AGVs busy", "%"),
    "picker_busy_share": Figure("Pickers busy", "%"),
    "charger_busy_share": Figure("Chargers busy", "%"),
    "makespan_s": Figure("Length of the run", "h", 2),
    "total_energy_j": Figure("Energy", "kWh", 2),
    "price": Figure("Price"),
}
# A run without picking is short, and keeps the paper's units.
_OF_TASKS = FIGURES | {
    "items_per_hour": Figure("Tasks an hour"),
    "mean_latency_s": Figure("Mean latency", "s", 1),
    "p95_latency_s": Figure("95% latency", "s", 1),
    "makespan_s": Figure("Makespan", "s"),
    "total_energy_j": Figure("Total energy", "J"),
    "energy_per_task_j": Figure("Energy per task", "J"),
}


def figures_for(has_picking: bool) -> dict[str, Figure]:
    return FIGURES if has_picking else _OF_TASKS
