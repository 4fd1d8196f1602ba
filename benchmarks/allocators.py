"""The default allocator against a bound, the paper's algorithms and the exact front.

usage: allocators.py [makespan] [hurried] [seeds] [hypervolume] [long] [exact]

With no name, all but `long`, which needs the fronts that long_run.py keeps.
"""

import json
import statistics
import sys
from concurrent.futures import ProcessPoolExecutor
from functools import cache
from itertools import product
from multiprocessing import get_context

from long_run import FOLDER
from makespan_bound import makespan_bound

from rmfs_fleet import api
from rmfs_fleet.analysis.study.indicators import hypervolumes
from rmfs_fleet.storage.formats.scenario import default_scenario_path

SIZES = list(product((36, 72, 100), (5, 8, 10)))
PAPER_SCENARIOS = [f"paper_{tasks}x{agvs}" for tasks, agvs in SIZES]
PAPER_ALLOCATORS = ("nsga2", "alns", "nsga2-baseline", "alns-baseline")


def shipped(name: str) -> api.Scenario:
    return api.load_scenario(default_scenario_path().with_name(f"{name}.yaml"))


@cache
def search(scenario: api.Scenario, allocator: str, seconds: float | None = 10) -> api.Allocation:
    found = api.allocate(scenario, api.Settings(allocator=allocator, seconds=seconds))
    if faults := api.audit(scenario, api.route(scenario, found.chosen.assignment)):
        sys.exit(f"{allocator}: {faults[0]}")
    return found


def points(found: api.Allocation) -> list[api.Objectives]:
    return [candidate.objectives for candidate in found.front]


def over_bound(scenarios: dict[str, api.Scenario]) -> None:
    ratios = []
    for name, scenario in scenarios.items():
        ours, greedy = (
            search(scenario, allocator).chosen.objectives.max_time_s
            for allocator in ("memetic", "greedy")
        )
        ratios.append(ours / makespan_bound(scenario))
        print(f"{name}: {ours:g} s, {ratios[-1]:.3f} of the bound; greedy {greedy:g} s")
    print(f"geometric mean: {statistics.geometric_mean(ratios):.3f}")


def makespan() -> None:
    over_bound({name: shipped(name) for name in PAPER_SCENARIOS})
    over_bound({"crowded": shipped("crowded")})


def hurried() -> None:
    """The makespan after 1 s beside that after 10 s, with three seeds for the short searches."""
    for name in PAPER_SCENARIOS:
        ample_s = search(shipped(name), "memetic").chosen.objectives.max_time_s
        found = (api.allocate(shipped(name), api.Settings(seconds=1, seed=n)) for n in range(3))
        short_s = [each.chosen.objectives.max_time_s for each in found]
        excess = statistics.mean(short_s) / ample_s - 1
        print(f"{name}: {ample_s:g} s; in 1 s {short_s}, on average {excess:+.1%}")


def seeds() -> None:
    over_bound(
        {
            f"{tasks}x{agvs}, seed {seed}": api.generate(tasks=tasks, agvs=agvs, seed=seed)
            for seed, (tasks, agvs) in enumerate(SIZES, start=101)
        }
    )


def compare(title: str, scenario: api.Scenario, fronts: dict[str, list[api.Objectives]]) -> None:
    volumes = hypervolumes({"memetic": points(search(scenario, "memetic"))} | fronts)
    print(title, ", ".join(f"{name} {volume:.3f}" for name, volume in volumes.items()))


def hypervolume() -> None:
    with ProcessPoolExecutor(mp_context=get_context("spawn")) as cores:
        for name in PAPER_SCENARIOS:
            scenario = shipped(name)
            found = cores.map(search, [scenario] * len(PAPER_ALLOCATORS), PAPER_ALLOCATORS)
            compare(
                f"{name}:", scenario, dict(zip(PAPER_ALLOCATORS, map(points, found), strict=True))
            )


def long() -> None:
    fronts = {}
    for allocator in PAPER_ALLOCATORS:
        kept = json.loads((FOLDER / f"{allocator}.json").read_text())
        fronts[allocator] = [api.Objectives(*point) for point in kept["front"]]
        best = min(point.max_time_s for point in fronts[allocator])
        effort = f"{kept['seconds']:.0f} s, {kept['evaluations']:,} evaluations"
        print(f"{allocator}: {effort}, makespan {best:g} s")
    compare("10 s against those:", shipped("paper_100x10"), fronts)


def exact() -> None:
    scenario = shipped("small_5x3")
    best = search(scenario, "exact", None)
    print(f"exact, {best.seconds:.0f} s, {len(best.front)} plans: {best.remark}")
    volumes = hypervolumes(
        {"exact": points(best), "memetic": points(search(scenario, "memetic", 2))}
    )
    print(f"memetic in 2 s: {volumes['memetic'] / volumes['exact']:.2%} of its hypervolume")


if __name__ == "__main__":
    parts = {part.__name__: part for part in (makespan, hurried, seeds, hypervolume, long, exact)}
    for chosen in sys.argv[1:] or [name for name in parts if name != "long"]:
        if chosen not in parts:
            sys.exit(__doc__)
        parts[chosen]()
