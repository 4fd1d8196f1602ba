"""Which pod is fetched next, and for which station."""

from collections.abc import Iterable
from itertools import chain

from rmfs_fleet.allocator.picking.policies.choices import PodChoice, PodOption
from rmfs_fleet.allocator.picking.ways import UNSEEN_S
from rmfs_fleet.model.policies import policy
from rmfs_fleet.model.warehouse import Cell

_SHORTLIST = 16


@policy("pod")
def best_yield(choice: PodChoice) -> PodOption | None:
    """The most worth for the AGV's time. A rough sum finds the pods that are looked at closely."""
    best, highest = None, 0.0
    for looked_at, (pod, station) in enumerate(choice.candidates()):
        if best and looked_at >= _SHORTLIST:
            break
        option = choice.option(pod, station)
        if option and (rate := option.worth / (option.trip_s + UNSEEN_S)) > highest:
            best, highest = option, rate
    return best


@policy("pod")
def nearest(choice: PodChoice) -> PodOption | None:
    """The quickest trip that does something for the most pressing order or task."""
    needs: list[tuple[float, Iterable[Iterable[Cell]]]] = [
        (order.worth, map(choice.pods_with, order.unclaimed)) for order in choice.orders
    ]
    needs += [(worth, [[pod]]) for pod, worth in choice.tasks]
    for _, holders in sorted(needs, key=lambda need: -need[0]):
        pods = set(chain.from_iterable(holders))
        trips = [(choice.trip_s(pod, to), pod, to) for pod in pods for to in choice.stations]
        for _, pod, station in sorted(trips):
            if option := choice.option(pod, station):
                return option
    return None
