"""What a case must achieve to be chosen."""

from dataclasses import dataclass

from rmfs_fleet.analysis.study.comparison import Case, Outcome

ON_TIME, RATE = "on_time_share", "items_per_hour"
_ROUNDING = 1e-9


@dataclass(frozen=True)
class Target:
    """Every repeat must reach it, so one run is enough to rule a case out."""

    on_time: float | None = None
    items_per_hour: float | None = None

    def __bool__(self) -> bool:
        return bool(self.least)

    def __str__(self) -> str:
        words = {ON_TIME: "{:.10g}% of orders on time", RATE: "{:,.10g} items an hour"}
        scale = {ON_TIME: 100, RATE: 1}
        return " and ".join(words[key].format(scale[key] * v) for key, v in self.least.items())

    @property
    def least(self) -> dict[str, float]:
        wanted = {ON_TIME: self.on_time, RATE: self.items_per_hour}
        return {figure: value for figure, value in wanted.items() if value is not None}

    def missed_by(self, run: Outcome) -> list[str]:
        """The figures that fall short. A failed run has none, so it misses all."""
        least, figures = self.least, run.figures
        return [key for key in least if float(figures.get(key, 0)) < least[key] - _ROUNDING]

    def is_met_by(self, case: Case) -> bool:
        return not any(run.failure or self.missed_by(run) for run in case.runs)
