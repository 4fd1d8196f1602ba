"""Another draw of the same day, for the repeats of a study."""

import random
from collections import defaultdict
from dataclasses import replace

from rmfs_fleet.model.arrivals import with_new_arrivals, with_volume
from rmfs_fleet.model.regions import Parts, Regions
from rmfs_fleet.model.scenario import Scenario
from rmfs_fleet.model.warehouse import Cell, Warehouse


def redrawn(scenario: Scenario, seed: int, volume: float = 1.0) -> Scenario:
    """With `volume` times the work, at other times of the same hours, and on other pods.

    The draw does not depend on the AGVs, the stations or the chargers.
    """
    scenario = with_new_arrivals(with_volume(scenario, volume, seed), seed)
    other = _swapped_pods(scenario.warehouse, random.Random(f"pods {seed}"))
    return replace(
        scenario,
        stock=tuple(row._replace(pod=other[row.pod]) for row in scenario.stock),
        tasks=tuple(replace(task, pod=other[task.pod]) for task in scenario.tasks),
    )


def _swapped_pods(warehouse: Warehouse, rng: random.Random) -> dict[Cell, Cell]:
    """Only within a part of the floor, so that what could be fetched still can."""
    regions, alike = Regions(warehouse, set(), False), defaultdict[Parts, list[Cell]](list)
    for pod in warehouse.pods:
        alike[regions.beside(pod)].append(pod)
    return {
        pod: other
        for pods in alike.values()
        for pod, other in zip(pods, rng.sample(pods, len(pods)), strict=True)
    }
