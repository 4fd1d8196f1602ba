"""What to change when no case meets the target: by the bottleneck, unless the runs belie it."""

from collections.abc import Sequence

from rmfs_fleet.analysis.report.units import FIGURES
from rmfs_fleet.analysis.study.comparison import EQUIPMENT, Case, listed
from rmfs_fleet.analysis.study.repeat import last_arrival_s
from rmfs_fleet.analysis.study.target import RATE, Target
from rmfs_fleet.model.scenario import Scenario

_TO_BUY = {"agvs": "agvs", "pickers": "stations", "chargers": "chargers"}
_WORTH_IT = 0.1
"""The least gain that counts, as a part of the growth in equipment: 5% for half as much again."""


def remedies(cases: Sequence[Case], best: Case, scenario: Scenario, target: Target) -> list[str]:
    run = min(best.runs, key=target.share_reached)
    figure, key = target.missed_by(run)[0], _TO_BUY.get(str(run.figures.get("bottleneck")))
    in_vain = {each: text for each in best.values if (text := _in_vain(cases, best, each, figure))}
    if bounds := _bounds(best, scenario, target.items_per_hour or 0):
        return [*bounds, *in_vain.values()]
    if key in in_vain:
        return [*in_vain.values()]
    is_the_most = key is not None and best.line(cases, key)[-1] is best
    more = [f"More {EQUIPMENT[key]}s may do it."] if key and is_the_most else []
    return [run.limit, *in_vain.values(), *more]


def _bounds(best: Case, scenario: Scenario, rate: float) -> list[str]:
    """What keeps any fleet from so many items an hour."""
    bounds, picking = [], scenario.picking
    if picking and picking.item_s and not scenario.tasks:
        ceiling = 3600 * best.equipment["stations"] / picking.item_s
        bounds += [f"The pickers can do no more than {ceiling:,.0f}, so add stations."] * (
            ceiling < rate
        )
    if (hours := last_arrival_s(scenario) / 3600) * rate > best.mean("items"):
        arriving = f"Only about {best.mean('items') / hours:,.0f} an hour arrive"
        bounds.append(f"{arriving}; --backlog shows what a fleet can do.")
    return bounds


def _in_vain(cases: Sequence[Case], best: Case, key: str, figure: str) -> str:
    """A sentence, if from some amount on more of this equipment gained next to nothing."""
    line = [case for case in best.line(cases, key) if not case.failures]
    for index, case in enumerate(line[:-1]):
        if not any(_gains(case, larger, key, figure) for larger in line[index + 1 :]):
            shown = line[index:] if len(line) - index <= 4 else [case, line[-1]]
            amounts = listed([f"{each.equipment[key]:,}" for each in shown])
            values = listed([FIGURES[figure].text(each.mean(figure)) for each in shown])
            evidence = f"{amounts} gave {values} {Target.UNITS[figure]}"
            return f"More {EQUIPMENT[key]}s did little or no better: {evidence}."
    return ""


def _gains(case: Case, larger: Case, key: str, figure: str) -> bool:
    """While nearly all orders are late, a gain shows only in how long they take."""
    factor = 1 + _WORTH_IT * (larger.equipment[key] / max(case.equipment[key], 0.5) - 1)
    if figure == RATE:
        return larger.mean(RATE) > factor * case.mean(RATE)
    return any(case.mean(k) > factor * larger.mean(k) for k in ("late_share", "mean_latency_s"))
