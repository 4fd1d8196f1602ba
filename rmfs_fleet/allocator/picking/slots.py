"""The numbered slots in which a station gathers its orders."""

from collections import defaultdict
from collections.abc import Iterable
from itertools import count

from rmfs_fleet.allocator.picking.orders import Orders
from rmfs_fleet.model.picking_status import Slot
from rmfs_fleet.model.warehouse import Cell


class Slots:
    """A slot is that of its latest pick's order, and is taken while that is open at the station."""

    def __init__(
        self, orders: Orders, most: int | None, latest: Iterable[tuple[Cell, int, str]]
    ) -> None:
        self._orders, self._most = orders, most
        self._names = defaultdict[Cell, dict[int, str]](dict)
        for station, number, order in latest:
            self.give(station, number, order)

    def give(self, station: Cell, number: int, order: str) -> None:
        others = {n: name for n, name in self._names[station].items() if name != order}
        self._names[station] = others | {number: order}

    def number_of(self, order: str) -> int:
        """0 unless it is open at a station."""
        entry = self._orders.open.get(order)
        names = self._names[entry.station] if entry and entry.station else {}
        return next((number for number, name in names.items() if name == order), 0)

    def free_at(self, station: Cell, just_used: int) -> int:
        """The lowest. The one that was `just_used` may not be cleared yet, so it comes last."""
        taken = self._taken(station)
        free = next(n for n in count(1) if n not in taken and n != just_used)
        is_beyond = self._most is not None and free > self._most
        return just_used if is_beyond and just_used and just_used not in taken else free

    def can_take_back(self, station: Cell, order: str) -> bool:
        """For an order that left its slot, since nothing was picked for it."""
        has_room = self._most is None or len(self._taken(station)) < self._most
        return has_room and order in self._names[station].values()

    def at(self, station: Cell) -> tuple[Slot, ...]:
        slots = []
        for number, name in sorted(self._names[station].items()):
            if (entry := self._orders.entry(name)).station == station:
                left, wanted = sum(entry.left.values()), sum(n for _, n in entry.work.lines)
                slots.append(Slot(number, name, entry.shown_state, wanted - left, left))
        return tuple(slots)

    def _taken(self, station: Cell) -> set[int]:
        entries = ((n, self._orders.open.get(name)) for n, name in self._names[station].items())
        return {number for number, entry in entries if entry and entry.station == station}
