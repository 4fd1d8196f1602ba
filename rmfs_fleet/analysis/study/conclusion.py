"""The answer that a comparison's cases give, in words."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import pairwise
from typing import NamedTuple

from rmfs_fleet.analysis.report.units import FIGURES, figures_for
from rmfs_fleet.analysis.study.comparison import Case, Estimate, in_words, listed, name_among
from rmfs_fleet.analysis.study.remedies import remedies
from rmfs_fleet.analysis.study.repeat import last_arrival_s
from rmfs_fleet.analysis.study.target import ON_TIME, RATE, Target
from rmfs_fleet.model.scenario import Scenario
from rmfs_fleet.model.words import counted

_NEAR = 0.1
_LATENCY, _MAKESPAN = "mean_latency_s", "makespan_s"


class Conclusion(NamedTuple):
    answer: str
    chosen: Case | None = None
    advice: Sequence[str] = ()
    best: Case | None = None


def failures_in(cases: Sequence[Case]) -> list[str]:
    return [
        f"{name_among(cases, case)} failed in {len(case.failures)} of "
        f"{counted(len(case.runs), 'run')}, and has no means: {case.failures[0]}."
        for case in cases
        if case.failures
    ]


def the_best(cases: Sequence[Case], scenario: Scenario) -> Conclusion:
    """Which case leads, and whether the repeats tell it from the next."""
    whole = [case for case in cases if not case.failures]
    key = _measure(scenario, RATE if scenario.picking else _MAKESPAN)
    shares = [case.estimate(ON_TIME) for case in whole]
    if all(shares) and len({each.mean for each in shares if each}) >= min(2, len(whole)):
        key = ON_TIME
    sign, figure = -1 if key in (ON_TIME, RATE) else 1, figures_for(bool(scenario.picking))[key]
    best, *others = sorted(whole, key=lambda case: sign * case.mean(key))

    def told(case: Case) -> str:
        return f"{figure.text(case.mean(key))}, with {name_among(cases, case)}"

    answer = f"{figure.name}: {told(best)}"
    if others and (lead := best.difference(others[0], key)):
        answer = f"{figure.name}: the best is {told(best)}; the next is {told(others[0])}, "
        answer += f"and {_weighed(lead)}"
    return Conclusion(f"{answer}.", None, [_limit_of(cases, best)], best)


def _weighed(lead: Estimate) -> str:
    if lead.low is None or lead.high is None:
        return "one run each cannot tell the difference from chance"
    if lead.low == lead.high:
        return "the difference is the same in every repeat" if lead.mean else "they do not differ"
    return f"the difference is {'within' if lead.low <= 0 <= lead.high else 'beyond'} chance"


def near_the_best(cases: Sequence[Case], scenario: Scenario) -> Conclusion:
    """The cases are in order of price. With the same items, the makespan stands for the rate."""
    whole, key = [case for case in cases if not case.failures], _measure(scenario, _MAKESPAN)
    if len(whole) == 1:
        return the_best(cases, scenario)
    bound = (1 + _NEAR) * min(case.mean(key) for case in whole)
    chosen = next(case for case in whole if case.mean(key) <= bound)
    fleet = "smallest fleet" if chosen.price is None else "cheapest fleet"
    measure = "mean latency" if key == _LATENCY else "makespan"
    answer = f"The {fleet} within {_NEAR:.0%} of the best {measure} has {_bought(chosen)}."
    is_least = chosen is cases[0] and chosen.equipment["agvs"] > 1
    edges = ["Fewer may do."] * is_least + ["No larger fleet was tried."] * (chosen is cases[-1])
    return Conclusion(answer, chosen, [*edges, _limit_of(cases, chosen)])


def for_a_target(
    cases: Sequence[Case],
    scenario: Scenario,
    target: Target,
    sizes: Mapping[str, Sequence[int]],
    prices: Mapping[str, float],
) -> Conclusion:
    """The cases are in order of price. `sizes` are the amounts that they were chosen from."""
    whole = [case for case in cases if not case.failures]
    if chosen := next(filter(target.is_met_by, whole), None):
        advice = [f"It reaches {_reached(chosen, target)}."]
        cheaper = sorted(whole[: whole.index(chosen)], key=target.closeness, reverse=True)
        advice += [f"With {_bought(each)}, it is {_reached(each, target)}." for each in cheaper[:1]]
        missed = cheaper + [e for e in whole[len(cheaper) :] if not target.is_met_by(e)]
        for key, amounts in sizes.items():
            advice += _skipped(key, amounts, prices.get(key, 0), chosen, missed)
        verb = " you need" if chosen.price is None else ", the cheapest set found is"
        return Conclusion(f"For {target}{verb} {_bought(chosen)}.", chosen, advice)
    best = max(whole, key=target.closeness)
    answer = f"No fleet of these reaches {target}: the most is {_reached(best, target)}"
    return Conclusion(
        f"{answer}, with {_bought(best)}.", None, remedies(cases, best, scenario, target), best
    )


def _skipped(
    key: str, amounts: Sequence[int], price: float, chosen: Case, missed: Sequence[Case]
) -> Iterator[str]:
    """Amounts that were not tried, and could give a cheaper set. The closest miss is first."""
    own = chosen.equipment[key]
    below = max((each for each in amounts if each < own), default=0)
    if own - below > 1 and (key == "agvs" or len(amounts) > 1):
        yield f"Fewer may do: try --{key} {max(1, below)}..{own}."
    gaps = {low: high for low, high in pairwise(sorted(amounts)) if own <= low < high - 1}
    tried = [case.equipment for case in missed]
    for case in missed:
        high = gaps.get(low := case.equipment[key])
        is_cheaper = (case.price or 0) + price < (chosen.price or 0)
        if high and is_cheaper and {**case.equipment, key: high} not in tried:
            yield f"A number in between may cost less: try --{key} {low}..{high}."
            return


def _measure(scenario: Scenario, of_a_backlog: str) -> str:
    """The makespan and the rate of a stream are set by its arrivals, so they say little."""
    return _LATENCY if last_arrival_s(scenario) else of_a_backlog


def _limit_of(cases: Sequence[Case], case: Case) -> str:
    limit = next(r.limit for r in case.runs if r.figures.get("bottleneck", "") == case.bottleneck)
    return f"With {name_among(cases, case)}, {limit[:1].lower()}{limit[1:]}"


def _bought(case: Case) -> str:
    price = "" if case.price is None else f", at a price of {FIGURES['price'].text(case.price)}"
    return listed(in_words(case.values)) + price


def _reached(case: Case, target: Target) -> str:
    words = []
    for key, wanted in target.least.items():
        figure, worst = FIGURES[key], min(float(run.figures.get(key, 0)) for run in case.runs)
        looks_met = worst < wanted and figure.number(worst) >= wanted and key == RATE
        words.append(f"{'just under ' * looks_met}{figure.text(worst)} {target.UNITS[key]}")
    return listed(words) + f" in the worst of {len(case.runs)} repeats" * (len(case.runs) > 1)
