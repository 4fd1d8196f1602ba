"""Granting steps in the order of passage, as the AGVs report progress."""

from collections import deque
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field

from rmfs_fleet.execution.errors import RunError
from rmfs_fleet.execution.passage import PassageOrder, Visit
from rmfs_fleet.execution.steps import AgvState, Step, StepKind, Steps, step_ticks
from rmfs_fleet.model.errors import InputError
from rmfs_fleet.model.scenario import Scenario
from rmfs_fleet.model.warehouse import Cell

CELLS_AHEAD = 4


@dataclass
class _Track:
    """One AGV's way through its route. A step is waiting, then granted, then forgotten."""

    agv: str
    cell: Cell
    done: int
    waiting: deque[Step]
    granted: deque[Step] = field(default_factory=deque)

    @property
    def next_visit(self) -> Visit:
        return Visit(self.agv, self.done + len(self.granted))

    def grant(self) -> None:
        self.granted.append(self.waiting.popleft())


class Executor:
    """Drives a plan. Planned ticks only hold AGVs back; safety comes from the order alone.

    With a clearance, an AGV is granted up to `cells_ahead` cells, and any delay is safe. Without
    one, a plan lets an AGV enter a cell while another leaves it. That is safe only in lock step,
    so moves are then granted a tick at a time.
    """

    def __init__(
        self, scenario: Scenario, routes: Sequence[Steps], cells_ahead: int = CELLS_AHEAD
    ) -> None:
        homes = {agv.id: agv.home for agv in scenario.agvs}
        if sorted(route.agv for route in routes) != sorted(homes):
            raise InputError("the routes are not for the AGVs of this scenario")
        clearance = scenario.ticks(scenario.timing.clearance_s)
        self._in_lock_step = clearance == 0
        self._cells_ahead = cells_ahead
        self._ticks = step_ticks(scenario)
        self._order = PassageOrder(homes, routes, clearance)
        self._tracks = {
            route.agv: _Track(route.agv, homes[route.agv], route.first_step, deque(route.steps))
            for route in routes
        }
        self._clearance = clearance
        self._last_active = 0
        self._steps_in_all = sum(len(route.steps) for route in routes)
        self._steps_left = self._steps_in_all
        self._tasks_in_all = len(scenario.tasks)
        self._tasks_served = 0

    @property
    def finished(self) -> bool:
        return self._steps_left == 0

    def progress(self) -> tuple[float, str]:
        """The fraction of all steps that is done, and a few words on it."""
        fraction = 1 - self._steps_left / max(self._steps_in_all, 1)
        return fraction, f"{self._tasks_served:,} of {self._tasks_in_all:,} tasks served"

    def update(self, tick: int, states: Iterable[AgvState]) -> list[Steps]:
        """Take reports, and return every step that is granted and not yet done.

        Reports that are stale, repeated or from an unknown AGV change nothing.
        """
        for state in states:
            if track := self._tracks.get(state.agv):
                self._take_report(track, state.steps_done, tick)
        if self._in_lock_step:
            self._grant_one_tick(tick)
        else:
            for track in self._tracks.values():
                self._grant_ahead(track, tick)
        commands = [
            Steps(track.agv, track.done, tuple(track.granted))
            for track in self._tracks.values()
            if track.granted
        ]
        if commands:
            self._last_active = tick
        elif tick > self._last_active + self._clearance:
            self._require_no_deadlock(tick)
        return commands

    def _take_report(self, track: _Track, steps_done: int, tick: int) -> None:
        while track.done < steps_done and track.granted:
            step = track.granted.popleft()
            track.done += 1
            self._steps_left -= 1
            if step.kind is StepKind.MOVE:
                self._order.leave(track.cell, track.agv, tick)
                track.cell = step.cell
            elif step.kind is StepKind.RELEASE:
                self._tasks_served += 1

    def _grant_ahead(self, track: _Track, tick: int) -> None:
        cells = sum(step.kind is StepKind.MOVE for step in track.granted)
        # A grant is never taken back, so none is made long before it is needed.
        while track.waiting and track.waiting[0].start < tick + self._cells_ahead:
            step = track.waiting[0]
            if step.kind is StepKind.MOVE:
                if cells >= self._cells_ahead:
                    return
                if not self._order.is_open(step.cell, track.next_visit, tick):
                    return
                cells += 1
            track.grant()

    def _grant_one_tick(self, tick: int) -> None:
        """Move the largest set of due AGVs in which each one's cell is free or is being left."""
        due = {agv: track for agv, track in self._tracks.items() if self._make_due(track, tick)}
        follower_of: dict[str, str] = {}
        held: list[str] = []
        for agv, track in due.items():
            cell = track.waiting[0].cell
            if self._order.is_open(cell, track.next_visit, tick):
                continue
            leader = due.get(self._order.first(cell))
            if leader and leader.cell == cell and self._order.is_second(cell, track.next_visit):
                follower_of[leader.agv] = agv
            else:
                held.append(agv)
        while held:
            agv = held.pop()
            del due[agv]
            if agv in follower_of:
                held.append(follower_of[agv])
        for track in due.values():
            track.grant()

    def _make_due(self, track: _Track, tick: int) -> bool:
        """Grant what the AGV does on the spot now; say whether it would then move in this tick."""
        while track.waiting and track.waiting[0].start <= tick:
            if any(self._ticks[step.kind] for step in track.granted):
                return False
            if track.waiting[0].kind is StepKind.MOVE:
                return True
            track.grant()
        return False

    def _require_no_deadlock(self, tick: int) -> None:
        """Nothing is granted. Unless someone waits for a planned tick, nothing ever will be."""
        unfinished = [track for track in self._tracks.values() if track.waiting]
        if unfinished and all(track.waiting[0].start <= tick for track in unfinished):
            track = unfinished[0]
            cell = track.waiting[0].cell
            raise RunError(
                f"the routes deadlock at tick {tick}: {track.agv} waits for "
                f"{self._order.first(cell)} to pass through {list(cell)}"
            )
