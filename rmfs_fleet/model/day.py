"""A working day: its clock, its cut-offs, and when each station is staffed."""

import datetime
import math
from dataclasses import dataclass, field
from typing import NamedTuple

from rmfs_fleet.model.warehouse import Cell, Warehouse

HOUR_S, DAY_S = 3600, 86_400
Span = tuple[float, float]
"""From and to, in seconds."""


class StationHours(NamedTuple):
    """What is None is as at the other stations."""

    station: Cell
    shift: Span | None = None
    breaks: tuple[Span, ...] | None = None


@dataclass(frozen=True)
class Day:
    """Its own times are seconds after midnight. A span that ends before it begins passes midnight.

    Its methods take and give the run's time, which begins with the shift. A scenario's work is that
    of the `date` already, spread by the `profile` and scaled by the `volume`.
    """

    shift: Span = (0.0, 0.0)
    date: datetime.date | None = None
    profile: tuple[float, ...] = ()
    cut_offs: tuple[float, ...] = ()
    lead_s: float = 1800.0
    breaks: tuple[Span, ...] = ()
    stations: tuple[StationHours, ...] = ()
    volume: float = field(default=1.0, compare=False)

    @property
    def starts_at_s(self) -> float:
        """Seconds after midnight at the run's time 0."""
        return self.shift[0]

    @property
    def length_s(self) -> float:
        return self.in_run(self.shift)[1]

    def clock(self, at_s: float) -> str:
        return clock_text((self.starts_at_s + at_s) % DAY_S // 60 * 60)

    def in_run(self, span: Span) -> Span:
        start_s = (span[0] - self.starts_at_s) % DAY_S
        return start_s, start_s + ((span[1] - span[0]) % DAY_S or DAY_S)

    def hours(self) -> list[Span]:
        """The shift, cut at each full hour of the clock."""
        first_s, end_s = HOUR_S - self.starts_at_s % HOUR_S, self.length_s
        cuts = [first_s + HOUR_S * n for n in range(math.ceil((end_s - first_s) / HOUR_S))]
        return list(zip([0.0, *cuts], [*cuts, end_s], strict=True))

    def weights(self) -> list[float]:
        """The share of arrivals in each of the `hours`, not normalised."""
        hours, profile = self.hours(), self.profile or (1.0,) * 24
        first = int(self.starts_at_s // HOUR_S) if len(profile) == 24 else 0
        return [profile[(first + n) % len(profile)] * (b - a) for n, (a, b) in enumerate(hours)]

    def due_s(self, at_s: float) -> float | None:
        """The first cut-off that is at least `lead_s` away, on this day or a later one."""
        ready_s = at_s + self.lead_s
        waits_s = [(each - self.starts_at_s - ready_s) % DAY_S for each in self.cut_offs]
        return round(ready_s + min(waits_s), 3) if waits_s else None

    def shift_at(self, station: Cell) -> Span:
        own = next((each.shift for each in self.stations if each.station == station), None)
        return self.in_run(own or self.shift)

    def breaks_at(self, station: Cell) -> list[Span]:
        own = next((each.breaks for each in self.stations if each.station == station), None)
        return sorted(map(self.in_run, self.breaks if own is None else own))

    def staffed(self, warehouse: Warehouse, station: Cell) -> list[Span]:
        """In sequence. Those that pick last, and that stow last, work overtime without an end."""
        (start_s, end_s), spans = self.shift_at(station), list[Span]()
        for leaves_s, returns_s in self.breaks_at(station):
            if leaves_s < end_s:
                spans.append((start_s, leaves_s))
                start_s = max(start_s, min(returns_s, end_s))
        is_last = any(
            station in alike and all(self.shift_at(other)[1] <= end_s for other in alike)
            for alike in (warehouse.stations, warehouse.stow_stations)
        )
        spans.append((start_s, math.inf if is_last else end_s))
        return [span for span in spans if span[0] < span[1]]


def overlap_s(spans: list[Span], from_s: float, to_s: float) -> float:
    return sum(max(0.0, min(end_s, to_s) - max(start_s, from_s)) for start_s, end_s in spans)


def clock_text(seconds: float) -> str:
    """Such as 17:00, with the seconds if there are any."""
    minutes, rest = divmod(round(seconds), 60)
    return f"{minutes // 60:02}:{minutes % 60:02}" + f":{rest:02}" * bool(rest)
