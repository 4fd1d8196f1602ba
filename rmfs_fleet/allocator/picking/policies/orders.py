"""Which orders a pod serves at a station, and so which the station opens."""

from collections.abc import Callable
from operator import itemgetter
from typing import NamedTuple

from rmfs_fleet.allocator.picking.demand import ALONE, CLOSING, URGENT, Demand, Wish
from rmfs_fleet.allocator.picking.errands import Claim
from rmfs_fleet.model.warehouse import Cell

_OPENING = 0.7
"""The worth of an item that opens an order, if the rest is sure to follow."""
_PATIENCE_TRIPS = 150.0
"""A station that is half full opens no order whose rest is likely to take more trips."""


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
    """The open orders, all that the pod can serve whole, and those whose rest will follow soon."""
    shelf, shares, room = _Shelf(demand, pod), [], demand.room(station)
    wishes, partial = _wishes_for(demand, pod, station), []
    for wish in (wish for wish in wishes if wish.station):
        if (match := shelf.match(wish)).claims:
            shares.append(
                shelf.take(match, bonus=CLOSING * len(match.claims) / len(wish.unclaimed))
            )
            room += demand.picking.combine and not match.rest
    for wish in (wish for wish in wishes if not wish.station and room > 0):
        match = shelf.match(wish)
        if match.claims and (not match.rest or wish.worth >= URGENT):
            is_alone = len(wish.unclaimed) == 1 and wish.worth < URGENT
            shares.append(shelf.take(match, ALONE if is_alone else 1.0))
            room -= bool(match.rest)
        elif match.claims:
            partial.append(match)
    return shares + _openings(demand, station, shelf, partial, room)


def oldest(demand: Demand, pod: Cell, station: Cell) -> list[Share]:
    """The station works on its open orders and, while it has room, on the oldest others."""
    unbound = (
        wish for wish in demand.wishes.values() if not wish.station and wish.may_go_to(station)
    )
    places = demand.room(station)
    taken_in = {wish.order for number, wish in enumerate(unbound) if number < places}
    shelf = _Shelf(demand, pod)
    matches = (
        shelf.match(wish)
        for wish in _wishes_for(demand, pod, station)
        if wish.station or wish.order in taken_in
    )
    return [shelf.take(match) for match in matches if match.claims]


POLICIES: dict[str, OrderPolicy] = {"pile_on": pile_on, "oldest": oldest}


def _wishes_for(demand: Demand, pod: Cell, station: Cell) -> list[Wish]:
    wishes = {
        wish.order: wish
        for sku in demand.ledger.stock[pod]
        for wish in demand.wanting.get(sku, ())
        if wish.may_go_to(station)
    }
    return sorted(wishes.values(), key=lambda wish: (-wish.worth, wish.earlier_orders))


def _openings(
    demand: Demand, station: Cell, shelf: "_Shelf", matches: list[_Match], room: float
) -> list[Share]:
    """One place stays free for the orders that a single pod serves, unless it is the only one."""
    half, shares = demand.capacity(station) / 2 if demand.picking.open_orders else 0, []
    if room <= min(1, half):
        return []

    def delay_of(match: _Match) -> float:
        trips = sum(demand.trips_until(sku, station) for sku in match.rest)
        return trips / (_PATIENCE_TRIPS * match.wish.worth**2)

    for delay, wish in sorted(((delay_of(m), m.wish) for m in matches), key=itemgetter(0)):
        is_welcome = room > half or (room > 1 and delay < 1)
        if is_welcome and (match := shelf.match(wish)).claims:
            shares.append(shelf.take(match, _OPENING / (1 + 2 * delay)))
            room -= 1
    return shares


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

    def take(self, match: _Match, weight: float = 1.0, bonus: float = 0.0) -> Share:
        for claim in match.claims:
            self._left[claim.sku] -= claim.quantity
        items = sum(claim.quantity for claim in match.claims)
        return Share(match.claims, weight * items * match.wish.worth + bonus)
