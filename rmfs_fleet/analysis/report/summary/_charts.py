"""A run's course as three small charts in SVG, on one axis of time."""

import math
from collections.abc import Iterator, Sequence

from rmfs_fleet.analysis.report.course import Course, clock
from rmfs_fleet.analysis.report.summary._markup import Markup, tag
from rmfs_fleet.model.day import DAY_S

_WIDTH, _HEIGHT = 300, 160
_LEFT, _RIGHT, _TOP, _BOTTOM = 40, 284, 8, 140
_MOST_TIMES, _MOST_CUT_OFFS = 5, 6
_HOUR_S = 3600


def charts_of(course: Course) -> list[Markup]:
    periods = course.periods
    minutes = f"{(periods[0].to_s - periods[0].from_s) / 60:,.0f} min"
    on_time, late = [p.on_time for p in periods], [p.late for p in periods]
    finished = [sum(pair) for pair in zip(on_time, late, strict=True)]
    picked, ordered = [p.picked_per_hour for p in periods], [p.ordered_per_hour for p in periods]
    backlog = [p.backlog for p in periods]
    orders, open_, items = (_Plot(course, each) for each in (finished, backlog, picked + ordered))
    by_due = {"done": "on time", "late": "late"} if course.dues_s else {"done": "finished"}
    return [
        orders.figure(
            f"Orders finished, per {minutes}",
            by_due,
            *orders.bars("done", on_time),
            *orders.bars("late", late, on_time),
        ),
        open_.figure("Backlog", {"open": "orders open"}, open_.area("open", backlog)),
        items.figure(
            "Items an hour",
            {"done": "picked", "ordered": "ordered"},
            *items.bars("done", picked),
            items.steps("ordered", ordered),
        ),
    ]


class _Plot:
    def __init__(self, course: Course, values: Sequence[float]) -> None:
        self._periods = course.periods
        self._from_s, self._to_s = course.periods[0].from_s, course.periods[-1].to_s
        # Due times that each order has for itself are no cut-offs.
        shared = course.dues_s if len(course.dues_s) <= _MOST_CUT_OFFS else []
        self._cut_offs_s = [at_s for at_s in shared if self._from_s <= at_s <= self._to_s]
        most = max(1, *values)
        power = 10 ** max(0, math.floor(math.log10(most / 4)))
        self._step: int = next(n * power for n in (1, 2, 5, 10) if 4 * n * power >= most)
        self._top: int = self._step * math.ceil(most / self._step)

    def figure(self, title: str, key: dict[str, str], *marks: Markup) -> Markup:
        key = key | ({"cut-off": "cut-off"} if self._cut_offs_s else {})
        cut_offs = (
            tag("path", d=f"M{self._x(at_s):.1f} {_TOP}V{_BOTTOM}", class_="cut-off")
            for at_s in self._cut_offs_s
        )
        parts = (*self._scale(), *self._times(), *marks, *cut_offs)
        entries = (tag("span", tag("i", class_=kind), name) for kind, name in key.items())
        return tag(
            "figure",
            tag("figcaption", tag("strong", title), tag("small", *entries)),
            tag("svg", *parts, viewBox=f"0 0 {_WIDTH} {_HEIGHT}", role="img", aria_label=title),
        )

    def bars(
        self, kind: str, values: Sequence[float], bases: Sequence[float] = ()
    ) -> Iterator[Markup]:
        for n, (period, value) in enumerate(zip(self._periods, values, strict=True)):
            left, right = self._x(period.from_s), self._x(period.to_s)
            base = bases[n] if bases else 0
            top, bottom = self._y(base + value), self._y(base)
            if value:
                tip = tag("title", f"{clock(period.from_s)} to {clock(period.to_s)}: {value:,.0f}")
                size = {"width": right - left - 1, "height": max(1.0, bottom - top)}
                yield tag("rect", tip, x=left + 0.5, y=min(top, bottom - 1), **size, class_=kind)

    def area(self, kind: str, at_ends: Sequence[float]) -> Markup:
        pairs = zip(self._periods, at_ends, strict=True)
        line = "".join(f"L{self._x(period.to_s):.1f} {self._y(n):.1f}" for period, n in pairs)
        return tag("path", d=f"M{_LEFT} {_BOTTOM}{line}V{_BOTTOM}Z", class_=kind)

    def steps(self, kind: str, values: Sequence[float]) -> Markup:
        pairs = zip(self._periods, values, strict=True)
        line = "".join(f"V{self._y(n):.1f}H{self._x(period.to_s):.1f}" for period, n in pairs)
        return tag("path", d=f"M{_LEFT} {self._y(values[0]):.1f}{line}", class_=kind)

    def _scale(self) -> Iterator[Markup]:
        for value in range(0, self._top + 1, self._step):
            yield tag("path", d=f"M{_LEFT} {self._y(value):.1f}H{_RIGHT}", class_="rule")
            yield tag("text", f"{value:,}", x=_LEFT - 4, y=self._y(value) + 4, text_anchor="end")

    def _times(self) -> Iterator[Markup]:
        edges_s = [self._from_s, *(period.to_s for period in self._periods)]
        most = _MOST_TIMES if self._to_s < DAY_S else 3
        period_s = edges_s[1] - edges_s[0]
        steps_s = (n * period_s for n in (1, 2, 3, 4, 6, 8, 12, 15) if len(edges_s) <= most * n + 1)
        step_s = next(each for each in steps_s if 0 in (each % _HOUR_S, _HOUR_S % each))
        for at_s in edges_s:
            if at_s % step_s == 0:
                yield tag("path", d=f"M{self._x(at_s):.1f} {_BOTTOM}v4", class_="rule")
                yield tag("text", clock(at_s), x=self._x(at_s), y=_HEIGHT - 4, text_anchor="middle")

    def _x(self, at_s: float) -> float:
        return _LEFT + (_RIGHT - _LEFT) * (at_s - self._from_s) / (self._to_s - self._from_s)

    def _y(self, value: float) -> float:
        return _BOTTOM - (_BOTTOM - _TOP) * value / self._top
