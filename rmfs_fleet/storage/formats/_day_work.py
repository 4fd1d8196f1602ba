"""From the tables' work to that of the scenario's `day`."""

import datetime
import logging
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from rmfs_fleet.model.arrivals import KINDS, Work, in_sequence, spread, with_times, with_volume
from rmfs_fleet.model.day import DAY_S, HOUR_S, Day, clock_text
from rmfs_fleet.model.errors import InputError
from rmfs_fleet.model.scenario import Scenario
from rmfs_fleet.model.words import counted
from rmfs_fleet.storage.formats._calendar import Calendar, Stamp, calendar_of, warn_of_midnights
from rmfs_fleet.storage.formats._day_schema import check_day, date_of
from rmfs_fleet.storage.formats._problems import ContentError
from rmfs_fleet.storage.formats._table import Table

_EPOCH = datetime.date(1970, 1, 1)
_warn = logging.getLogger("rmfs_fleet").warning


def on_its_day(
    scenario: Scenario, tables: Mapping[str, Table], asked: str | None, has_shift: bool
) -> Scenario:
    """Its work is as the `tables` have it. The date that is `asked` for replaces its own."""
    if not (scenario.day or asked):
        for table in tables.values():
            warn_of_midnights(table.arrived)
        return scenario
    calendars = {kind: found for kind in tables if (found := calendar_of(tables[kind].arrived))}
    day = _as_asked(scenario.day or Day(), asked, calendars)
    date = _date(scenario, calendars, day)
    chosen = {
        kind: _of_date(getattr(scenario, kind), calendar, day, date, kind)
        for kind, calendar in calendars.items()
    }
    if chosen and not has_shift:
        day = _round_the_clock(day, [stamp for work in chosen.values() for _, stamp in work])
    scenario = replace(scenario, day=(day := replace(day, date=date)))
    check_day(scenario)
    placed: dict[str, Any] = {kind: _placed(work, day, kind) for kind, work in chosen.items()}
    scenario = _with_cut_offs(replace(scenario, **placed), day)
    _warn_of_arrivals(scenario, day)
    return scenario


def at_volume(scenario: Scenario, volume: float) -> Scenario:
    try:
        scaled = with_volume(scenario, volume)
    except InputError as error:
        raise ContentError(("day", "volume"), str(error)) from None
    if scaled.picking and scaled.picking != scenario.picking:
        room = f"{scaled.picking.pod_capacity:,.12g}"
        _warn("For the stock of a volume of %g, pod_capacity is raised to %s.", volume, room)
    return scaled


def without_cut_off_dues(scenario: Scenario) -> Scenario:
    """For a file, whose orders then follow its cut-offs when those are edited."""
    if not (day := scenario.day):
        return scenario
    orders = (
        replace(each, due_s=None) if each.due_s == day.due_s(each.at_s) else each
        for each in scenario.orders
    )
    return replace(scenario, orders=tuple(orders))


def _as_asked(day: Day, asked: str | None, calendars: Mapping[str, Calendar]) -> Day:
    if not asked:
        return day
    try:
        date = date_of(asked)
    except ValueError as error:
        raise InputError(f"--day {error}") from None
    if any(calendar.has_dates for calendar in calendars.values()):
        return replace(day, date=date)
    if date and date != day.date:
        raise InputError(f"--day cannot choose {date}: no table says on which date its rows arrive")
    if not calendars and not day.date:
        _warn("--day chooses nothing: no table says on which date its rows arrive.")
    return day


def _date_of(stamp: Stamp, day: Day) -> datetime.date:
    """A shift that passes midnight takes the small hours with it, unless it never ends."""
    past_midnight_s = day.shift[1] if day.shift[1] < day.shift[0] and not stamp.is_a_day else 0.0
    return _EPOCH + datetime.timedelta((stamp.local_s - past_midnight_s) // DAY_S)


def _date(scenario: Scenario, calendars: Mapping[str, Calendar], day: Day) -> datetime.date | None:
    """The one that is asked for, or else the one with the most items."""
    kind = next((each for each in KINDS if each in calendars and calendars[each].has_dates), "")
    if not kind:
        return day.date
    items = Counter[datetime.date]()
    for each in getattr(scenario, kind):
        count = sum(line.quantity for line in each.lines) if kind != "tasks" else 1
        items[_date_of(calendars[kind].stamp(each.at_s), day)] += count
    busiest = max(sorted(items), key=items.__getitem__)
    if day.date and day.date not in items:
        span = f"they run from {min(items)} to {max(items)}, and {busiest} is the busiest day"
        raise ContentError(("day", "date"), f"no {kind} arrive on {day.date}; {span}")
    return day.date or busiest


def _of_date(
    work: Sequence[Work], calendar: Calendar, day: Day, date: datetime.date | None, kind: str
) -> list[tuple[Work, Stamp]]:
    """Each with its time from that day's midnight."""
    stamped = [(each, calendar.stamp(each.at_s)) for each in work]
    first = date if date and calendar.has_dates else _date_of(stamped[0][1], day)
    if calendar.has_dates:
        stamped = [(each, stamp) for each, stamp in stamped if _date_of(stamp, day) == date]
    if others := len(work) - len(stamped):
        which = f"{date}{'' if day.date else ', the busiest day,'}"
        taken = counted(len(stamped), kind[:-1])
        _warn("%s has %s. Left out, as of other days: %s.", which, taken, f"{others:,}")
    midnight_s = (first - _EPOCH).days * DAY_S
    return [(each, stamp._replace(local_s=stamp.local_s - midnight_s)) for each, stamp in stamped]


def _round_the_clock(day: Day, stamps: Sequence[Stamp]) -> Day:
    """From the full hour before anything happens."""
    spans = [*day.breaks]
    for _, shift, breaks in day.stations:
        spans += [*([shift] if shift else ()), *(breaks or ())]
    first_s = min([*(stamp.local_s for stamp in stamps), *(start_s for start_s, _ in spans)])
    return replace(day, shift=(first_s // HOUR_S * HOUR_S,) * 2)


def _placed(stamped: Sequence[tuple[Work, Stamp]], day: Day, kind: str) -> tuple[Work, ...]:
    """What came before the shift is there at its start."""
    timed, dated = list[Work](), list[Work]()
    for each, stamp in stamped:
        at_s = round(stamp.local_s - day.starts_at_s, 6)
        moved = replace(each, at_s=max(0.0, at_s))
        if (due_s := getattr(each, "due_s", None)) is not None:
            moved = with_times(moved, due_s=round(due_s + at_s - each.at_s, 6))
        (dated if stamp.is_a_day else timed).append(moved)
    if dated:
        how = "by the profile" if day.profile else "evenly, as day.profile is not given"
        hours = f"{day.clock(0)} to {clock_text(day.shift[1] or DAY_S)}"
        _warn("The %s that have only a date are spread from %s, %s.", kind, hours, how)
    return in_sequence([*timed, *spread(dated, day, kind)])


def _with_cut_offs(scenario: Scenario, day: Day) -> Scenario:
    if not day.cut_offs:
        return scenario
    undated = [each for each in scenario.orders if each.due_s is None]
    if own := len(scenario.orders) - len(undated):
        _warn("The cut-offs do not apply to %s with a due time already.", counted(own, "order"))
    last_s = max((each - day.starts_at_s) % DAY_S for each in day.cut_offs)
    if late := sum(each.at_s + day.lead_s > last_s for each in undated):
        text = "Due at a later day's cut-off, since day.lead_s is not left before %s: %s."
        _warn(text, day.clock(last_s), counted(late, "order"))
    orders = (
        replace(each, due_s=day.due_s(each.at_s)) if each.due_s is None else each
        for each in scenario.orders
    )
    return replace(scenario, orders=tuple(orders))


def _warn_of_arrivals(scenario: Scenario, day: Day) -> None:
    for kind in KINDS:
        if late := sum(each.at_s > day.length_s for each in getattr(scenario, kind)):
            text = "The shift ends at %s, before the arrival of %s. That is work for overtime."
            _warn(text, day.clock(day.length_s), counted(late, kind[:-1]))
    if day.profile and scenario.orders and not scenario.orders[-1].at_s:
        _warn("All orders are there from the start: day.profile spreads only those with a date.")
