"""What a policy is shown. Nothing public here can change the fleet. docs/policies.md lists it."""

import math
import reprlib
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from functools import cached_property
from itertools import islice, starmap
from types import MappingProxyType
from typing import NamedTuple

import numpy as np

from rmfs_fleet.allocator.picking.demand import Demand
from rmfs_fleet.allocator.picking.inbound import InboundLine
from rmfs_fleet.allocator.picking.trips import Claim
from rmfs_fleet.allocator.picking.ways import UNSEEN_S
from rmfs_fleet.allocator.picking.wishes import Offer, Wish
from rmfs_fleet.compiled import Array
from rmfs_fleet.model.policies import NotOfferedError
from rmfs_fleet.model.warehouse import Cell

MOST_OPTIONS = 100
_ROOM_TO_SPARE = 1.5
_RANKED_FIRST = 64


def not_offered(answer: object) -> NotOfferedError:
    return NotOfferedError(f"returned {reprlib.repr(answer)}, which was not offered")


class NoOptions(BaseException):
    """Ends a pod policy that lists an empty choice. To look before asking would slow the others."""


class PodOption(NamedTuple):
    """`trip_s` is the AGV's time, with its wait for the picker and without the picking."""

    pod: Cell
    station: Cell
    agv: str
    trip_s: float
    worth: float
    claims: tuple[Claim, ...]

    @property
    def items(self) -> int:
        return sum(claim.quantity for claim in self.claims)

    @property
    def orders(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(claim.order for claim in self.claims if claim.order))


class PodChoice:
    """Which pod is fetched next, and for which station. Options are worked out when asked for."""

    def __init__(
        self,
        demand: Demand,
        pods: Sequence[Cell],
        trips_s: Mapping[Cell, Array],
        agv_for: Callable[[int], str],
        offer: Callable[[Cell, Cell], Offer],
    ) -> None:
        store, self.stations = demand.store, tuple(trips_s)
        self.now_s, self.items_picked = store.now_s, store.stations.items
        self._demand, self._pods, self._numbers = demand, pods, store.pods.numbers
        self._trips_s, self._agv_for, self._offer = trips_s, agv_for, offer
        self._known: dict[tuple[Cell, Cell], PodOption | None] = {}

    @cached_property
    def options(self) -> tuple[PodOption, ...]:
        """The most promising."""
        every = filter(None, starmap(self.option, self.candidates()))
        if options := tuple(islice(every, MOST_OPTIONS)):
            return options
        raise NoOptions

    @property
    def orders(self) -> tuple[Wish, ...]:
        return self._demand.ranked()

    @property
    def tasks(self) -> tuple[tuple[Cell, float], ...]:
        """The pod and the worth of each."""
        tasks, worth = self._demand.tasks, self._demand.task_worth
        return tuple((pod, worth(each)) for pod, of in tasks.items() for each in of.values())

    def pods_with(self, sku: str) -> tuple[Cell, ...]:
        return tuple(self._demand.store.stock.holders.get(sku, ()))

    def trip_s(self, pod: Cell, station: Cell) -> float:
        """Infinite for a pod that cannot come."""
        return float(self._trips_s[station][self._numbers[pod]])

    def candidates(self) -> Iterator[tuple[Cell, Cell]]:
        """Each pod and station that may be an option, by a rough sum of its worth a second."""
        useful = np.flatnonzero(self._yields > 0)
        yields, rest = self._yields[useful], max(0, len(useful) - _RANKED_FIRST)
        # Few policies look far, so the others are sorted only if they are asked for.
        is_first = yields >= (np.partition(yields, rest)[rest] if rest else 0.0)
        for part in (is_first, ~is_first):
            for index in useful[part][np.argsort(-yields[part], kind="stable")]:
                row, number = divmod(int(index), len(self._pods))
                yield self._pods[number], self.stations[row]

    def option(self, pod: Cell, station: Cell) -> PodOption | None:
        """None if the pod cannot come, or would do nothing there."""
        if (pod, station) not in self._known:
            trip_s, option = self.trip_s(pod, station), None
            if trip_s < math.inf and (offer := self._offer(pod, station)).claims:
                number, row = self._numbers[pod], self.stations.index(station)
                # Our own cells, since the caller's may be equal to them and of another type.
                own = self._pods[number], self.stations[row], self._agv_for(number)
                option = PodOption(*own, trip_s, offer.worth, tuple(offer.claims))
            self._known[pod, station] = option
        return self._known[pod, station]

    def accept(self, answer: object) -> PodOption | None:
        for option in (None, *self._known.values()):
            if option is answer:
                return option
        raise not_offered(answer)

    @cached_property
    def _yields(self) -> Array:
        prospects, room = self._demand.prospects, self._demand.room
        rows = {cell: prospects.rough_worths(cell, room(cell) > 0) for cell in self._trips_s}
        for pod, tasks in self._demand.tasks.items():
            for entry in tasks.values():
                for station in [entry.work.station] if entry.work.station else rows:
                    if station in rows:
                        rows[station][self._numbers[pod]] += self._demand.task_worth(entry)
        return np.concatenate([rows[cell] / (self._trips_s[cell] + UNSEEN_S) for cell in rows])


class StowChoice(PodChoice):
    """Which pod takes the goods that wait, and at which station.

    It is also asked before a pod that is under way takes any. That one's `trip_s` is only what this
    adds to its trip, and the others have no `agv` then.
    """

    @property
    def lines(self) -> tuple[InboundLine, ...]:
        return tuple(self._demand.inbound.lines.values())

    def room(self, pod: Cell) -> float:
        return float(self._demand.inbound.rooms[self._numbers[pod]])

    def stock(self, pod: Cell) -> Mapping[str, int]:
        return MappingProxyType(self._demand.store.stock[pod])

    def orders_with(self, sku: str) -> tuple[tuple[str, ...], ...]:
        """The SKUs of each of the latest orders that had this one."""
        return tuple(self._demand.store.orders.with_sku.get(sku, ()))

    @cached_property
    def _yields(self) -> Array:
        # Room beyond what waits is of use too, for what comes while the pod is on its way.
        useful = _ROOM_TO_SPARE * sum(line.volume for line in self.lines)
        rooms = np.clip(self._demand.inbound.useful_rooms(), 0.0, useful)
        return np.concatenate([rooms / trips_s for trips_s in self._trips_s.values()])


class Share(NamedTuple):
    """What a pod can give to one order or task, and what that is worth."""

    claims: list[Claim]
    worth: float


class OrderChoice:
    """Which orders a pod serves at a station, and so which the station opens."""

    def __init__(self, demand: Demand, pod: Cell, station: Cell) -> None:
        self.pod, self.station, self.picking = pod, station, demand.picking
        self._demand, self._station = demand, station
        self._stock = {sku: demand.available(pod, sku) for sku in demand.store.stock[pod]}
        wanting = (demand.wishes[n] for sku in self._stock for n in demand.wanting.get(sku, ()))
        self._offered = {id(wish): wish for wish in wanting if wish.may_go_to(station)}
        self.options = demand.by_worth(self._offered.values())
        self.stock = MappingProxyType(self._stock)
        self.room = self._room = demand.room(station)

    @property
    def orders(self) -> tuple[Wish, ...]:
        return self._demand.ranked()

    @property
    def capacity(self) -> float:
        return self._demand.capacity(self._station)

    @property
    def awaiting(self) -> int:
        return self._demand.awaiting(self._station)

    def line_s(self, sku: str) -> float:
        """The AGV's time that a line of it is likely to cost here."""
        return self._demand.prospects.efforts.line_s(sku, self._station)

    def least_s(self, skus: Iterable[str]) -> float:
        """That of these lines together, at the station that suits them best."""
        return self._demand.prospects.efforts.least_s(skus)

    def trips_until(self, sku: str) -> float:
        return self._demand.prospects.trips_until(sku, self._station)

    def accept(self, answer: object) -> list[Share]:
        """The policy only ranks. The counts are made here, and so is the limit on open orders."""
        if isinstance(answer, Wish) or not isinstance(answer, (list, tuple, Iterator)):
            raise NotOfferedError(f"returned {reprlib.repr(answer)}, not a list of its options")
        left, offered, room, shares = dict(self._stock), dict(self._offered), self._room, []
        for each in answer:
            wish, worth = each if type(each) is tuple and len(each) == 2 else (each, None)
            if offered.pop(id(wish), None) is None:
                raise not_offered(each)
            if worth is not None and not 0 < worth < math.inf:
                raise NotOfferedError(f"gave an order the worth {worth}, not a positive number")
            if not wish.station and room <= 0:
                continue
            claims, items, is_whole = [], 0, True
            for sku, wanted in wish.unclaimed.items():
                if (quantity := min(wanted, left.get(sku, 0))) > 0:
                    claims.append(Claim(wish.order, sku, quantity))
                    left[sku] -= quantity
                    items += quantity
                is_whole &= quantity == wanted
            if claims:
                shares.append(Share(claims, items * wish.worth if worth is None else float(worth)))
                if wish.station:
                    room += is_whole and self._demand.picking.combine
                else:
                    room -= not is_whole
        return shares


class PlaceOption(NamedTuple):
    """The seconds to get there, onward to the AGV's next pod, and to the nearest station."""

    cell: Cell
    trip_s: float
    onward_s: float
    to_station_s: float


class PlaceChoice:
    """Where a pod is set down. `ticks` has the options' three times, as one row for each time.

    `appeal` is how much the pod is wanted, where the mean pod has 1.
    """

    def __init__(
        self, pod: Cell, appeal: float, cells: Sequence[Cell], ticks: Array, tick_s: float
    ) -> None:
        ticks.flags.writeable = False
        self.pod, self.appeal, self.ticks = pod, appeal, ticks
        self._cells, self._seconds = cells, ticks.T * tick_s
        self._known: dict[int, PlaceOption] = {}

    @cached_property
    def options(self) -> tuple[PlaceOption, ...]:
        return tuple(map(self.option, range(len(self._cells))))

    def option(self, index: int) -> PlaceOption:
        if index not in self._known:
            self._known[index] = PlaceOption(self._cells[index], *self._seconds[index].tolist())
        return self._known[index]

    def accept(self, answer: object) -> Cell:
        for option in self._known.values():
            if option is answer:
                return option.cell
        raise not_offered(answer)
