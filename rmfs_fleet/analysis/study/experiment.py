"""Running cases: each with the same draws, on the workers, and only if the folder lacks it."""

import hashlib
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from rmfs_fleet.analysis.study.comparison import Case, Outcome, Value, in_words
from rmfs_fleet.analysis.study.comparison_store import ComparisonStore
from rmfs_fleet.analysis.study.repeat import Repeat, as_backlog
from rmfs_fleet.analysis.study.variation import VOLUME, equipment_of, varied
from rmfs_fleet.analysis.study.workers import Workers
from rmfs_fleet.model.errors import InputError
from rmfs_fleet.model.plan import Run
from rmfs_fleet.model.scenario import Scenario
from rmfs_fleet.model.settings import Settings


class Variant(NamedTuple):
    """A case that has yet to be run."""

    scenario: str
    values: Mapping[str, Value]


class Progress(NamedTuple):
    """Of the runs asked for at once, `kept` were in the folder. `ended` is the latest other."""

    kept: int
    done: int
    to_do: int
    ended: tuple[Variant, int, Outcome] | None = None


@dataclass(frozen=True)
class Setup:
    """What all cases share. `code` stands for the release and the plug-ins."""

    scenarios: Mapping[str, Scenario]
    settings: Settings
    repeats: int
    prices: Mapping[str, float] = field(default_factory=dict)
    is_backlog: bool = False
    code: str = ""
    _varied: dict[str, Scenario] = field(default_factory=dict, init=False, repr=False)

    def scenario_of(self, variant: Variant) -> Scenario:
        if (key := repr(variant)) not in self._varied:
            try:
                self._varied[key] = varied(self.scenarios[variant.scenario], variant.values)
            except InputError as error:
                case = ", with " * bool(variant.values) + ", ".join(in_words(variant.values))
                cause = str(error).removeprefix("the scenario").lstrip(",: ")
                raise InputError(f"{variant.scenario}{case}: {cause}") from error
        return self._varied[key]

    def shape_of(self, variant: Variant) -> Scenario:
        """As its runs have it, but for the draws."""
        scenario = self.scenario_of(variant)
        return as_backlog(scenario) if self.is_backlog else scenario

    def repeat(self, variant: Variant, number: int) -> Repeat:
        """A single repeat is the scenario as it stands, if its volume is."""
        settings, volume = (
            self.settings,
            variant.values.get(VOLUME, 1 if self.repeats > 1 else None),
        )
        if number:
            (seed,) = np.random.SeedSequence([settings.seed, number]).generate_state(1).tolist()
            settings = replace(settings, seed=seed)
        factor = None if volume is None else float(volume)
        return Repeat(
            self.scenario_of(variant), settings, factor, self.is_backlog, keeps_record=not number
        )

    def price_of(self, equipment: Mapping[str, int]) -> float | None:
        prices = self.prices
        return sum(price * equipment[key] for key, price in prices.items()) if prices else None


@dataclass(frozen=True)
class Experiment:
    setup: Setup
    store: ComparisonStore
    workers: Workers
    on_progress: Callable[[Progress], None] = lambda _: None

    def run(self, variants: Sequence[Variant], repeats: int) -> list[Case]:
        """The first so many repeats of each."""
        places = [(variant, number) for number in range(repeats) for variant in variants]
        digests = [self._digest(self.setup.repeat(*place)) for place in places]
        wanted = dict(zip(digests, places, strict=True))
        outcomes = {d: kept for d, (_, n) in wanted.items() if (kept := self._kept(d, n))}
        jobs = {d: self.setup.repeat(*place) for d, place in wanted.items() if d not in outcomes}
        kept_before = len(outcomes)
        self.on_progress(Progress(kept_before, 0, len(jobs)))
        if jobs:
            with self.workers.run(jobs) as finishing:
                for done, (digest, (outcome, run)) in enumerate(finishing, 1):
                    self.store.save(digest, outcome, run)
                    outcomes[digest], ended = outcome, (*wanted[digest], outcome)
                    self.on_progress(Progress(kept_before, done, len(jobs), ended))
        return [
            self._case(variant, [outcomes[each] for each in digests[index :: len(variants)]])
            for index, variant in enumerate(variants)
        ]

    def first_run(self, case: Case) -> tuple[Scenario, Run] | None:
        if case.runs[0].failure:
            return None
        repeat = self.setup.repeat(Variant(case.scenario, case.values), 0)
        return repeat.drawn(), self.store.record(self._digest(repeat))

    def _digest(self, repeat: Repeat) -> str:
        return hashlib.sha256(repr((self.setup.code, repeat)).encode()).hexdigest()[:20]

    def _kept(self, digest: str, number: int) -> Outcome | None:
        outcome = self.store.outcome(digest)
        is_whole = outcome and (number or outcome.failure or self.store.has_record(digest))
        return outcome if is_whole else None

    def _case(self, variant: Variant, runs: Sequence[Outcome]) -> Case:
        equipment = equipment_of(self.setup.scenario_of(variant))
        return Case(*variant, tuple(runs), equipment, self.setup.price_of(equipment))
