"""What goes wrong in a simulation, and when. The fleet's managers never see this."""

import math
import random

from rmfs_fleet.model.scenario import Scenario
from rmfs_fleet.model.warehouse import Cell

BROKEN_DOWN = "broken down"


class Mishaps:
    """Call `advance_to` with each tick in turn."""

    def __init__(self, scenario: Scenario, seed: int) -> None:
        self._probability = scenario.disturbances.delay_probability
        self._delay_ticks = scenario.ticks(1.0)
        self._rng = random.Random(seed)
        spans = [
            (
                scenario.ticks(event.at_s),
                math.inf if event.for_s is None else scenario.ticks(event.at_s + event.for_s),
                event,
            )
            for event in scenario.disturbances.events
        ]
        self._to_come = sorted(spans, key=lambda span: -span[0])
        self._under_way = self._to_come[:0]
        self.broken: set[str] = set()
        self.blocked: frozenset[Cell] = frozenset()

    @property
    def may_clear(self) -> bool:
        """Whether something that is in the way now will go."""
        return any(end < math.inf for _, end, _ in self._under_way)

    @property
    def next_change(self) -> float:
        starts = [start for start, _, _ in self._to_come[-1:]]
        return min([math.inf, *starts, *(end for _, end, _ in self._under_way)])

    def advance_to(self, tick: int) -> None:
        if not (self._to_come or self._under_way):
            return
        while self._to_come and self._to_come[-1][0] <= tick:
            self._under_way.append(self._to_come.pop())
        self._under_way = [span for span in self._under_way if tick < span[1]]
        events = [event for _, _, event in self._under_way]
        self.broken = {event.break_down for event in events if event.break_down}
        self.blocked = frozenset(cell for event in events for cell in event.block)

    def delay(self) -> int:
        """The ticks by which the next move is late."""
        return self._delay_ticks * (self._rng.random() < self._probability)
