"""A run by the clock: what came in, what was done, and what was open."""

import math
from collections.abc import Iterable
from itertools import accumulate
from typing import NamedTuple

from rmfs_fleet.analysis.report.performance import Performance
from rmfs_fleet.model.day import DAY_S
from rmfs_fleet.model.rates import per_hour

_MOST_PERIODS = 26
_PERIODS_S = (60, 120, 300, 600, 900, 1800, 3600, 7200, 21_600, 43_200, DAY_S)


class Period(NamedTuple):
    """It has what arrives from `from_s` on, and what ends up to `to_s`. A task counts as an order.

    `backlog` is what is open at its end. Work without a due time is on time.
    """

    from_s: float
    to_s: float
    arrived: int
    on_time: int
    late: int
    backlog: int
    ordered_per_hour: float
    picked_per_hour: float


class Course(NamedTuple):
    """Times are on the site's clock if it `has_clock`, and else from the start of the run."""

    periods: list[Period]
    dues_s: list[float]
    has_clock: bool


def clock(seconds: float) -> str:
    """Such as `17:05`, or `01:30 +1d` on the next day."""
    days, minutes = divmod(math.floor(seconds / 60), 24 * 60)
    return f"{minutes // 60:02}:{minutes % 60:02}" + f" {days:+}d" * bool(days)


def course_of(done: Performance) -> Course:
    start_s = done.scenario.day.starts_at_s if done.scenario.day else 0.0
    arrivals, on_time_s, late_s = _arrivals_and_ends(done)
    span_s = max([done.span_s, *map(done.end_s, done.picks)])
    step_s = next(
        (each for each in _PERIODS_S if span_s <= each * _MOST_PERIODS),
        DAY_S * math.ceil(span_s / _MOST_PERIODS / DAY_S),
    )
    lead_s = start_s % step_s
    count = max(1, math.ceil((lead_s + span_s) / step_s))

    def totals(amounts: Iterable[tuple[float, int]], is_end: bool = False) -> list[int]:
        sums = [0] * count
        for at_s, amount in amounts:
            place = (lead_s + at_s) / step_s
            sums[min(count - 1, max(0, math.ceil(place) - 1 if is_end else int(place)))] += amount
        return sums

    arrived, ordered = totals((at_s, 1) for at_s, _ in arrivals), totals(arrivals)
    on_time, late, picked = (
        totals(((at_s, 1) for at_s in ends_s), is_end=True)
        for ends_s in (on_time_s, late_s, map(done.end_s, done.picks))
    )
    backlog = accumulate(a - b - c for a, b, c in zip(arrived, on_time, late, strict=True))
    periods = [
        Period(
            from_s=start_s - lead_s + n * step_s,
            to_s=start_s - lead_s + (n + 1) * step_s,
            arrived=arrived[n],
            on_time=on_time[n],
            late=late[n],
            backlog=left,
            ordered_per_hour=per_hour(ordered[n], step_s),
            picked_per_hour=per_hour(picked[n], step_s),
        )
        for n, left in enumerate(backlog)
    ]
    dues_s = {start_s + order.due_s for order in done.lacking if order.due_s is not None}
    return Course(periods, sorted(dues_s), bool(done.scenario.day))


def _arrivals_and_ends(
    done: Performance,
) -> tuple[list[tuple[float, int]], list[float], list[float]]:
    """Each arrival with its items, and the ends on time and late. Withdrawn work is left out."""
    withdrawn = set(done.run.withdrawn) - done.task_latencies_s.keys()
    arrivals = [(task.at_s, 1) for id_, task in done.tasks.items() if id_ not in withdrawn]
    arrivals += [(order.at_s, sum(line.quantity for line in order.lines)) for order in done.lacking]
    on_time_s = [done.tasks[id_].at_s + took_s for id_, took_s in done.task_latencies_s.items()]
    late_s = list[float]()
    for id_, took_s in done.order_latencies_s.items():
        (late_s if done.lateness_s.get(id_) else on_time_s).append(done.orders[id_].at_s + took_s)
    return [each for each in arrivals if each[0] <= done.span_s], on_time_s, late_s
