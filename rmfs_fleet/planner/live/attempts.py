"""Watching each AGV's progress towards its goal, so that no attempt is repeated for ever."""

from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property

from rmfs_fleet.model.cycle import AgvSnapshot, FleetSnapshot, Goal
from rmfs_fleet.model.scenario import Task
from rmfs_fleet.model.warehouse import Cell

BEFORE_LAST_RESORT = 3
_RETRY_AFTER_TICKS = 5
_SETTLED_AFTER_TICKS = 60
_REMEMBERED_TICKS = 20
"""However much happens meanwhile, so that a hopeless goal does not hold up every cycle."""
_Walls = Callable[[], frozenset[Cell]]


@dataclass
class _Situation:
    agvs: Sequence[AgvSnapshot]
    walls: _Walls

    @cached_property
    def digest(self) -> int:
        return hash((self.walls(), *((agv.state.pod, agv.state.served) for agv in self.agvs)))


class Attempts:
    """A setback is a goal that got no route, or a cell that must be headed for once more.

    A goal that the last resort could not meet is left until the floor changes or work is done.
    """

    def __init__(self) -> None:
        self.stuck: dict[int, tuple[Goal, int]] = {}
        self._counts = Counter[int]()
        self._last_tried: dict[int, tuple[Goal, int]] = {}
        # By AGV and goal: the situation in which the last resort failed, and the tick.
        self._hopeless: dict[tuple[int, Task | None, Cell | None], tuple[int, int]] = {}
        self._tick = 0
        self._situation = _Situation((), frozenset)

    def __bool__(self) -> bool:
        """Whether any setback is remembered."""
        return bool(self.stuck or self._counts or self._hopeless)

    def begin_cycle(self, snapshot: FleetSnapshot, goals: Sequence[Goal], walls: _Walls) -> None:
        self._tick, agvs = snapshot.tick, snapshot.agvs
        self.stuck = {n: each for n, each in self.stuck.items() if each[0] == goals[n]}
        for number in list(self._counts):
            is_at_rest = not (agvs[number].granted or agvs[number].waiting or number in self.stuck)
            has_rested = self._tick > self._last_tried[number][1] + _SETTLED_AFTER_TICKS
            if (is_at_rest and has_rested) or (agvs[number].state.pod and number not in self.stuck):
                del self._counts[number]
        self._situation = _Situation(agvs, walls)
        self._hopeless = {
            key: (situation, tick)
            for key, (situation, tick) in self._hopeless.items()
            if self._tick < tick + _REMEMBERED_TICKS or situation == self._situation.digest
        }

    def must_wait(self, number: int, goal: Goal) -> bool:
        if self._hopeless and (number, goal.task, goal.target) in self._hopeless:
            self.stuck[number] = (goal, self._tick + 1)
        return number in self.stuck and self._tick < self.stuck[number][1]

    def note_attempt(self, number: int, goal: Goal, has_failed: bool) -> None:
        is_again = not goal.task and self._last_tried.get(number, (None,))[0] == goal
        self._last_tried[number] = (goal, self._tick)
        self.stuck.pop(number, None)
        if has_failed:
            self.stuck[number] = (goal, self._tick + _RETRY_AFTER_TICKS)
        if has_failed or is_again:
            self._counts[number] += 1

    def need_last_resort(self, numbers: Iterable[int]) -> set[int]:
        return {number for number in numbers if self._counts[number] >= BEFORE_LAST_RESORT}

    def note_last_resort(self, number: int, goal: Goal, has_failed: bool) -> None:
        self.stuck.pop(number, None)
        if has_failed:
            self.stuck[number] = (goal, self._tick + 1)
            self._hopeless[number, goal.task, goal.target] = (self._situation.digest, self._tick)
