"""From the steps that remain to the router's reservations.

AGVs run late, so the planned ticks are first brought up to date. The passing sequence is kept.
"""

from typing import NamedTuple

import numpy as np

from rmfs_fleet.compiled import Array, Record, entry, fields, inlined
from rmfs_fleet.model.conflict import Reservations
from rmfs_fleet.model.cycle import FleetSnapshot
from rmfs_fleet.model.pace import ANY_HEADING
from rmfs_fleet.model.scenario import EMPTY, Scenario
from rmfs_fleet.model.steps import StepKind, step_ticks
from rmfs_fleet.planner.live.routes import CHARGE, FIRST_WORK, MOVE, ROUTE_STEP, Routes
from rmfs_fleet.routing.floor import FOREVER, Floor
from rmfs_fleet.routing.stances import FACING_ANY, direction_of, setting_off, stopped
from rmfs_fleet.routing.traffic import MOST_STOPS, STOP
from rmfs_fleet.routing.trips import (
    ASIDE,
    HOLDING_POD,
    HOME,
    IN_LINE,
    RELEASE,
    UNDER_POD,
    write_stop,
)

_LINE = fields(
    here=np.int64,
    target=np.int64,
    lines_up=np.bool_,
    has_pod=np.bool_,
    last=np.int64,
    since=np.int64,
    free=np.int64,
    start=np.int64,
    stops=np.int64,
    stance=np.int64,
    has_begun=np.bool_,
)
"""One AGV's timetable so far: its last visit, and the tick at which its last step ends."""
_PASSAGE = fields(holder=np.int32, open_from=np.int32)


class Targets(NamedTuple):
    """Where each AGV is to rest, and whether that is in a station or its queue."""

    cells: Array
    are_in_line: Array


class _Draft(NamedTuple):
    lines: Array
    visits: Array
    cells: Array
    arrivals: Array
    stops: Array
    passages: Array
    ticks: Array


class Timetable:
    def __init__(self, scenario: Scenario, floor: Floor) -> None:
        self._floor = floor
        self._ticks = np.array([step_ticks(scenario)[kind] for kind in StepKind])

    def reservations(
        self, snapshot: FleetSnapshot, routes: Routes, targets: Targets
    ) -> Reservations:
        floor, agvs = self._floor, snapshot.agvs
        granted = _granted_steps(floor, snapshot)
        lines = np.zeros(len(agvs), dtype=_LINE)
        lines["here"] = floor.numbers([agv.state.cell for agv in agvs])
        lines["since"], lines["free"] = [agv.since for agv in agvs], snapshot.tick
        lines["stance"] = headings = np.array([agv.heading for agv in agvs], dtype=np.int64)
        lines["has_pod"] = [agv.end_load[0] is not EMPTY for agv in agvs]
        lines["target"], lines["lines_up"] = targets
        visits = np.ones(len(agvs), dtype=np.int64)
        cells, arrivals = np.zeros((2, len(agvs) + len(granted) + len(routes.steps)), np.int64)
        stops = np.zeros((len(agvs), MOST_STOPS), dtype=STOP)
        passages = np.zeros(len(floor.is_pod), dtype=_PASSAGE)
        draft = _Draft(lines, visits, cells, arrivals, stops, passages, self._ticks)
        end = _retime(floor, draft, granted, routes.steps, _in_order_of_time(routes.steps))
        starts, stop_counts = lines["start"].copy(), lines["stops"] + 1
        return Reservations(
            visits, cells[:end], arrivals[:end], starts, stop_counts, stops, headings
        )


def _in_order_of_time(steps: Array) -> Array:
    ticks = steps["start"] - steps["start"].min(initial=FOREVER)
    # NumPy sorts short integers in linear time.
    return np.argsort(ticks.astype(np.min_scalar_type(ticks.max(initial=0))), kind="stable")


def _granted_steps(floor: Floor, snapshot: FleetSnapshot) -> Array:
    counts = [len(agv.granted) for agv in snapshot.agvs]
    granted = np.zeros(sum(counts), dtype=ROUTE_STEP)
    granted["agv"] = np.repeat(np.arange(len(counts)), counts)
    steps = [step for agv in snapshot.agvs for step in agv.granted]
    granted["cell"] = floor.numbers([step.cell for step in steps])
    granted["start"] = [step.start for step in steps]
    granted["kind"] = np.frombuffer(bytes([step.kind for step in steps]), dtype=np.uint8)
    return granted


@entry
def _retime(floor: Floor, draft: _Draft, granted: Array, waiting: Array, order: Array) -> int:
    """Returns the number of visits."""
    for steps in (granted, waiting):
        for step in steps:
            draft.visits[step.agv] += step.kind == MOVE
    end = 0
    for agv in range(len(draft.lines)):
        line = draft.lines[agv]
        line.last, line.stance = end, FACING_ANY if line.stance == ANY_HEADING else line.stance
        draft.cells[end], draft.arrivals[end] = line.here, line.free
        end += draft.visits[agv]
    for index in range(len(granted)):
        step = granted[index]
        line = draft.lines[step.agv]
        if step.kind == MOVE:
            _move(floor, draft, step, step.start + 0)
        else:
            # A late estimate would hold the AGV back, so this one errs early.
            is_first = index == 0 or granted[index - 1].agv != step.agv
            begin = max(step.start, line.since if is_first else line.free)
            _work(floor, line, max(line.free, begin + draft.ticks[step.kind]))
    for line in draft.lines:
        line.start = line.free
    for index in order:
        step = waiting[index]
        line, passage = draft.lines[step.agv], draft.passages[step.cell]
        if step.kind == MOVE:
            open_from = 0 if passage.holder == step.agv else passage.open_from
            _move(floor, draft, step, max(step.start, open_from))
        elif step.kind != CHARGE:
            begin = max(step.start, line.free)
            write_stop(
                draft.stops[step.agv, line.stops], step.kind - FIRST_WORK, step.cell + 0, 0, begin
            )
            line.stops, line.has_pod = line.stops + 1, step.kind - FIRST_WORK != RELEASE
            _work(floor, line, begin + draft.ticks[step.kind])
    for agv in range(len(draft.lines)):
        line = draft.lines[agv]
        cell = draft.cells[line.last]
        write_stop(draft.stops[agv, line.stops], _rest_kind(floor, line, cell), cell, 0, line.free)
    return end


@inlined
def _rest_kind(floor: Floor, line: Record, cell: int) -> int:
    if line.has_pod:
        return IN_LINE if line.lines_up and cell == line.target else HOLDING_POD
    if line.stops == 0 and cell == line.target:
        return HOME
    return UNDER_POD if floor.is_pod[cell] else ASIDE


@inlined
def _work(floor: Floor, line: Record, end: int) -> None:
    line.free, line.stance = end, stopped(floor, line.stance)
    line.has_begun |= floor.has_motion


@inlined
def _move(floor: Floor, draft: _Draft, step: Record, earliest: int) -> None:
    line = draft.lines[step.agv]
    here, leave = draft.cells[line.last], max(line.free, earliest)
    direction = direction_of(floor, here, step.cell + 0)
    # Before its first step, an AGV may have turned already.
    if line.has_begun:
        since = line.free if floor.has_motion else draft.arrivals[line.last]
        leave = max(leave, since + setting_off(floor, line.stance, direction))
    line.stance, line.has_begun = direction, True
    draft.passages[here].holder, draft.passages[here].open_from = step.agv, leave + floor.clearance
    line.last, line.free = line.last + 1, leave + 1
    draft.cells[line.last], draft.arrivals[line.last] = step.cell, line.free
