"""Copying the reservation table out as plain data, and in again."""

from collections.abc import Sequence

import numpy as np

from rmfs_fleet.compiled import Array, entry
from rmfs_fleet.model.conflict import Booking, Stop, StopKind
from rmfs_fleet.model.errors import InputError
from rmfs_fleet.routing.floor import FOREVER
from rmfs_fleet.routing.table import Table, append_visit, cut_after
from rmfs_fleet.routing.traffic import MOST_STOPS, Traffic

_WORK = [StopKind.LIFT, StopKind.PICK, StopKind.RELEASE]


def read_booking(traffic: Traffic, agv: int, name: str) -> Booking:
    floor, table, errand = traffic.floor, traffic.table, traffic.errands[agv]
    visits = table.visits[table.first[agv] : table.last[agv] + 1]
    rows, columns = np.divmod(visits["cell"], floor.width)
    return Booking(
        agv=name,
        cells=tuple(zip(columns.tolist(), rows.tolist(), strict=True)),
        arrivals=(int(visits["enter"][0]), *(visits["leave"][:-1] + 1).tolist()),
        start=int(errand["start"]),
        stops=tuple(
            Stop(StopKind(kind), floor.cell(cell), not_before, begin)
            for kind, cell, not_before, begin in traffic.stops[agv, : errand["stops"]].tolist()
        ),
    )


def write_bookings(traffic: Traffic, bookings: Sequence[Booking], now: int) -> None:
    """Replace the table's contents. The bookings are in the order of the scenario's AGVs."""
    floor = traffic.floor
    for booking in bookings:
        _check(traffic, booking)
    for agv, booking in enumerate(bookings):
        cells = np.array([floor.number(cell) for cell in booking.cells], dtype=np.int64)
        arrivals = np.array(booking.arrivals, dtype=np.int64)
        replace_route(traffic.table, agv, cells, arrivals, booking.start, now)
        traffic.errands["start"][agv] = booking.start
        traffic.errands["stops"][agv] = len(booking.stops)
        for index, stop in enumerate(booking.stops):
            place = floor.number(stop.cell)
            traffic.stops[agv, index] = (stop.kind, place, stop.not_before, stop.begin)


def _check(traffic: Traffic, booking: Booking) -> None:
    """Bookings may come from another process, and the kernels check no bounds."""
    width = traffic.floor.width
    height = (len(traffic.floor.is_pod) - 1) // width
    kinds = [stop.kind for stop in booking.stops]
    ticks = [booking.start, *booking.arrivals]
    ticks += [tick for stop in booking.stops for tick in (stop.not_before, stop.begin)]
    cells = [*booking.cells, *(stop.cell for stop in booking.stops)]
    if not (
        0 < len(booking.cells) == len(booking.arrivals) <= traffic.table.room
        and 0 < len(kinds) <= MOST_STOPS
        and kinds[:-1] == _WORK[MOST_STOPS - len(kinds) :]
        and kinds[-1] > StopKind.RELEASE
        and all(0 <= x < width and 0 <= y < height for x, y in cells)
        and 0 <= min(ticks) <= max(ticks) < FOREVER
    ):
        raise InputError(f"the booking of {booking.agv} does not fit this scenario")


@entry
def replace_route(
    table: Table, agv: int, cells: Array, arrivals: Array, start: int, now: int
) -> None:
    cut_after(table, agv, table.first[agv] - 1)
    for index in range(len(cells)):
        leave = arrivals[index + 1] - 1 if index + 1 < len(cells) else FOREVER
        # A cell on the way to the errand's start is granted, so nobody may slip through before.
        enter = min(arrivals[index], now) if arrivals[index] <= start else arrivals[index]
        append_visit(table, agv, cells[index], enter, leave)
