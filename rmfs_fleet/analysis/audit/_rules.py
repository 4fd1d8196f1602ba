"""A scenario's rules in ticks."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import replace
from itertools import pairwise, product

from rmfs_fleet.model.picking import Pick, Picking, Stow
from rmfs_fleet.model.plan import Run
from rmfs_fleet.model.scenario import Scenario, Task
from rmfs_fleet.model.warehouse import Cell

ROUNDING_S = 1e-6
# A record may hold any number. Beyond this, all are alike.
_NEVER = 10**15

Span = tuple[int, float]
"""From one tick up to another, which may be infinite."""
Handling = Pick | Stow
"""What a station's person does with a pod."""
Visit = Callable[[Handling], tuple[float, float]]
"""From when to when the pod stood in its station for that."""


class Undone(str):
    """A fault that any run may have if it is cut short."""

    __slots__ = ()


class Rules:
    """`has_requests` if work or stock was submitted, changed or cancelled in the run."""

    def __init__(self, scenario: Scenario, has_requests: bool = False) -> None:
        self.scenario, self.has_requests = scenario, has_requests
        self.picking = scenario.picking or Picking()
        self.tick_s = scenario.warehouse.cell_m / scenario.speed_m_per_s
        self.lift = self.ticks(scenario.timing.lift_s)
        self.pick = self.ticks(scenario.timing.pick_s)
        self.release = self.ticks(scenario.timing.release_s)
        self.turn = self.ticks(scenario.timing.turn_s)
        self.clearance = self.ticks(scenario.timing.clearance_s)
        self.homes = {agv.id: agv.home for agv in scenario.agvs}
        self.tasks = {task.id: task for task in scenario.tasks}
        self.withdrawn: dict[str, Task] = {}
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

    def seconds(self, tick: int) -> float:
        return max(-_NEVER, min(tick, _NEVER)) * self.tick_s

    def tick_before(self, at_s: float) -> int:
        """The last tick that is no later."""
        return math.floor(max(-1, min((at_s + ROUNDING_S) / self.tick_s, _NEVER)))

    def tick_after(self, at_s: float) -> int:
        """The first tick that is no earlier."""
        return math.ceil(max(0, min((at_s - ROUNDING_S) / self.tick_s, _NEVER)))

    def pod_s(self, pick: Handling) -> float:
        """How long a pick or a stow needs its pod."""
        if isinstance(pick, Stow):
            return self.picking.stow_s
        return self.scenario.timing.pick_s if pick.task else self.picking.item_at_pod_s

    def sure_end_s(self, pick: Handling) -> float:
        """With `confirm`, an item may have been handled as soon as it was asked for."""
        if self.picking.confirm:
            return pick.at_s
        is_an_item = isinstance(pick, Pick) and not pick.task
        return pick.at_s + (self.picking.item_s if is_an_item else self.pod_s(pick))


def rules_of(scenario: Scenario, run: Run) -> Rules:
    """With the tasks that this run had to serve."""
    withdrawn, carried_over = set(run.withdrawn), set(run.carried_over)
    tasks = tuple(
        replace(task, at_s=0.0) if task.id in carried_over else task
        for task in scenario.tasks + run.submitted
        if task.id not in withdrawn
    )
    record = run.picking
    of_orders = record and (record.orders or record.withdrawn or record.stock_changes)
    of_receipts = record and (record.receipts or record.withdrawn_receipts)
    has_requests = bool(run.submitted or withdrawn or of_orders or of_receipts)
    rules = Rules(replace(scenario, tasks=tasks), has_requests)
    rules.withdrawn = {t.id: t for t in scenario.tasks + run.submitted if t.id in withdrawn}
    return rules


def _against(start: Cell, end: Cell) -> Iterator[tuple[Cell, Cell]]:
    xs, ys = (range(min(pair), max(pair) + 1) for pair in zip(start, end, strict=True))
    return pairwise(sorted(product(xs, ys), reverse=start < end))


def span_s(pick: Handling) -> tuple[float, float]:
    """From when to when the record says that it kept a person."""
    return (
        pick.at_s if pick.start_s is None else pick.start_s,
        pick.at_s if pick.end_s is None else pick.end_s,
    )


def noun_of(pick: Handling) -> str:
    return "stow" if isinstance(pick, Stow) else "pick"


def fault(agv: str, cell: Cell, tick: int, what: str) -> str:
    return f"{agv} at {list(cell)}, tick {tick}: {what}"
