"""Which of the fleets that were tried is enough, and why none is."""

from collections.abc import Sequence
from typing import NamedTuple

from rmfs_fleet.analysis.study.fleet_size import PickingSample, Sample, last_arrival_s
from rmfs_fleet.model.scenario import Scenario
from rmfs_fleet.model.words import counted

_NEAR = 0.1


class Advice(NamedTuple):
    """It has no `agvs` if no fleet is enough."""

    agvs: int | None
    text: str


def near_the_best(scenario: Scenario, samples: Sequence[Sample | PickingSample]) -> Advice:
    """The samples are in order of size. With the same items, the makespan stands for the rate."""
    # The makespan of a stream is set by its last arrival, so it says little.
    is_a_stream = last_arrival_s(scenario) > 0
    values = [each.mean_latency_s if is_a_stream else each.makespan_s for each in samples]
    bound = (1 + _NEAR) * min(values)
    agvs = next(each.agvs for each, value in zip(samples, values, strict=True) if value <= bound)
    edge = {samples[0].agvs: " Fewer may do.", samples[-1].agvs: " More may do better."}
    measure = "mean latency" if is_a_stream else "makespan"
    text = f"The smallest fleet within {_NEAR:.0%} of the best {measure} has {counted(agvs, 'AGV')}"
    return Advice(agvs, f"{text}.{edge.get(agvs, '')}" if len(samples) > 1 else "")


def for_a_rate(scenario: Scenario, samples: Sequence[PickingSample], wanted: float) -> Advice:
    """`wanted` is in items an hour."""
    rate, too_few = f"{wanted:,.10g} items an hour", 0
    for each in samples:
        if each.items_per_hour >= wanted:
            untried = each.agvs - too_few > 1
            remark = f" Fewer may do: try --agvs {max(1, too_few)}..{each.agvs}." * untried
            return Advice(each.agvs, f"For {rate} you need {counted(each.agvs, 'AGV')}.{remark}")
        too_few = each.agvs
    best = max(samples, key=lambda each: each.items_per_hour)
    most = f"{int(best.items_per_hour):,}, with {counted(best.agvs, 'AGV')}"
    cause = _what_limits(scenario, best, wanted, is_largest=best == samples[-1])
    return Advice(None, f"No fleet of these reaches {rate}. The most is {most}. {cause}")


def _what_limits(scenario: Scenario, best: PickingSample, wanted: float, is_largest: bool) -> str:
    if best.pickers_busy_percent * wanted > 100 * best.items_per_hour:
        ceiling = 100 * best.items_per_hour / best.pickers_busy_percent
        return f"The pickers can do no more than {ceiling:,.0f}, so add stations."
    items = best.items_per_hour * best.makespan_s / 3600
    if wanted * (last_s := last_arrival_s(scenario)) > 3600 * items:
        arriving = f"Only {3600 * items / last_s:,.0f} an hour arrive"
        return f"{arriving}; --backlog shows what a fleet can do."
    return "More AGVs may do it." if is_largest else "More AGVs did no better."
