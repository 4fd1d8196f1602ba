"""How a comparison's runs were made, for those who must trust its answer."""

from collections.abc import Sequence

from rmfs_fleet.analysis.study.comparison import EQUIPMENT, Case, listed
from rmfs_fleet.analysis.study.experiment import Setup, Variant


def assumptions(setup: Setup, cases: Sequence[Case]) -> list[str]:
    scenarios = [setup.scenario_of(Variant(case.scenario, case.values)) for case in cases]
    said, keys = [], cases[0].values
    if setup.repeats == 1:
        said.append("Each case was run once, so its figures have no confidence intervals.")
    else:
        said.append(
            f"The {setup.repeats} repeats are different draws, and the same for every case. "
            "Intervals are Student's at 95%, and those of differences are paired by repeat."
        )
        said.append("A repeat draws anew when work arrives, and which pod holds what.")
        if any(
            each.disturbances.delay_probability or each.disturbances.pick_delay_s
            for each in scenarios
        ):
            said.append("A repeat draws the scenario's delays anew.")
        else:
            said.append("Nothing is delayed at random, since the scenario asks for no delays.")
    if setup.is_backlog:
        said.append("All work is there at the start, with its due times as they were.")
    if any(len({order.due_s is None for order in each.orders}) > 1 for each in scenarios):
        said.append("An order without a due time counts as on time.")
    if fixed := [key for key in ("stations", "chargers") if key in keys]:
        said.append(f"A case with fewer {' or '.join(fixed)} keeps those nearest to the pods.")
    if prices := [
        f"{price:,.12g} for each {EQUIPMENT[key]}" for key, price in setup.prices.items()
    ]:
        said.append(f"The prices are {listed(prices)}. Nothing else is counted.")
    return said
