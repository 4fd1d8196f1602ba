"""Copying the reservation table out as plain arrays, and in again."""

import numpy as np

from rmfs_fleet.compiled import Array, entry
from rmfs_fleet.model.conflict import Reservations, StopKind
from rmfs_fleet.model.errors import InputError
from rmfs_fleet.model.pace import ANY_HEADING, DIRECTIONS
from rmfs_fleet.routing.floor import FOREVER
from rmfs_fleet.routing.table import Table, append_visit, cut_after
from rmfs_fleet.routing.traffic import MOST_STOPS, STOP, Traffic


def beginnings(counts: Array) -> Array:
    """Where each of some stretches begins, when they follow each other."""
    return np.asarray(np.cumsum(counts) - counts)


def read_reservations(traffic: Traffic) -> Reservations:
    table, trips = traffic.table, traffic.trips
    visits = table.last - table.first + 1
    firsts = beginnings(visits)
    numbers = np.repeat(table.first - firsts, visits) + np.arange(visits.sum())
    # A granted cell is held from now on, so the arrival is told by leaving the one before.
    arrivals = table.visits["leave"][numbers - 1].astype(np.int64) + 1
    arrivals[firsts] = table.visits["enter"][table.first]
    cells = table.visits["cell"][numbers].astype(np.int64)
    starts, stop_counts = trips["start"].copy(), trips["stops"].copy()
    return Reservations(
        visits, cells, arrivals, starts, stop_counts, traffic.stops.copy(), trips["heading"].copy()
    )


def write_reservations(traffic: Traffic, reservations: Reservations, now: int) -> None:
    """Replace the table's contents."""
    if not _fit(traffic, reservations):
        raise InputError("the reservations do not fit this scenario")
    _replace_routes(
        traffic.table,
        reservations.visits,
        reservations.cells,
        reservations.arrivals,
        reservations.starts,
        now,
    )
    traffic.trips["start"], traffic.trips["stops"] = reservations.starts, reservations.stop_counts
    traffic.stops[:], traffic.trips["heading"] = reservations.stops, reservations.headings


def _fit(traffic: Traffic, reservations: Reservations) -> bool:
    """Reservations may come from another process, and the kernels check no bounds."""

    def within(values: Array, low: int, end: int) -> bool:
        return bool(low <= values.min() and values.max() < end)

    agvs, cells, counts = (
        len(traffic.trips),
        len(traffic.floor.is_pod) - 1,
        reservations.stop_counts,
    )
    if not (
        len(reservations.visits) == len(reservations.starts) == len(counts) == agvs
        and len(reservations.headings) == agvs
        and within(reservations.headings, ANY_HEADING, len(DIRECTIONS))
        and (reservations.stops.shape, reservations.stops.dtype) == ((agvs, MOST_STOPS), STOP)
        and within(reservations.visits, 1, traffic.table.room + 1)
        and within(counts, 1, MOST_STOPS + 1)
        and reservations.visits.sum() == len(reservations.cells) == len(reservations.arrivals)
    ):
        return False
    # A trip is the end of lift, pick, release and rest, or else a lift and a rest.
    places = np.arange(MOST_STOPS) + MOST_STOPS - counts[:, None]
    places[(counts == 2) & (reservations.stops["kind"][:, 0] == StopKind.LIFT), 0] = StopKind.LIFT
    stops, places = reservations.stops[places < MOST_STOPS], places[places < MOST_STOPS]
    ticks = (reservations.starts, reservations.arrivals, stops["not_before"], stops["begin"])
    return (
        np.array_equal(np.minimum(stops["kind"], StopKind.HOME), places)
        and within(stops["kind"], 0, len(StopKind))
        and all(within(each, 0, cells) for each in (reservations.cells, stops["cell"]))
        and all(within(each, 0, FOREVER) for each in ticks)
    )


@entry
def _replace_routes(
    table: Table, visits: Array, cells: Array, arrivals: Array, starts: Array, now: int
) -> None:
    for agv in range(len(visits)):
        cut_after(table, agv, table.first[agv] - 1)
    end = 0
    for agv in range(len(visits)):
        first, end = end, end + visits[agv]
        for index in range(first, end):
            leave = arrivals[index + 1] - 1 if index + 1 < end else FOREVER
            # A cell on the way to the trip's start is granted, so nobody may slip through before.
            is_granted = arrivals[index] <= starts[agv]
            enter = min(arrivals[index], now) if is_granted else arrivals[index]
            append_visit(table, agv, cells[index], enter, leave)
