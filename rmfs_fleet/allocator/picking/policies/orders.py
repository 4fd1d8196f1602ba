"""Which orders a pod serves at a station, and so which the station opens."""

import math
from itertools import islice
from typing import NamedTuple

from rmfs_fleet.allocator.picking.due_times import PRESSING
from rmfs_fleet.allocator.picking.policies.choices import OrderChoice
from rmfs_fleet.allocator.picking.prospects import A_SECOND, ALONE, AN_ITEM, CLOSING
from rmfs_fleet.allocator.picking.wishes import Wish
from rmfs_fleet.allocator.picking.worths import URGENT
from rmfs_fleet.model.policies import policy

_WELL_WORTH_S = 60.0
"""A station that is half full opens no order for less of a saving."""
_SOON_TRIPS = 5.0
"""A line that is likely to come within so many trips anyway costs half."""
_OPENING = 0.3
"""The share of their own worth that items have if they open an order, which then takes room."""
_LEAST_WORTH = 0.01

_Ranking = list[tuple[Wish, float]]


class _Match(NamedTuple):
    wish: Wish
    given: dict[str, int]
    rest: list[str]


@policy("order")
def pile_on(choice: OrderChoice) -> _Ranking:
    """The open orders, all that the pod can serve whole, and those that are best begun here."""
    shelf, ranking, room, partial = _Shelf(choice), [], choice.room, []
    for wish in (wish for wish in choice.options if wish.station):
        if (match := shelf.match(wish)).given:
            saved_s = sum(map(choice.line_s, match.given))
            closing = CLOSING * len(match.given) / len(wish.unclaimed)
            ranking.append((wish, shelf.take(match, saved_s) + closing))
            room += choice.picking.combine and not match.rest
    for wish in (wish for wish in choice.options if not wish.station and room > 0):
        match = shelf.match(wish)
        if match.given and (not match.rest or _may_press_in(choice, wish, room)):
            share = ALONE if len(wish.unclaimed) == 1 and wish.worth < PRESSING else 1.0
            ranking.append((wish, share * shelf.take(match, choice.least_s(match.given))))
            room -= bool(match.rest)
        elif match.given:
            partial.append(match)
    is_idle = bool(partial) and not (ranking or choice.awaiting)
    return ranking + _openings(choice, shelf, partial, room, is_idle)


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


def _openings(
    choice: OrderChoice, shelf: "_Shelf", matches: list[_Match], room: float, is_idle: bool
) -> _Ranking:
    """One place stays free for the orders that a single pod serves, unless it is the only one.

    An order whose rest would cost more here than all of it elsewhere is left to that station.
    That one may never get to it, so a station that `is_idle` takes it.
    """
    half, ranking = choice.capacity / 2 if choice.picking.open_orders else 0, _Ranking()
    if room <= min(1, half):
        return []

    def saved_s(match: _Match) -> float:
        seconds = choice.least_s(match.wish.unclaimed)
        for sku in match.rest:
            trips = choice.trips_until(sku)
            seconds -= choice.line_s(sku) * trips / (trips + _SOON_TRIPS)
        return seconds

    savings = [(saved_s(match), match.wish) for match in matches]
    for seconds, wish in sorted(savings, key=lambda each: -each[0] * each[1].worth):
        least_s = 0.0 if room > half else _WELL_WORTH_S / wish.worth**2 if room > 1 else math.inf
        is_welcome = seconds > least_s or (is_idle and not ranking)
        if is_welcome and (match := shelf.match(wish)).given:
            ranking.append((wish, max(_LEAST_WORTH, shelf.take(match, seconds, _OPENING))))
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

    def take(self, match: _Match, saved_s: float, share: float = 1.0) -> float:
        """Returns what that is worth."""
        for sku, quantity in match.given.items():
            self._left[sku] -= quantity
        items = share * sum(match.given.values())
        return match.wish.worth * (AN_ITEM * items + A_SECOND * saved_s)
