"""Which pod is fetched next, and for which station."""

from collections.abc import Callable, Iterator, Mapping
from typing import NamedTuple

import numpy as np

from rmfs_fleet.allocator.picking.demand import Demand, Offer
from rmfs_fleet.compiled import Array
from rmfs_fleet.model.warehouse import Cell

_SHORTLIST = 16


class PodOptions(NamedTuple):
    """Pods are numbered as in `pods`.

    For each station that can take a pod, `costs_s` has the AGV's time for each pod's trip, without
    the picking. It is infinite for a pod that cannot come.
    """

    demand: Demand
    pods: list[Cell]
    costs_s: Mapping[Cell, Array]
    offer: Callable[[Cell, Cell], Offer]


PodPolicy = Callable[[PodOptions], Offer | None]


def best_yield(options: PodOptions) -> Offer | None:
    """The most worth for the AGV's time. A rough sum finds the pods that are looked at closely."""
    stations = list(options.costs_s)
    costs_s = np.array([options.costs_s[station] for station in stations])
    rough = (_rough_worths(options, stations) / costs_s).ravel()
    best, highest = None, 0.0
    for looked_at, index in enumerate(np.argsort(-rough, kind="stable")):
        if rough[index] <= 0 or (best and looked_at >= _SHORTLIST):
            break
        row, number = divmod(int(index), len(options.pods))
        offer = options.offer(options.pods[number], stations[row])
        if offer.worth / costs_s[row, number] > highest:
            best, highest = offer, offer.worth / costs_s[row, number]
    return best


def nearest(options: PodOptions) -> Offer | None:
    """The quickest trip that does something for the most pressing order or task."""
    for pods in _pods_by_need(options.demand):
        trips = sorted(
            (costs_s[options.demand.outlook.numbers[pod]], pod, station)
            for pod in pods
            for station, costs_s in options.costs_s.items()
        )
        for cost_s, pod, station in trips:
            if np.isfinite(cost_s) and (offer := options.offer(pod, station)).claims:
                return offer
    return None


POLICIES: dict[str, PodPolicy] = {"best_yield": best_yield, "nearest": nearest}


def _rough_worths(options: PodOptions, stations: list[Cell]) -> Array:
    """A row for each station."""
    demand, outlook = options.demand, options.demand.outlook
    rows = {station: demand.rough_worths(station) for station in stations}
    for pod, tasks in demand.tasks.items():
        for entry in tasks.values():
            for station in [entry.task.station] if entry.task.station else stations:
                if station in rows:
                    rows[station][outlook.numbers[pod]] += demand.task_worth(entry)
    return np.array(list(rows.values()))


def _pods_by_need(demand: Demand) -> Iterator[set[Cell]]:
    holders = demand.ledger.holders
    needs = [
        (wish.worth, {pod for sku in wish.unclaimed for pod in holders[sku]})
        for wish in demand.wishes.values()
    ]
    needs += [
        (demand.task_worth(e), {pod}) for pod, of in demand.tasks.items() for e in of.values()
    ]
    return (pods for _, pods in sorted(needs, key=lambda need: -need[0]))
