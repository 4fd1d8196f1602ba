"""From the steps that remain to the router's reservations.

AGVs run late, so the planned ticks are first brought up to date. The passing sequence is kept.
"""

from typing import NamedTuple

import numpy as np

from rmfs_fleet.compiled import Array, Record, entry, fields, inlined
from rmfs_fleet.model.conflict import Reservations, StopKind
from rmfs_fleet.model.cycle import FleetSnapshot
from rmfs_fleet.model.pace import ANY_HEADING
from rmfs_fleet.model.scenario import EMPTY, Scenario
from rmfs_fleet.model.steps import StepKind, step_ticks
from rmfs_fleet.planner.live.routes import ROUTE_STEP, Routes
from rmfs_fleet.routing.floor import FOREVER, Floor
from rmfs_fleet.routing.reservations import beginnings
from rmfs_fleet.routing.stances import FACING_ANY, direction_of, setting_off, stopped
from rmfs_fleet.routing.traffic import MOST_STOPS, STOP
from rmfs_fleet.routing.trips import write_stop

_LINE = fields(
    first=np.int64,
    last=np.int64,
    since=np.int64,
    free=np.int64,
    start=np.int64,
    stops=np.int64,
    stance=np.int64,
    has_begun=np.bool_,
)
"""One AGV's timetable so far: its visits, and the tick at which its last step ends."""
_PASSAGE = fields(holder=np.int32, open_from=np.int32)
_FIRST_WORK, MOVE, CHARGE = int(StepKind.LIFT), int(StepKind.MOVE), int(StepKind.CHARGE)


class Targets(NamedTuple):
    """Where each AGV is to rest, and whether that is in a station or its queue."""

    cells: Array
    are_in_line: Array


class _Draft(NamedTuple):
    lines: Array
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
        visits = np.ones(len(agvs), dtype=np.int64)
        for steps in (granted, routes.steps):
            visits += np.bincount(steps["agv"][steps["kind"] == MOVE], minlength=len(agvs))
        lines = np.zeros(len(agvs), dtype=_LINE)
        lines["first"] = lines["last"] = beginnings(visits)
        lines["since"], lines["free"] = [agv.since for agv in agvs], snapshot.tick
        headings = np.array([agv.heading for agv in agvs], dtype=np.int64)
        lines["stance"] = np.where(headings == ANY_HEADING, FACING_ANY, headings)
        cells, arrivals = np.zeros((2, np.sum(visits)), dtype=np.int64)
        cells[lines["first"]] = floor.numbers([agv.state.cell for agv in agvs])
        arrivals[lines["first"]] = snapshot.tick
        stops = np.zeros((len(agvs), MOST_STOPS), dtype=STOP)
        draft = _Draft(
            lines, cells, arrivals, stops, np.zeros(len(floor.is_pod), dtype=_PASSAGE), self._ticks
        )
        _retime(floor, draft, granted, routes.steps, _in_order_of_time(routes.steps))

        ends, is_idle = cells[lines["last"]], lines["stops"] == 0
        is_carrying = np.array([agv.end_load[0] is not EMPTY for agv in agvs])
        last_kinds = stops["kind"][np.arange(len(agvs)), lines["stops"] - 1]
        has_pod = np.where(is_idle, is_carrying, last_kinds != StopKind.RELEASE)
        is_there = ends == targets.cells
        rests = np.zeros(len(agvs), dtype=STOP)
        rests["cell"], rests["begin"] = ends, lines["free"]
        rests["kind"] = np.select(
            [
                has_pod & is_there & targets.are_in_line,
                has_pod,
                is_idle & is_there,
                floor.is_pod[ends],
            ],
            [StopKind.IN_LINE, StopKind.HOLDING_POD, StopKind.HOME, StopKind.UNDER_POD],
            StopKind.ASIDE,
        )
        stops[np.arange(len(agvs)), lines["stops"]] = rests
        return Reservations(
            visits, cells, arrivals, lines["start"].copy(), lines["stops"] + 1, stops, headings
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
def _retime(floor: Floor, draft: _Draft, granted: Array, waiting: Array, order: Array) -> None:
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
                draft.stops[step.agv, line.stops], step.kind - _FIRST_WORK, step.cell + 0, 0, begin
            )
            line.stops += 1
            _work(floor, line, begin + draft.ticks[step.kind])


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
