"""One AGV's way through its route. A step is waiting, then granted, then forgotten."""

from collections import deque
from dataclasses import dataclass, field
from itertools import islice

from rmfs_fleet.model.pace import ANY_HEADING
from rmfs_fleet.model.steps import LIFT, MOVE, AgvState, Step, Steps
from rmfs_fleet.model.warehouse import Cell


@dataclass(slots=True)
class Track:
    """`state` is the last report that was believed. During a recall, nothing is granted.

    The planner has `unsent` more steps after those that are `waiting`.
    """

    state: AgvState
    waiting: deque[Step] = field(default_factory=deque)
    granted: deque[Step] = field(default_factory=deque)
    unsent: int = 0
    busy_until: int = 0
    since: int = 0
    recall: int = 0
    is_recalled: bool = False
    heading: int = ANY_HEADING
    facing: int = ANY_HEADING
    agv: str = field(init=False)

    def __post_init__(self) -> None:
        self.agv = self.state.agv

    @property
    def end_cell(self) -> Cell:
        return self.granted[-1].cell if self.granted else self.state.cell

    def moves_granted(self) -> int:
        return [step.kind for step in self.granted].count(MOVE)

    def may_give_back_a_move(self) -> bool:
        return any(step.kind is MOVE for step in islice(self.granted, len(self.state.kept), None))

    def is_older(self, state: AgvState) -> bool:
        """Whether a report is older than the one that was believed."""
        known = (self.recall, self.state.steps_done)
        return not self.is_recalled and (state.recall, state.steps_done) < known

    def waits_for_its_time(self, tick: int) -> bool:
        return self.waiting[0].start > tick if self.waiting else self.unsent > 0

    def drop_route(self) -> None:
        self.waiting.clear()
        self.unsent, self.facing = 0, ANY_HEADING

    def command(self) -> Steps:
        steps = () if self.is_recalled else tuple(self.granted)
        return Steps(self.agv, self.state.steps_done, steps, self.recall, self.facing)

    def upcoming(self, steps: int) -> tuple[str, ...]:
        """The tasks with a lift among the next waiting steps."""
        tasks: tuple[str, ...] = ()
        for step in islice(self.waiting, steps):
            if step.kind is LIFT:
                tasks += (step.task,)
        return tasks
