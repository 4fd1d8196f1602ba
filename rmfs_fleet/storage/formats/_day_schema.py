"""The key `day`."""

import datetime
import re
from collections.abc import Iterable, Iterator
from contextlib import suppress
from typing import Annotated, Any

from pydantic import BeforeValidator, Field

from rmfs_fleet.model import limits
from rmfs_fleet.model.day import DAY_S, Day, Span, StationHours, clock_text
from rmfs_fleet.model.scenario import Scenario
from rmfs_fleet.storage.formats._fields import Place, Section
from rmfs_fleet.storage.formats._problems import ContentError, Keys, quoted

_BUSIEST = "busiest"
_CLOCK = re.compile(r"(\d\d?):([0-5]\d)(?::([0-5]\d))?")
_MOST_TIMES = 100


def _clock_s(given: object) -> float:
    """A program that reads YAML 1.1 takes a bare 17:00 for 1020, and writes that back."""
    text = str(given)
    if text.isdecimal() and len(text) <= 4 and text[0] != "0" and 60 <= int(text) <= 24 * 60:
        meant = clock_text(60 * int(text))
        raise ValueError(f'is the number {text}; if it was {meant}, write "{meant}" in quotes')
    if clock := _CLOCK.fullmatch(text):
        hours, minutes, seconds = map(int, clock.groups("0"))
        if (clock_s := 3600 * hours + 60 * minutes + seconds) <= DAY_S:
            return clock_s % DAY_S
    raise ValueError(f'must be a time of day such as "17:00", not {quoted(given)}')


def _from_and_to(given: object) -> object:
    if not isinstance(given, list) or len(given) != 2:
        raise ValueError(f'must be from and to, such as ["12:00", "12:30"], not {quoted(given)}')
    return given


def date_of(given: object) -> datetime.date | None:
    """None for the busiest."""
    if given == _BUSIEST:
        return None
    with suppress(ValueError):
        return datetime.date.fromisoformat(str(given))
    raise ValueError(f"must be {_BUSIEST} or a date such as 2026-03-02, not {quoted(given)}")


_Clock = Annotated[float, BeforeValidator(_clock_s)]
_Span = Annotated[tuple[_Clock, _Clock], BeforeValidator(_from_and_to)]
_Breaks = Annotated[tuple[_Span, ...], Field(max_length=_MOST_TIMES)]


class _StationKeys(Section):
    station: Place
    shift: _Span | None = None
    breaks: _Breaks | None = None


class DayKeys(Section):
    date: Annotated[datetime.date | None, BeforeValidator(date_of)] = None
    shift: _Span | None = None
    profile: tuple[Annotated[float, Field(ge=0, le=1e12)], ...] = ()
    volume: float = Field(default=Day.volume, gt=0, le=limits.VOLUME)
    cut_offs: tuple[_Clock, ...] = Field(default=(), max_length=_MOST_TIMES)
    lead_s: float = Field(default=Day.lead_s, ge=0, le=7 * DAY_S)
    breaks: _Breaks = ()
    stations: tuple[_StationKeys, ...] = ()

    def to_day(self) -> Day:
        """Before the work is scaled. Without a shift, it runs from midnight to midnight."""
        stations = tuple(StationHours(**dict(each)) for each in self.stations)
        shift = self.shift or Day.shift
        return Day(
            shift, self.date, self.profile, self.cut_offs, self.lead_s, self.breaks, stations
        )


def check_day(scenario: Scenario) -> None:
    if not (day := scenario.day):
        return
    if len(day.profile) not in (0, 24, hours := len(day.hours())):
        cause = f"needs one for each of the shift's {hours} hours, or 24 from midnight"
        raise ContentError(("day", "profile"), f"has {len(day.profile)} weights, but {cause}")
    if not any(day.weights()):
        raise ContentError(("day", "profile"), "gives no weight to any hour of the shift")
    if not scenario.picking and (day.breaks or day.stations):
        cause = "needs `picking`, without which no station closes; `picking: {}` will do"
        raise ContentError(("day", "breaks" if day.breaks else "stations"), cause)
    for index, (cell, *_) in enumerate(day.stations):
        keys = ("day", "stations", index, "station")
        if cell not in scenario.warehouse.all_stations:
            raise ContentError(keys, f"there is no station in {list(cell)}")
        if any(earlier.station == cell for earlier in day.stations[:index]):
            raise ContentError(keys, f"the station {list(cell)} is listed twice")
    for where, span in _spans(day):
        if day.in_run(span)[1] > day.length_s:
            own, whole = (" to ".join(map(clock_text, each)) for each in (span, day.shift))
            raise ContentError(("day", *where), f"{own} is not within the shift, {whole}")


def _spans(day: Day) -> Iterator[tuple[Keys, Span]]:
    yield from ((("breaks", n), span) for n, span in enumerate(day.breaks))
    for index, (_, shift, breaks) in enumerate(day.stations):
        yield ("stations", index, "shift"), shift or day.shift
        yield from ((("stations", index, "breaks", n), span) for n, span in enumerate(breaks or ()))


def day_entries(day: Day) -> dict[str, Any]:
    """Without the volume, since the work that is written with it is scaled already."""
    entries: dict[str, Any] = {
        "date": day.date,
        "shift": _texts(day.shift),
        "profile": list(day.profile),
        "cut_offs": _texts(day.cut_offs),
        "breaks": list(map(_texts, day.breaks)),
        "stations": list(map(_station_entries, day.stations)),
    }
    lead = {"lead_s": day.lead_s} if day.cut_offs or day.lead_s != Day.lead_s else {}
    return {key: value for key, value in entries.items() if value} | lead


def _station_entries(hours: StationHours) -> dict[str, Any]:
    shift = {"shift": _texts(hours.shift)} if hours.shift else {}
    breaks = {} if hours.breaks is None else {"breaks": list(map(_texts, hours.breaks))}
    return {"station": list(hours.station), **shift, **breaks}


def _texts(clocks_s: Iterable[float]) -> list[str]:
    return list(map(clock_text, clocks_s))
