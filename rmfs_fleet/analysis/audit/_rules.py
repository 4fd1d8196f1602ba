"""A scenario's rules in ticks."""

import math
from collections import defaultdict
from collections.abc import Iterator
from itertools import pairwise, product

from rmfs_fleet.model.scenario import Scenario
from rmfs_fleet.model.warehouse import Cell

Span = tuple[int, float]
"""From one tick up to another, which may be infinite."""


class Rules:
    def __init__(self, scenario: Scenario) -> None:
        self.scenario = scenario
        self.tick_s = scenario.warehouse.cell_m / scenario.speed_m_per_s
        self.lift = self.ticks(scenario.timing.lift_s)
        self.pick = self.ticks(scenario.timing.pick_s)
        self.release = self.ticks(scenario.timing.release_s)
        self.turn = self.ticks(scenario.timing.turn_s)
        self.clearance = self.ticks(scenario.timing.clearance_s)
        self.homes = {agv.id: agv.home for agv in scenario.agvs}
        self.tasks = {task.id: task for task in scenario.tasks}
        self.letters = {
            (x, y): letter
            for y, row in enumerate(scenario.warehouse.rows)
            for x, letter in enumerate(row)
        }
        self.wrong_ways = {move for lane in scenario.warehouse.one_way for move in _against(*lane)}
        self.breakdowns: dict[str, list[Span]] = defaultdict(list)
        self.blocks: dict[Cell, list[Span]] = defaultdict(list)
        for event in scenario.disturbances.events:
            end = math.inf if event.for_s is None else self.ticks(event.at_s + event.for_s)
            span = (self.ticks(event.at_s), end)
            if event.break_down is not None:
                self.breakdowns[event.break_down].append(span)
            for cell in event.block:
                self.blocks[cell].append(span)

    def ticks(self, seconds: float) -> int:
        """Round up, but not for the error of a floating-point division."""
        return math.ceil(round(seconds / self.tick_s, 9))


def _against(start: Cell, end: Cell) -> Iterator[tuple[Cell, Cell]]:
    xs, ys = (range(min(pair), max(pair) + 1) for pair in zip(start, end, strict=True))
    return pairwise(sorted(product(xs, ys), reverse=start < end))


def fault(agv: str, cell: Cell, tick: int, what: str) -> str:
    return f"{agv} at {list(cell)}, tick {tick}: {what}"
