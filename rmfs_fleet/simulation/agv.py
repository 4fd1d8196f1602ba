"""One simulated AGV. It does what it is told, and looks out for no one."""

import math
from collections import Counter, deque

from rmfs_fleet.execution.errors import RunError
from rmfs_fleet.execution.steps import AgvState, Step, StepKind, Steps, step_ticks
from rmfs_fleet.model.plan import Job, Route
from rmfs_fleet.model.scenario import Agv, Load, Scenario
from rmfs_fleet.model.warehouse import Cell


class SimulatedAgv:
    def __init__(self, scenario: Scenario, agv: Agv) -> None:
        self.id = agv.id
        self.cell = agv.home
        self.previous_cell = agv.home
        self._scenario = scenario
        self._ticks = step_ticks(scenario)
        self._turn_ticks = scenario.ticks(scenario.timing.turn_s)
        self._steps: deque[Step] = deque()
        self._steps_done = 0
        self._ticks_left: int | None = None
        self._direction: tuple[int, int] | None = None
        self._ticks_stood = 0
        self._load = Load.EMPTY
        self._task = ""
        self.pod: Cell | None = None
        self._begun: dict[StepKind, int] = {}
        self._path = [agv.home]
        self._jobs: list[Job] = []
        # Counting, not adding joules up, keeps rounding errors from growing with the run.
        self._moves: Counter[Load] = Counter()
        self._stands: Counter[Load] = Counter()

    @property
    def yaw(self) -> float:
        """The heading of its last move in the map frame, whose y axis points up."""
        across, down = self._direction or (1, 0)
        return math.atan2(-down, across)

    @property
    def energy_j(self) -> float:
        return sum(
            self._moves[load] * self._scenario.move_j(load)
            + self._stands[load] * self._scenario.stand_j(load)
            for load in Load
        )

    def state(self) -> AgvState:
        return AgvState(
            self.id, self._steps_done, self.cell, self._load, self._task, self.pod, self.energy_j
        )

    def route(self) -> Route:
        """Where it has been and what it has served, up to the end of its last step."""
        return Route(self.id, tuple(self._path), tuple(self._jobs))

    def receive(self, command: Steps) -> None:
        """Queue the steps that are new. A command that would leave a gap is ignored."""
        known = self._steps_done + len(self._steps) - command.first_step
        if known >= 0:
            self._steps.extend(command.steps[known:])

    def advance(self, tick: int) -> None:
        """Live from this tick to the next."""
        self.previous_cell = self.cell
        while self._ticks_left is None and self._steps and self._may_begin(self._steps[0], tick):
            self._begin(self._steps[0], tick)
            if self._ticks_left == 0:
                self._finish()
        self._ticks_stood += 1
        if self._ticks_left is None:
            return
        if self._steps[0].kind is StepKind.MOVE:
            self._move(self._steps[0].cell)
        else:
            self._stands[self._load] += 1
        self._path.append(self.cell)
        self._ticks_left -= 1
        if self._ticks_left == 0:
            self._finish()

    def _may_begin(self, step: Step, tick: int) -> bool:
        if tick < step.start:
            return False
        if step.kind is not StepKind.MOVE or self._direction is None:
            return True
        turns = (step.cell[0] == self.cell[0]) != (self._direction[0] == 0)
        return not turns or self._ticks_stood >= self._turn_ticks

    def _begin(self, step: Step, tick: int) -> None:
        is_move = step.kind is StepKind.MOVE
        if step.cell not in (
            self._scenario.warehouse.neighbours(self.cell) if is_move else [self.cell]
        ):
            raise RunError(
                f"{self.id} is in {list(self.cell)} at tick {tick}, and cannot carry out "
                f"a {step.kind.name.lower()} that ends in {list(step.cell)}"
            )
        # A wait is paid for only now, since one that no step follows is after the running time.
        waited = tick + 1 - len(self._path)
        self._stands[self._load] += waited
        self._path.extend([self.cell] * waited)
        self._ticks_left = self._ticks[step.kind]
        self._task = step.task
        self._begun[step.kind] = tick
        if step.kind is StepKind.LIFT:
            self._load, self.pod = Load.LOADED, self.cell

    def _move(self, cell: Cell) -> None:
        self._moves[self._load] += 1
        self._direction = (cell[0] - self.cell[0], cell[1] - self.cell[1])
        self._ticks_stood = 0
        self.cell = cell

    def _finish(self) -> None:
        step = self._steps.popleft()
        self._steps_done += 1
        self._ticks_left = None
        if step.kind is StepKind.PICK:
            self._load = Load.RETURNING
        elif step.kind is StepKind.RELEASE:
            lift, pick = self._begun[StepKind.LIFT], self._begun[StepKind.PICK]
            self._jobs.append(Job(step.task, lift, pick, self._begun[StepKind.RELEASE]))
            self._load, self._task, self.pod = Load.EMPTY, "", None
