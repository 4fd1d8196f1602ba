"""With `motion`: whether an AGV takes the time that its runs and turns need."""

import math
from collections.abc import Iterable, Iterator, Sequence
from itertools import groupby, pairwise
from typing import NamedTuple

from rmfs_fleet.analysis.audit._rules import ROUNDING_S, Rules, fault
from rmfs_fleet.model.motion import Motion
from rmfs_fleet.model.plan import Route, changes_in
from rmfs_fleet.model.warehouse import Cell


class Stop(NamedTuple):
    """Driving ends at `start_s`, and may go on at `end_s`.

    At a placement the record is cut, and the AGV need not have been at rest.
    """

    start_s: float
    end_s: float
    is_cut: bool = False


def motion_faults(rules: Rules, route: Route, work: Iterable[Stop]) -> Iterator[str]:
    if (motion := rules.scenario.motion) is None:
        return
    heading: Cell | None = None
    for last, following in pairwise(_every_stop(rules, route, work)):
        arrives = rules.tick_before(following.start_s)
        cells = route.path[rules.tick_after(last.end_s) : arrives + 1]
        runs = _runs(cells)
        heading = None if last.is_cut else heading
        needed_s = 0.0
        for number, (way, moves) in enumerate(runs, 1):
            is_cut = (last.is_cut and number == 1) or (following.is_cut and number == len(runs))
            accel = None if is_cut else motion.accel_m_per_s2
            metres = moves * rules.scenario.warehouse.cell_m
            needed_s += _least_s(metres, rules.scenario.speed_m_per_s, accel)
            needed_s += _turn_s(motion, heading or way, way)
            heading = way
        taken_s = following.start_s - last.end_s
        if runs and taken_s < needed_s - ROUNDING_S:
            what = f"comes from {list(cells[0])} in {taken_s:.4g} s, and needs {needed_s:.4g} s"
            yield fault(route.agv, cells[-1], arrives, what)


def _every_stop(rules: Rules, route: Route, work: Iterable[Stop]) -> list[Stop]:
    seconds, end_s = rules.seconds, rules.seconds(len(route.path) - 1)
    cuts = (
        Stop(seconds(max(0, each.tick - bool(each.cell))), seconds(each.tick), is_cut=True)
        for each in route.placements
    )
    # Work that begins as the AGV is placed comes after that.
    stops = sorted([*cuts, *work], key=lambda stop: stop.start_s)
    is_placed = any(each.tick == 0 for each in route.placements)
    return [Stop(0, 0)] * (not is_placed) + stops + [Stop(end_s, end_s)]


def _runs(cells: Sequence[Cell]) -> list[tuple[Cell, int]]:
    """The direction of each straight run, and its moves."""
    steps = (cells[tick : tick + 2] for tick in changes_in(cells))
    moves = ((b[0] - a[0], b[1] - a[1]) for a, b in steps)
    return [(way, sum(1 for _ in run)) for way, run in groupby(moves)]


def _turn_s(motion: Motion, old: Cell, new: Cell) -> float:
    is_back = new == (-old[0], -old[1])
    if new == old or (is_back and motion.reverses):
        return 0.0
    angle = math.pi if is_back else math.pi / 2
    return _least_s(angle, motion.turn_rad_per_s, motion.turn_accel_rad_per_s2)


def _least_s(amount: float, top_rate: float, accel: float | None) -> float:
    """From rest to rest. A short way ends before the top rate is reached."""
    if accel is None:
        return amount / top_rate
    peak = min(top_rate, math.sqrt(amount * accel))
    return amount / peak + peak / accel
