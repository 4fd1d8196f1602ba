"""Traffic-free costs: what each task takes, and the way between any two tasks or homes.

A way is counted in ticks, each at the energy of a move. Only with `motion` are some stood.
"""

from typing import NamedTuple

import numpy as np

from rmfs_fleet.compiled import Array, fields, inlined
from rmfs_fleet.model.errors import InputError
from rmfs_fleet.planner.core.state import PlannerState
from rmfs_fleet.routing.distances import UNREACHABLE, measure
from rmfs_fleet.routing.floor import NOBODY

_STATION_CHOICES = 3
_NEAR_TASKS = 48
_MOST_PLACES = 16_000
"""Their table of ways takes 512 MB, and with one-way lanes twice that."""

TASK_COST = fields(due=np.int64, ticks=np.int64, energy_j=np.float64, choices=np.int64)
CHOICE = fields(station=np.int64, there=np.int64, back=np.int64)


class Costs(NamedTuple):
    """A *stop* is a task's number, or the number of tasks plus an AGV's for its home.

    Stops on one cell share a `place`, which indexes `near` for the closest tasks. A place's row of
    `ticks_to` has the ways that lead to it, and its row of `ticks_from` those that leave it.
    A way from one home to another is never needed, and may be left 0.
    A task's `ticks` and `energy_j` are those of its cycle by the nearest station. Its `choices`
    are the nearest few that it may use, numbered as in `Floor.stations`.
    """

    place: Array
    ticks_to: Array
    ticks_from: Array
    tasks: Array
    choices: Array
    near: Array
    stations: int
    lift: int
    cycle: int
    station_ticks: int
    empty_move_j: float
    loaded_move_j: float
    returning_move_j: float
    wait_j: float


@inlined
def way_from(costs: Costs, stop: int, goal: int) -> int:
    ticks: int = costs.ticks_from[costs.place[stop], costs.place[goal]]
    return ticks + 0


@inlined
def way_to(costs: Costs, stop: int, start: int) -> int:
    """As `way_from` with its stops exchanged, but quicker where `stop` stays the same."""
    ticks: int = costs.ticks_to[costs.place[stop], costs.place[start]]
    return ticks + 0


def make_costs(state: PlannerState) -> Costs:
    floor, pods = state.traffic.floor, state.schedule.tasks["pod"]
    cells, place = np.unique([*pods, *state.traffic.trips["home"]], return_inverse=True)
    if len(cells) > _MOST_PLACES:
        raise InputError(
            f"the tasks' pods and the homes are {len(cells):,} cells, and the memetic and greedy "
            f"allocators take at most {_MOST_PLACES:,}; plan fewer tasks at a time"
        )
    places = place[: len(pods)]
    if state.scenario.warehouse.one_way:
        ticks_to = _distances(state, cells, cells, floor.drive_under_pods)
        ticks_from, back = ticks_to.T.copy(), _distances(state, pods, floor.stations, False)
        there = _distances(state, floor.stations, pods, False).T.astype(np.int64)
    else:
        ticks_to = ticks_from = _two_way_table(state, cells, np.unique(places))
        there = back = _two_way_distances(state, pods, floor.stations).astype(np.int64)
    round_trips = np.where(np.maximum(there, back) < UNREACHABLE, there + back, 2 * UNREACHABLE)
    is_named = state.named_stations[:, None] != NOBODY
    round_trips[is_named & (state.named_stations[:, None] != floor.stations)] = 2 * UNREACHABLE
    nearest = np.argsort(round_trips, axis=1, kind="stable")[:, :_STATION_CHOICES]
    choices = np.zeros(nearest.shape, dtype=CHOICE)
    is_open = np.take_along_axis(round_trips, nearest, 1) < 2 * UNREACHABLE
    choices["station"] = nearest
    for name, ticks in (("there", there), ("back", back)):
        choices[name] = np.where(is_open, np.take_along_axis(ticks, nearest, 1), UNREACHABLE)

    empty_j, loaded_j, returning_j = floor.move_j
    standing_j = (floor.lift + floor.pick) * floor.stand_j[1] + floor.release * floor.stand_j[2]
    cycle = floor.lift + floor.pick + floor.release
    tasks = np.zeros(len(pods), dtype=TASK_COST)
    tasks["due"] = state.schedule.tasks["due"]
    tasks["ticks"] = cycle + choices["there"][:, 0] + choices["back"][:, 0]
    driving_j = loaded_j * choices["there"][:, 0] + returning_j * choices["back"][:, 0]
    tasks["energy_j"], tasks["choices"] = standing_j + driving_j, np.maximum(1, is_open.sum(axis=1))
    near = [np.argsort(row.take(places), kind="stable")[:_NEAR_TASKS].copy() for row in ticks_to]
    return Costs(
        place=place.astype(np.uint32),
        ticks_to=ticks_to,
        ticks_from=ticks_from,
        tasks=tasks,
        choices=choices,
        near=np.array(near, dtype=np.uint32),
        stations=len(floor.stations),
        lift=floor.lift,
        cycle=cycle,
        station_ticks=floor.pick + 1 + floor.clearance + floor.turn * floor.has_motion,
        empty_move_j=empty_j,
        loaded_move_j=loaded_j,
        returning_move_j=returning_j,
        wait_j=floor.stand_j[0],
    )


def _two_way_table(state: PlannerState, cells: Array, pods: Array) -> Array:
    """No way from one home to another is needed, so only the places of `pods` need a field."""
    table = np.zeros((len(cells), len(cells)), dtype=np.uint16)
    ways = _distances(state, cells[pods], cells, state.traffic.floor.drive_under_pods)
    table[:, pods], table[pods] = ways.T, ways
    return table


def _two_way_distances(state: PlannerState, pods: Array, stations: Array) -> Array:
    """With a pod, from the fields of whichever are fewer."""
    if len(pods) < len(stations):
        return _distances(state, pods, stations, False)
    return _distances(state, stations, pods, False).T


def _distances(state: PlannerState, goals: Array, starts: Array, under_pods: bool) -> Array:
    floor, distances = state.traffic.floor, state.traffic.distances
    table = np.zeros((len(goals), len(starts)), dtype=np.uint16)
    for row, goal in enumerate(goals.tolist()):
        table[row] = measure(floor, distances, starts, goal, under_pods)
    return table
