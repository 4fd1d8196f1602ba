"""A driver's account of one robot: the steps that it was granted, and those that it has done."""

from collections import deque
from collections.abc import Collection, Iterator
from dataclasses import replace
from itertools import islice
from typing import NamedTuple

from rmfs_fleet.model.pace import ANY_HEADING
from rmfs_fleet.model.scenario import Agv, Load
from rmfs_fleet.model.steps import (
    LOAD_AFTER,
    SERVED_REPORTED,
    AgvState,
    Holding,
    Step,
    StepKind,
    Steps,
)
from rmfs_fleet.model.trips import trips_among
from rmfs_fleet.model.warehouse import Cell, Warehouse
from rmfs_fleet.robots.footprint import distance_to_line
from rmfs_fleet.robots.recorder import Recorder


class _Done(NamedTuple):
    """A step that began in `origin`. Reports before the tick `told_from` have it yet to finish."""

    step: Step
    origin: Cell
    told_from: int


Page = tuple[AgvState, tuple[Step, ...], int, _Done | None]
"""All that a logbook holds."""


class Logbook:
    def __init__(self, agv: Agv, warehouse: Warehouse, recorder: Recorder) -> None:
        self.state = AgvState(agv.id, 0, agv.home)
        self.home = agv.home
        self.steps: deque[Step] = deque()
        self.warehouse, self._recorder = warehouse, recorder
        self._kept_until = 0
        self._last: _Done | None = None
        self.facing = ANY_HEADING
        """The heading of the move after `steps`, by the latest command."""

    def resume(self, holding: Holding) -> None:
        """Go on from a journal's last word. The robot may be anywhere along its granted steps."""
        self.state, self.steps = replace(holding[0]), deque(holding[1])
        self._kept_until, self._last = self.state.steps_done + len(self.steps), None

    def page(self) -> Page:
        return self.state, tuple(self.steps), self._kept_until, self._last

    def turn_to(self, page: Page) -> None:
        self.state, steps, self._kept_until, self._last = page
        self.steps = deque(steps)

    @property
    def is_on_floor(self) -> bool:
        """Not until the robot has been found."""
        return self._recorder.is_on_floor(self.state.agv)

    def places_for_pod(self) -> set[Cell | None]:
        """Those that are kept free for the pod that it carries."""
        steps = [*self.steps, *([self._last.step] if self._last else ())]
        trips = trips_among(step.task for step in steps)
        return {self.state.pod, self.state.cell, *(trip.place for trip in trips)}

    def set_home(self, home: Cell) -> None:
        self.home = home
        if not self.is_on_floor:
            self.state.cell = home

    def confirm(self, battery_j: float | None = None) -> None:
        """The robot is where the logbook says."""
        self._recorder.place(self.state, battery_j)

    def take_off(self, served: Collection[str]) -> None:
        """The robot has left the floor, and its task with it unless that is among the `served`."""
        self._recorder.take_off(self.state, self.state.task in served)
        self.unload()

    def unload(self) -> None:
        self.resume((replace(self.state, load=Load.EMPTY, task="", pod=None), ()))

    def receive(self, command: Steps, committed: int) -> None:
        """A recall leaves the first `committed` steps. A command that leaves a gap is ignored."""
        state = self.state
        if command.recall > state.recall:
            self.steps = deque(islice(self.steps, committed))
            state.recall, self._kept_until = command.recall, state.steps_done + len(self.steps)
        known = state.steps_done + len(self.steps) - command.first_step
        if 0 <= known < len(command.steps) and command.recall == state.recall:
            (x, y), first = self.steps[-1].cell if self.steps else state.cell, command.steps[known]
            # Steps that were granted before the robot was found elsewhere do not join on.
            if abs(first.cell[0] - x) + abs(first.cell[1] - y) == (first.kind is StepKind.MOVE):
                if not self.steps:
                    self._recorder.note_grant(state.agv)
                self.steps.extend(command.steps[known:])
        ends_alike = command.first_step + len(command.steps) == state.steps_done + len(self.steps)
        if ends_alike and command.recall == state.recall:
            self.facing = command.facing

    def finish(self, now_s: float) -> None:
        """The first step is done."""
        self.confirm()
        step, state = self.steps.popleft(), self.state
        drives_on = bool(self.steps) and self.steps[0].kind is StepKind.MOVE
        self._recorder.note(state.agv, step, state.load, now_s, drives_on)
        told_from = self._recorder.first_report(state.agv) if step.kind is StepKind.MOVE else 0
        self._last = _Done(step, state.cell, told_from)
        state.steps_done, state.cell = state.steps_done + 1, step.cell
        if state.pod is None:
            state.task = step.task
        state.load = LOAD_AFTER.get(step.kind, state.load)
        if step.kind is StepKind.LIFT:
            state.pod = step.cell
        elif step.kind is StepKind.RELEASE:
            state.task, state.pod = "", None
            state.served = (*state.served, step.task)[-SERVED_REPORTED:]

    def relocate(self, cell: Cell, battery_j: float | None = None) -> None:
        """The executor will find that this follows from no grant, and recall the robot."""
        self.steps.clear()
        self.state.cell, self._kept_until, self._last = cell, 0, None
        self.confirm(battery_j)

    def report(self, tick: int, fault: str, battery_j: float | None) -> AgvState:
        state, steps = self.state, list(self.steps)
        if self._last and tick < self._last.told_from:
            state = replace(state, steps_done=state.steps_done - 1, cell=self._last.origin)
            steps.insert(0, self._last.step)
        kept = tuple(steps[: max(0, self._kept_until - state.steps_done)])
        energy_j = self._recorder.energy_j(state.agv)
        return replace(state, energy_j=energy_j, battery_j=battery_j, fault=fault, kept=kept)

    def steps_to(
        self, position: complex, within_m: float, among: int
    ) -> Iterator[tuple[int, bool]]:
        """How many of the first `among` steps a robot there may have done, and if it carries."""
        cell, load = self.state.cell, self.state.load
        for done, step in enumerate([*islice(self.steps, among), None]):
            start = self.warehouse.position(cell)
            end = self.warehouse.position(step.cell) if step else start
            if distance_to_line(position, start, end) <= within_m:
                yield done, load is not Load.EMPTY
            if step:
                cell, load = step.cell, LOAD_AFTER.get(step.kind, load)
