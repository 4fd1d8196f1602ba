"""Copying the reservation table out as plain arrays, and in again."""

import numpy as np

from rmfs_fleet.compiled import Array, entry
from rmfs_fleet.model.conflict import Reservations
from rmfs_fleet.model.errors import InputError
from rmfs_fleet.model.pace import ANY_HEADING, DIRECTIONS
from rmfs_fleet.routing.floor import FOREVER
from rmfs_fleet.routing.table import Table, append_visit, cut_after
from rmfs_fleet.routing.traffic import MOST_STOPS, STOP, Traffic
from rmfs_fleet.routing.trips import HOME, IN_LINE, LIFT

_HEADINGS, _LIFT_AND_REST = len(DIRECTIONS), 2


def read_reservations(traffic: Traffic) -> Reservations:
    table, trips = traffic.table, traffic.trips
    visits = table.last - table.first + 1
    cells, arrivals = np.empty((2, visits.sum()), dtype=np.int64)
    _copy_routes(table, cells, arrivals)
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
    held, agvs = reservations, len(traffic.trips)
    limits = traffic.table.room, len(traffic.floor.is_pod) - 1
    by_agv = held.visits, held.starts, held.stop_counts, held.headings
    return (
        all(len(each) == agvs for each in by_agv)
        and (held.stops.shape, held.stops.dtype) == ((agvs, MOST_STOPS), STOP)
        and held.visits.sum() == len(held.cells) == len(held.arrivals)
        and _are_within(*by_agv, held.cells, held.arrivals, held.stops, *limits)
    )


@entry
def _are_within(
    visits: Array,
    starts: Array,
    counts: Array,
    headings: Array,
    cells: Array,
    arrivals: Array,
    stops: Array,
    room: int,
    wall: int,
) -> bool:
    fit = True
    for index in range(len(cells)):
        fit &= 0 <= cells[index] < wall and 0 <= arrivals[index] < FOREVER
    for agv in range(len(visits)):
        fit &= 0 < visits[agv] <= room and 0 < counts[agv] <= MOST_STOPS
        fit &= ANY_HEADING <= headings[agv] < _HEADINGS and 0 <= starts[agv] < FOREVER
        for index in range(counts[agv] * fit):
            stop = stops[agv, index]
            # A trip is the end of lift, pick, release and rest, or else a lift and a rest.
            is_only_lift = counts[agv] == _LIFT_AND_REST and index == 0 and stop.kind == LIFT
            fit &= is_only_lift or min(stop.kind, HOME) == index + MOST_STOPS - counts[agv]
            fit &= stop.kind <= IN_LINE and 0 <= stop.cell < wall
            fit &= 0 <= stop.not_before < FOREVER and 0 <= stop.begin < FOREVER
    return fit


@entry
def _copy_routes(table: Table, cells: Array, arrivals: Array) -> None:
    place = 0
    for agv in range(len(table.first)):
        arrival = table.visits[table.first[agv]].enter + 0
        for visit in table.visits[table.first[agv] : table.last[agv] + 1]:
            cells[place], arrivals[place] = visit.cell, arrival
            # A granted cell is held from now on, so the arrival is told by leaving the one before.
            place, arrival = place + 1, visit.leave + 1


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
