"""One simulated AGV. It does what it is told, stops short of a block, and looks out for no AGV."""

import math
from collections import deque
from functools import reduce
from itertools import repeat
from operator import add, mul

from rmfs_fleet.model.charge_levels import ENOUGH, FULL, LOW, TOP_UP
from rmfs_fleet.model.errors import RunError
from rmfs_fleet.model.pace import DIRECTIONS, Gait, heading_of, pace_of
from rmfs_fleet.model.plan import Charge, Job, PartJob, Placement, Route
from rmfs_fleet.model.scenario import Agv, Load, Scenario
from rmfs_fleet.model.steps import (
    CHARGE,
    LIFT,
    MOVE,
    PICK,
    RELEASE,
    SERVED_REPORTED,
    AgvState,
    Step,
    StepKind,
    Steps,
    step_ticks,
)
from rmfs_fleet.model.warehouse import CHARGER, WALL, Cell
from rmfs_fleet.simulation.grid.disturbances import BROKEN_DOWN, Mishaps
from rmfs_fleet.simulation.standing_pods import StandingPods


class SimulatedAgv:
    def __init__(self, scenario: Scenario, agv: Agv, mishaps: Mishaps, pods: StandingPods) -> None:
        self.id = agv.id
        self.drain_factor = 1.0
        """How much faster its battery drains than its account of energy says."""
        battery = scenario.battery
        self.battery_j = battery.capacity_j * battery.initial if battery else None
        self._mishaps, self._pods = mishaps, pods
        self._delay_left: int | None = None
        self._is_flat = False
        self._recall = self._told_at = 0
        self._keeps_step = False
        self._charges: list[Charge] = []
        self.cell = agv.home
        self.previous_cell = agv.home
        self._scenario = scenario
        self._ticks = step_ticks(scenario)
        self._gait = Gait(pace_of(scenario))
        self._steps: deque[Step] = deque()
        self._steps_done = 0
        self._ticks_left: int | None = None
        self._load = Load.EMPTY
        self._task = ""
        self.pod: Cell | None = None
        self._begun: dict[StepKind, int] = {}
        self._path = [agv.home]
        self._jobs: list[Job] = []
        # Counting, not adding joules up, keeps rounding errors from growing with the run.
        self._moves, self._stands = [0] * len(Load), [0] * len(Load)
        self._move_j = [scenario.move_j(load) for load in Load]
        self._stand_j = [scenario.stand_j(load) for load in Load]
        self._moving_j = self._standing_j = 0.0
        self._served: tuple[str, ...] = ()
        self._placements: list[Placement] = []
        self._part_jobs: list[PartJob] = []
        self._entered_for = ""
        self._unpaid_wait = (Load.EMPTY, 0)

    @property
    def yaw(self) -> float:
        """The heading of its last move in the map frame, whose y axis points up."""
        across, down = DIRECTIONS[max(0, self._gait.heading)]
        return math.atan2(-down, across)

    @property
    def energy_j(self) -> float:
        return self._moving_j + self._standing_j

    @property
    def fault(self) -> str:
        if self._is_flat:
            return "its battery is flat"
        return BROKEN_DOWN if self.id in self._mishaps.broken else ""

    def state(self) -> AgvState:
        return AgvState(
            self.id,
            self._steps_done,
            self.cell,
            self._load,
            self._task,
            self.pod,
            self.energy_j,
            self.battery_j,
            self.fault,
            self._recall,
            (self._steps[0],) if self._keeps_step else (),
            self._served,
        )

    def route(self) -> Route:
        """Where it has been and what it has served, up to the end of its last step."""
        work = tuple(self._path), tuple(self._jobs), tuple(self._charges)
        parts = (*self._part_jobs, *self._job_in_hand(None))
        return Route(self.id, *work, None, tuple(self._placements), parts)

    def _job_in_hand(self, taken: int | None) -> list[PartJob]:
        if self.pod:
            pick = self._begun[PICK] if self._load is Load.RETURNING else None
            return [PartJob(self._task, self._begun[LIFT], pick, taken=taken)]
        is_given_up = taken is None and self._entered_for != self._task
        if self._entered_for and not is_given_up:
            return [PartJob(self._entered_for, taken=taken)]
        return []

    def cells_ahead(self) -> set[Cell]:
        """Where it is, and where it has been told to go."""
        return {self.cell, *(step.cell for step in self._steps)}

    def leave(self, tick: int) -> None:
        """It is lifted off the floor, in the middle of whatever it does."""
        if self._placements and self._placements[-1].tick == tick:
            del self._placements[-1], self._path[-1]
            self._unpaid_wait = (Load.EMPTY, 0)
            return
        self._part_jobs += self._job_in_hand(tick)
        self._placements.append(Placement(tick, None))
        self._unpaid_wait = (self._load, max(0, tick + 1 - len(self._path)))
        self._steps.clear()
        self._ticks_left, self._delay_left, self._keeps_step = None, None, False
        self._load, self._task, self.pod, self._entered_for = Load.EMPTY, "", None, ""

    def join(self, cell: Cell, tick: int) -> None:
        """It is set down, with the scenario's initial charge."""
        self._pay_for_standing(*self._unpaid_wait)
        self._path += [*[self._path[-1]] * (tick - len(self._path)), cell]
        self.cell, self.previous_cell = cell, cell
        self._gait = Gait(pace_of(self._scenario), tick=tick)
        if battery := self._scenario.battery:
            self.battery_j, self._is_flat = battery.capacity_j * battery.initial, False
        self._placements.append(Placement(tick, cell, self.battery_j))

    def receive(self, command: Steps, tick: int) -> None:
        """Queue the steps that are new. A command that would leave a gap is ignored."""
        is_untold = not self._steps and self._told_at < tick - 1
        if is_untold and self._load is Load.LOADED and self._scenario.picking:
            self._gait.note_work(tick)  # Its pod may have been picked from, so it has not turned.
        self._told_at = tick
        if command.recall > self._recall:
            self._recall, self._keeps_step = command.recall, self._ticks_left is not None
            self._steps = deque([self._steps[0]] if self._keeps_step else [])
            self._delay_left = None
        known = self._steps_done + len(self._steps) - command.first_step
        if known >= 0 and command.recall == self._recall:
            self._steps.extend(command.steps[known:])

    def advance(self, tick: int) -> None:
        """Live from this tick to the next."""
        self.previous_cell = self.cell
        while self._ticks_left is None and self._steps and self._may_begin(self._steps[0], tick):
            self._begin(self._steps[0], tick)
            if self._ticks_left == 0:
                self._finish()
        if self._ticks_left is None:
            self._drain(self._stand_j[self._load])
            return
        if self._steps[0].kind is MOVE:
            self._move(self._steps[0].cell, tick)
        elif self._steps[0].kind is CHARGE:
            self._charge(tick)
        else:
            self._pay_for_standing(self._load, 1)
            self._drain(self._stand_j[self._load])
        self._path.append(self.cell)
        self._ticks_left -= 1
        if self._ticks_left == 0:
            self._finish()

    def even_ticks(self) -> float:
        """For how long it can stand, or go on charging, before its battery is at a charge level."""
        battery, gain_j = self._scenario.battery, self._gain_at_rest_j()
        if not (battery and gain_j) or self.battery_j is None:
            return math.inf
        levels_j = (level * battery.capacity_j for level in (0, LOW, TOP_UP, ENOUGH, FULL))
        ticks = ((level_j - self.battery_j) / gain_j for level_j in levels_j)
        # The managers have yet to see one that it passed in the last tick.
        return min((each for each in ticks if each > -2), default=0) - 1

    def rest(self, tick: int, ticks: int) -> None:
        """Stand, or draw out its step of charging, for so many of its `even_ticks`."""
        if self.battery_j is not None:
            # One by one, so that the sum is rounded as it would have been.
            self.battery_j = reduce(add, repeat(self._gain_at_rest_j(), ticks), self.battery_j)
        if self._steps:
            self._path += [self.cell] * ticks
            self._charges[-1] = Charge(self._charges[-1].start, tick + ticks)
            self._gait.note_work(tick + ticks + (self._ticks_left or 0))

    def _gain_at_rest_j(self) -> float:
        if self._steps and (battery := self._scenario.battery):
            return battery.charge_j_per_s * self._scenario.tick_s
        return 0.0 if self._is_flat else -self.drain_factor * self._stand_j[self._load]

    def _may_begin(self, step: Step, tick: int) -> bool:
        if tick < step.start or self.fault:
            return False
        if step.kind is not MOVE:
            return True
        is_turning = tick < self._gait.earliest(heading_of(self.cell, step.cell))
        if is_turning or step.cell in self._mishaps.blocked:
            return False
        if self._delay_left is None:
            self._delay_left = self._mishaps.delay()
        self._delay_left -= 1
        return self._delay_left < 0

    def _pay_for_standing(self, load: Load, ticks: int) -> None:
        self._stands[load] += ticks
        self._standing_j = sum(map(mul, self._stands, self._stand_j))

    def _drain(self, energy_j: float) -> None:
        if self.battery_j is not None:
            self.battery_j -= self.drain_factor * energy_j
            if self.battery_j < 0:
                self.battery_j, self._is_flat = 0.0, True

    def _charge(self, tick: int) -> None:
        battery = self._scenario.battery
        if (
            not battery
            or self.battery_j is None
            or self._scenario.warehouse.kind(self.cell) != CHARGER
        ):
            raise RunError(f"{self.id} cannot charge in {list(self.cell)} at tick {tick}")
        gained_j = battery.charge_j_per_s * self._scenario.tick_s
        self.battery_j = min(battery.capacity_j, self.battery_j + gained_j)
        goes_on = self._charges and self._charges[-1].end == tick
        self._charges.append(Charge(self._charges.pop().start if goes_on else tick, tick + 1))

    def _begin(self, step: Step, tick: int) -> None:
        is_move = step.kind is MOVE
        moves = abs(step.cell[0] - self.cell[0]) + abs(step.cell[1] - self.cell[1])
        if moves != is_move or (is_move and self._scenario.warehouse.kind(step.cell) == WALL):
            raise RunError(
                f"{self.id} is in {list(self.cell)} at tick {tick}, and cannot carry out "
                f"a {step.kind.name.lower()} that ends in {list(step.cell)}"
            )
        # A wait is paid for only now, since one that no step follows is after the running time.
        if waited := tick + 1 - len(self._path):
            self._pay_for_standing(self._load, waited)
            self._path.extend([self.cell] * waited)
        self._ticks_left = self._ticks[step.kind]
        if self.pod is None:
            self._task = step.task
        self._begun[step.kind] = tick
        if not is_move:
            self._gait.note_work(tick + self._ticks_left)
        if step.kind is LIFT:
            self._pods.lift(self.id, self.cell)
            self._load, self.pod = Load.LOADED, self.cell

    def _move(self, cell: Cell, tick: int) -> None:
        self._moves[self._load] += 1
        self._moving_j = sum(map(mul, self._moves, self._move_j))
        self._drain(self._move_j[self._load])
        self._delay_left = None
        self._gait.note_move(heading_of(self.cell, cell), tick + 1)
        self.cell = cell
        if not self._scenario.drive_under_pods and cell in self._pods.pod_in:
            self._entered_for = self._task

    def _finish(self) -> None:
        step = self._steps.popleft()
        self._steps_done += 1
        self._ticks_left, self._keeps_step = None, False
        if step.kind is PICK:
            self._load = Load.RETURNING
        elif step.kind is RELEASE:
            self._pods.release(self.id, self.cell)
            lift, pick = self._begun[LIFT], self._begun[PICK]
            self._jobs.append(Job(step.task, lift, pick, self._begun[RELEASE]))
            self._served = (*self._served, step.task)[-SERVED_REPORTED:]
            self._load, self._task, self.pod, self._entered_for = Load.EMPTY, "", None, ""
