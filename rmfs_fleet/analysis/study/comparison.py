"""What a comparison found: the one result that its tables, terminal and report all show."""

from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from rmfs_fleet.analysis.study import statistics
from rmfs_fleet.model.plan import Run
from rmfs_fleet.model.scenario import Scenario
from rmfs_fleet.model.words import counted

Value = bool | int | float | str | None
EQUIPMENT = {"agvs": "AGV", "stations": "station", "chargers": "charger"}


class Estimate(NamedTuple):
    """A mean over the repeats, and its 95% confidence interval, which one repeat does not give."""

    mean: float
    low: float | None = None
    high: float | None = None

    @classmethod
    def of(cls, sample: Sequence[float]) -> "Estimate":
        interval = statistics.confidence_interval(sample) if len(sample) > 1 else ()
        return cls(statistics.mean(sample), *interval)


@dataclass(frozen=True)
class Outcome:
    """One run: `api.figures`, and `on_time_share` if orders are due. Or why it has none.

    `limit` is the sentence for its bottleneck.
    """

    figures: Mapping[str, float | str] = field(default_factory=dict)
    failure: str = ""
    limit: str = ""


@dataclass(frozen=True)
class Case:
    """A scenario with a value for each varied key. Every case's nth run had the same draws.

    `equipment` counts all of `EQUIPMENT`, varied or not. `price` is theirs, if prices were given.
    """

    scenario: str
    values: Mapping[str, Value]
    runs: tuple[Outcome, ...]
    equipment: Mapping[str, int] = field(default_factory=dict)
    price: float | None = None

    @property
    def failures(self) -> list[str]:
        return [run.failure for run in self.runs if run.failure]

    @property
    def bottleneck(self) -> str:
        """The one that most runs name. Empty if a run failed."""
        named = Counter(str(run.figures.get("bottleneck", "")) for run in self.runs)
        return "" if self.failures else named.most_common(1)[0][0]

    def estimate(self, figure: str) -> Estimate | None:
        """None if a run failed or lacks the figure: the mean of the others would flatter it."""
        sample = self._sample(figure)
        return Estimate.of(sample) if sample else None

    def mean(self, figure: str) -> float:
        """NaN where there is no estimate."""
        return statistics.mean(self._sample(figure))

    def line(self, cases: Sequence["Case"], key: str) -> list["Case"]:
        """Those that differ from it only in the amount of this equipment, the least first."""
        own = (self.scenario, {**self.values, key: 0})
        alike = (each for each in cases if (each.scenario, {**each.values, key: 0}) == own)
        return sorted(alike, key=lambda each: each.equipment[key])

    def difference(self, other: "Case", figure: str) -> Estimate | None:
        """This less the other, repeat by repeat."""
        pairs = zip(self._sample(figure), other._sample(figure), strict=False)
        sample = [ours - theirs for ours, theirs in pairs]
        return Estimate.of(sample) if sample else None

    def _sample(self, figure: str) -> list[float]:
        values = [run.figures.get(figure) for run in self.runs]
        numbers = [value for value in values if isinstance(value, int | float)]
        return numbers if len(numbers) == len(values) else []


@dataclass(frozen=True)
class Comparison:
    """`answer` is one sentence, and `advice` and `assumptions` are further ones.

    A case is `chosen` only if it meets a target, and else the answer may name the `best`.
    `first_run` gives the scenario and record of a case's first repeat, or None if that failed.
    """

    cases: tuple[Case, ...]
    answer: str
    first_run: Callable[[Case], tuple[Scenario, Run] | None]
    chosen: Case | None = None
    advice: tuple[str, ...] = ()
    assumptions: tuple[str, ...] = ()
    best: Case | None = None

    @property
    def shown(self) -> Case:
        """The case that the answer names, so that the figures beneath it are that case's."""
        return self.best or self.baseline

    @property
    def baseline(self) -> Case:
        """The case to take differences from: the chosen, or the first that ran."""
        return self.chosen or min(self.cases, key=lambda case: bool(case.failures))

    def name_of(self, case: Case) -> str:
        """Such as `8 AGVs, 2 chargers`, with its scenario if there are several."""
        return name_among(self.cases, case)


def name_among(cases: Sequence[Case], case: Case) -> str:
    is_named = not case.values or any(each.scenario != case.scenario for each in cases)
    return ", ".join([case.scenario] * is_named + in_words(case.values))


def in_words(values: Mapping[str, Value]) -> list[str]:
    return [
        counted(value, EQUIPMENT[key])
        if key in EQUIPMENT and isinstance(value, int)
        else f"{key} {as_typed(value)}"
        for key, value in values.items()
    ]


def listed(words: Sequence[str]) -> str:
    return " and ".join(filter(None, (", ".join(words[:-1]), words[-1])))


def as_typed(value: Value) -> str:
    if value is None or isinstance(value, bool):
        return {None: "null", True: "true", False: "false"}[value]
    return str(value)
