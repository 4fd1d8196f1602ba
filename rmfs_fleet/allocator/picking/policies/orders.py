"""Which orders a pod serves at a station, and so which the station opens."""

import math
from collections import Counter
from collections.abc import Callable
from typing import NamedTuple

from rmfs_fleet.allocator.picking.demand import URGENT, Claim, Demand, Wish
from rmfs_fleet.model.warehouse import Cell

CLOSING = 0.5
"""What it is worth, in items, to finish an open order. Opening one and leaving it costs as much."""


class Share(NamedTuple):
    """What a pod can give to one order or task, and what that is worth."""

    claims: list[Claim]
    worth: float


OrderPolicy = Callable[[Demand, Cell, Cell], list[Share]]
"""From the pod and the station to the shares, in the sequence in which they are to be picked."""


class _Match(NamedTuple):
    wish: Wish
    claims: list[Claim]
    rest: list[str]


def pile_on(demand: Demand, pod: Cell, station: Cell) -> list[Share]:
    """The open orders, all that the pod can serve whole, and those that few more pods finish."""
    shelf, shares, room = _Shelf(demand, pod), [], _room(demand, station)
    wishes, partial = _wishes_for(demand, pod, station), []
    for wish in (wish for wish in wishes if wish.station):
        if (match := shelf.match(wish)).claims:
            shares.append(shelf.take(match, CLOSING * (not match.rest)))
            room += not match.rest
    for wish in (wish for wish in wishes if not wish.station and room > 0):
        match = shelf.match(wish)
        if match.claims and (not match.rest or wish.worth >= URGENT):
            shares.append(shelf.take(match, 0.0))
            room -= bool(match.rest)
        elif match.claims:
            partial.append(match)
    # One place stays free for the orders that a single pod serves.
    room -= (demand.picking.open_orders or 1) > 1
    if len(partial) > room > 0:
        awaited = Counter(
            holder
            for wish in demand.bound[station]
            for sku in wish.unclaimed
            for holder in demand.ledger.holders[sku]
        )
        partial.sort(key=lambda match: -match.wish.worth * _promise(demand, match, awaited))
    for wish, *_ in partial:
        if room > 0 and (match := shelf.match(wish)).claims:
            shares.append(shelf.take(match, -CLOSING))
            room -= 1
    return shares


def oldest(demand: Demand, pod: Cell, station: Cell) -> list[Share]:
    """The station works on its open orders and, while it has room, on the oldest others."""
    unbound = (wish for wish in demand.wishes.values() if not wish.station)
    places = _room(demand, station)
    taken_in = {wish.order for number, wish in enumerate(unbound) if number < places}
    shelf = _Shelf(demand, pod)
    matches = (
        shelf.match(wish)
        for wish in _wishes_for(demand, pod, station)
        if wish.station or wish.order in taken_in
    )
    return [shelf.take(match, 0.0) for match in matches if match.claims]


POLICIES: dict[str, OrderPolicy] = {"pile_on": pile_on, "oldest": oldest}


def _promise(demand: Demand, match: _Match, awaited: Counter[Cell]) -> float:
    """High if few pods have what this one gives, and the rest is in pods that are wanted anyway."""
    holders = demand.ledger.holders
    rarity = sum(1 / len(holders[claim.sku]) ** 0.5 for claim in match.claims)
    company = [max((awaited[pod] for pod in holders[sku]), default=0) for sku in match.rest]
    return (1 + rarity) / (1 + sum(1 / (1 + others) for others in company))


def _room(demand: Demand, station: Cell) -> float:
    return (demand.picking.open_orders or math.inf) - demand.lingering(station)


def _wishes_for(demand: Demand, pod: Cell, station: Cell) -> list[Wish]:
    wishes = {
        wish.order: wish
        for sku in demand.ledger.stock[pod]
        for wish in demand.wanting.get(sku, ())
        if wish.station in (None, station)
    }
    return sorted(wishes.values(), key=lambda wish: (-wish.worth, wish.earlier_orders))


class _Shelf:
    """A pod's stock, less what has been promised in this decision."""

    def __init__(self, demand: Demand, pod: Cell) -> None:
        self._left = {sku: demand.available(pod, sku) for sku in demand.ledger.stock[pod]}

    def match(self, wish: Wish) -> _Match:
        claims, rest = [], []
        for sku, wanted in wish.unclaimed.items():
            if (quantity := min(wanted, self._left.get(sku, 0))) > 0:
                claims.append(Claim(wish.order, sku, quantity))
            if quantity < wanted:
                rest.append(sku)
        return _Match(wish, claims, rest)

    def take(self, match: _Match, bonus: float) -> Share:
        for claim in match.claims:
            self._left[claim.sku] -= claim.quantity
        items = sum(claim.quantity for claim in match.claims)
        return Share(match.claims, items * match.wish.worth + bonus)
