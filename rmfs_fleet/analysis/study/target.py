"""What a case must achieve to be chosen."""

from dataclasses import dataclass
from typing import ClassVar

from rmfs_fleet.analysis.study.comparison import Case, Outcome

ON_TIME, RATE = "on_time_share", "items_per_hour"
_ROUNDING = 1e-9


@dataclass(frozen=True)
class Target:
    """Every repeat must reach it, so one run is enough to rule a case out."""

    UNITS: ClassVar = {ON_TIME: "of orders on time", RATE: "items an hour"}

    on_time: float | None = None
    items_per_hour: float | None = None

    def __bool__(self) -> bool:
        return bool(self.least)

    def __str__(self) -> str:
        on_time = [f"{100 * self.on_time:.10g}% {self.UNITS[ON_TIME]}"] if self.on_time else []
        rate = [f"{self.items_per_hour:,.10g} {self.UNITS[RATE]}"] if self.items_per_hour else []
        return " and ".join(on_time + rate)

    @property
    def least(self) -> dict[str, float]:
        wanted = {ON_TIME: self.on_time, RATE: self.items_per_hour}
        return {figure: value for figure, value in wanted.items() if value is not None}

    def missed_by(self, run: Outcome) -> list[str]:
        """The figures that fall short. A failed run has none, so it misses all."""
        least, figures = self.least, run.figures
        return [key for key in least if float(figures.get(key, 0)) < least[key] - _ROUNDING]

    def share_reached(self, run: Outcome) -> float:
        return min(float(run.figures.get(key, 0)) / least for key, least in self.least.items())

    def closeness(self, case: Case) -> tuple[float, float]:
        """By its worst run, and then by its latency."""
        return min(map(self.share_reached, case.runs)), -case.mean("mean_latency_s")

    def is_met_by(self, case: Case) -> bool:
        return not any(run.failure or self.missed_by(run) for run in case.runs)
