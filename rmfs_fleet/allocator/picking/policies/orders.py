"""Which orders a pod serves at a station, and so which the station opens."""

from itertools import islice
from operator import itemgetter
from typing import NamedTuple

from rmfs_fleet.allocator.picking.demand import ALONE, CLOSING, URGENT, Wish
from rmfs_fleet.allocator.picking.due_times import PRESSING
from rmfs_fleet.allocator.picking.policies.choices import OrderChoice
from rmfs_fleet.model.policies import policy

_OPENING = 0.7
"""The worth of an item that opens an order, if the rest is sure to follow."""
_PATIENCE_TRIPS = 150.0
"""A station that is half full opens no order whose rest is likely to take more trips."""

_Ranking = list[tuple[Wish, float]]


class _Match(NamedTuple):
    wish: Wish
    given: dict[str, int]
    rest: list[str]


@policy("order")
def pile_on(choice: OrderChoice) -> _Ranking:
    """The open orders, all that the pod can serve whole, and those whose rest will follow soon."""
    shelf, ranking, room, partial = _Shelf(choice), [], choice.room, []
    for wish in (wish for wish in choice.options if wish.station):
        if (match := shelf.match(wish)).given:
            ranking.append(
                shelf.take(match, bonus=CLOSING * len(match.given) / len(wish.unclaimed))
            )
            room += choice.picking.combine and not match.rest
    for wish in (wish for wish in choice.options if not wish.station and room > 0):
        match = shelf.match(wish)
        if match.given and (not match.rest or _may_press_in(choice, wish, room)):
            is_alone = len(wish.unclaimed) == 1 and wish.worth < PRESSING
            ranking.append(shelf.take(match, ALONE if is_alone else 1.0))
            room -= bool(match.rest)
        elif match.given:
            partial.append(match)
    return ranking + _openings(choice, shelf, partial, room)


@policy("order")
def oldest(choice: OrderChoice) -> list[Wish]:
    """The station works on its open orders and, while it has room, on the oldest others."""
    orders, station = choice.orders, choice.station
    unbound = (wish.order for wish in orders if not wish.station and wish.may_go_to(station))
    taken_in = set(islice(unbound, int(max(0, min(choice.room, len(orders))))))
    return [wish for wish in choice.options if wish.station or wish.order in taken_in]


def _may_press_in(choice: OrderChoice, wish: Wish, room: float) -> bool:
    """Only what is urgent takes the place that is kept for orders that a single pod serves."""
    return wish.worth >= URGENT or (wish.worth >= PRESSING and room > min(1, choice.capacity / 2))


def _openings(choice: OrderChoice, shelf: "_Shelf", matches: list[_Match], room: float) -> _Ranking:
    """One place stays free for the orders that a single pod serves, unless it is the only one."""
    half, ranking = choice.capacity / 2 if choice.picking.open_orders else 0, []
    if room <= min(1, half):
        return []

    def delay_of(match: _Match) -> float:
        return sum(map(choice.trips_until, match.rest)) / (_PATIENCE_TRIPS * match.wish.worth**2)

    for delay, wish in sorted(((delay_of(m), m.wish) for m in matches), key=itemgetter(0)):
        is_welcome = room > half or (room > 1 and delay < 1)
        if is_welcome and (match := shelf.match(wish)).given:
            ranking.append(shelf.take(match, _OPENING / (1 + 2 * delay)))
            room -= 1
    return ranking


class _Shelf:
    """A pod's stock, less what has been promised in this decision."""

    def __init__(self, choice: OrderChoice) -> None:
        self._left = choice.stock.copy()

    def match(self, wish: Wish) -> _Match:
        given, rest = {}, []
        for sku, wanted in wish.unclaimed.items():
            if (quantity := min(wanted, self._left.get(sku, 0))) > 0:
                given[sku] = quantity
            if quantity < wanted:
                rest.append(sku)
        return _Match(wish, given, rest)

    def take(self, match: _Match, weight: float = 1.0, bonus: float = 0.0) -> tuple[Wish, float]:
        for sku, quantity in match.given.items():
            self._left[sku] -= quantity
        return match.wish, weight * sum(match.given.values()) * match.wish.worth + bonus
