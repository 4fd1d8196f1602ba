"""From the steps that remain to the router's bookings, and back.

AGVs run late, so the planned ticks are first brought up to date. The order of passage is kept.
"""

from collections.abc import Sequence, Set
from dataclasses import dataclass, field

from rmfs_fleet.execution.rounds import AgvView, FleetView
from rmfs_fleet.execution.steps import Step, StepKind, step_ticks
from rmfs_fleet.model.conflict import Booking, Stop, StopKind
from rmfs_fleet.model.scenario import Load, Scenario
from rmfs_fleet.model.warehouse import POD, Cell

Waiting = list[Sequence[Step]]
"""Each AGV's steps after those granted."""


def drop_blocked(view: FleetView, waiting: Waiting) -> Waiting:
    """Drop the routes that meet an obstacle. An AGV without a route is one too."""
    kept, blocked = list(waiting), set(view.obstacles)
    while True:
        blocked.update(
            agv.end_cell for agv, steps in zip(view.agvs, kept, strict=True) if not steps
        )
        hit = [number for number, steps in enumerate(kept) if _enters(steps, blocked)]
        if not hit:
            return kept
        for number in hit:
            kept[number] = ()


def _enters(steps: Sequence[Step], cells: Set[Cell]) -> bool:
    return not cells.isdisjoint([step.cell for step in steps if step.kind is StepKind.MOVE])


@dataclass
class _Line:
    """One AGV's timetable so far. `free` is the tick at which its last step ends."""

    cells: list[Cell]
    arrivals: list[int]
    free: int
    start: int = 0
    stops: list[Stop] = field(default_factory=list)


class Timetable:
    def __init__(self, scenario: Scenario) -> None:
        self._warehouse = scenario.warehouse
        self._ticks = step_ticks(scenario)
        self._turn = scenario.ticks(scenario.timing.turn_s)
        self._clearance = scenario.ticks(scenario.timing.clearance_s)

    def bookings(self, view: FleetView, waiting: Waiting, targets: Sequence[Cell]) -> list[Booking]:
        open_from: dict[Cell, tuple[int, int]] = {}
        lines = [self._granted(view, number, open_from) for number in range(len(view.agvs))]
        for start, number, _, step in sorted(
            (step.start, number, index, step)
            for number, steps in enumerate(waiting)
            for index, step in enumerate(steps)
            if step.kind is not StepKind.CHARGE
        ):
            line = lines[number]
            if step.kind is StepKind.MOVE:
                last_holder, tick = open_from.get(step.cell, (number, 0))
                earliest = start if last_holder == number else max(start, tick)
                self._move(line, number, step.cell, earliest, open_from)
            else:
                begin = max(start, line.free)
                line.stops.append(Stop(StopKind[step.kind.name], step.cell, 0, begin))
                line.free = begin + self._ticks[step.kind]
        return [self._booking(*each) for each in zip(view.agvs, lines, targets, strict=True)]

    def _granted(
        self, view: FleetView, number: int, open_from: dict[Cell, tuple[int, int]]
    ) -> _Line:
        """A late estimate would hold the AGV back, so this one errs early."""
        agv = view.agvs[number]
        line = _Line([agv.state.cell], [view.tick], view.tick)
        for index, step in enumerate(agv.granted):
            if step.kind is StepKind.MOVE:
                self._move(line, number, step.cell, step.start, open_from)
            else:
                begin = max(step.start, line.free if index else agv.since)
                line.free = max(line.free, begin + self._ticks[step.kind])
        line.start = line.free
        return line

    def _move(
        self,
        line: _Line,
        number: int,
        cell: Cell,
        earliest: int,
        open_from: dict[Cell, tuple[int, int]],
    ) -> None:
        here, leave = line.cells[-1], max(line.free, earliest)
        if len(line.cells) > 1 and (line.cells[-2][0] == here[0]) != (here[0] == cell[0]):
            leave = max(leave, line.arrivals[-1] + self._turn)
        open_from[here] = (number, leave + self._clearance)
        line.free = leave + 1
        line.cells.append(cell)
        line.arrivals.append(line.free)

    def _booking(self, agv: AgvView, line: _Line, target: Cell) -> Booking:
        end = line.cells[-1]
        if agv.end_load[0] is not Load.EMPTY and not line.stops:
            kind = StopKind.HOLDING_POD
        elif end == target and not line.stops:
            kind = StopKind.HOME
        else:
            kind = StopKind.UNDER_POD if self._warehouse.kind(end) == POD else StopKind.ASIDE
        stops = (*line.stops, Stop(kind, end, 0, line.free))
        return Booking(agv.id, tuple(line.cells), tuple(line.arrivals), line.start, stops)


def waiting_steps(booking: Booking, task: str) -> list[Step]:
    """The steps of a booking that follow those granted. Its work is for `task`."""
    work = [Step(StepKind[s.kind.name], s.cell, s.begin, task) for s in booking.stops[:-1]]
    released_at = work[-1].start if work else -1
    moves = [
        Step(StepKind.MOVE, cell, arrival - 1, task if arrival <= released_at else "")
        for cell, arrival in zip(booking.cells, booking.arrivals, strict=True)
        if arrival > booking.start
    ]
    # The sort is stable, so a stop that takes no time comes before the move of the same tick.
    return sorted(work + moves, key=lambda step: step.start)
