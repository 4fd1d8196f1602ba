"""What held a run's work up, from where the time went while much of it waited."""

import math
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from rmfs_fleet.analysis.report.activities import (
    Activity,
    activities,
    carries,
    last_activity,
    tasks_of,
)
from rmfs_fleet.analysis.report.picking import in_order_of_time, pick_end_s, picks_in, start_s
from rmfs_fleet.analysis.report.scene import scene_of
from rmfs_fleet.analysis.report.waiting import waiting_in
from rmfs_fleet.model.pace import pace_of
from rmfs_fleet.model.picking import Pick, Stow
from rmfs_fleet.model.plan import Route, Run
from rmfs_fleet.model.rates import per_each, share_of
from rmfs_fleet.model.scenario import Scenario, Task
from rmfs_fleet.model.warehouse import CHARGER, Cell

_Ticks = NDArray[np.bool_]

_OF_THE_PEAK = 0.25
"""The rush is the time in which at least this share of the largest backlog waits."""
_STATIONS_FULL, _MUCH_CLOSED = 0.8, 0.5
_CHARGERS_FULL = 0.5
"""Lower, as a charger is also taken while its AGV drives there."""
# Shares of the AGVs' time.
_MUCH_FOR_CHARGERS, _MUCH_HELD_UP, _MUCH_IDLE = 0.15, 0.3, 0.25


class Bottleneck(NamedTuple):
    """`name` is agvs, pickers, chargers, traffic, stock or none. `sentence` has the evidence."""

    name: str
    sentence: str


class _Lost(NamedTuple):
    """How AGVs stood without working: in ticks, or as shares of their time on the floor."""

    for_pickers: float
    for_chargers: float
    in_traffic: float
    idle: float


def bottleneck_of(scenario: Scenario, run: Run) -> Bottleneck:
    picks = in_order_of_time(picks_in(scenario, run))
    handled: list[Pick | Stow] = [*picks, *(run.picking.stows if run.picking else ())]
    end_s = max([run.objectives.max_time_s, *(each.at_s for each in handled)])
    ticks = scenario.ticks(end_s) + 1
    for_stock, to_pick, to_stow = waiting_in(scenario, run, picks, ticks)
    backlog = to_pick + to_stow
    if for_stock.sum() > backlog.sum():
        share = for_stock.sum() / (for_stock.sum() + backlog.sum())
        return Bottleneck(
            "stock", f"Stock is the limit: {share:.0%} of all waiting was for goods not in stock."
        )
    if not backlog.any():
        return Bottleneck("none", "Nothing is the limit: no work waited.")
    rush = backlog >= _OF_THE_PEAK * backlog.max()
    in_use, warehouse = _stations_in_use(scenario, run, handled, ticks), scenario.warehouse
    stations = warehouse.stations
    if to_stow[rush].sum() > to_pick[rush].sum():
        stations = tuple(each for each in in_use if each not in stations) or stations
    staffed = {each: _staffed(scenario, each, ticks) for each in in_use}
    is_open = np.any([staffed[each] for each in stations], axis=0)
    if (closed := 1 - is_open[rush].mean()) >= _MUCH_CLOSED:
        hours = f"while much work waited, no station was staffed {closed:.0%} of the time"
        return Bottleneck("pickers", f"The pickers' hours are the limit: {hours}.")
    rush &= is_open
    stations_share = np.concatenate(
        [in_use[each][rush & staffed[each]] for each in stations]
    ).mean()
    lost = _lost_in(rush, scenario, run, {each: in_use[each] | ~staffed[each] for each in in_use})
    found = _judged(float(stations_share), _chargers_in_use(scenario, run, rush), lost)
    a_trip = per_each(len(handled), sum(len(each.trips) + len(each.jobs) for each in run.routes))
    at_work = len(run.routes) * (1 - sum(lost))
    if found.name in ("agvs", "chargers") and backlog[rush].mean() <= a_trip * at_work:
        kept_up = "even in the rush, what waited averaged at most a trip for each AGV at work"
        return Bottleneck("none", f"No equipment is the limit: {kept_up}.")
    return found


def _judged(stations: float, chargers: float, lost: _Lost) -> Bottleneck:
    """AGVs that queue for a picker or a charger are not short, so those two are asked first."""
    use = f"the stations were in use {stations:.0%} of the time"

    def found(name: str, subject: str, share: float, spent: str, use: str = use) -> Bottleneck:
        agvs = f"the AGVs spent {share:.0%} of theirs {spent}"
        return Bottleneck(name, f"{subject} the limit: while much work waited, {use}, and {agvs}.")

    is_held_up = lost.for_pickers + lost.in_traffic >= _MUCH_HELD_UP
    # More AGVs can win only the time that stations have to spare, and more stations that of AGVs.
    is_full = stations >= _STATIONS_FULL and sum(lost) - lost.in_traffic >= 1 - stations
    if is_full or (is_held_up and lost.for_pickers > lost.in_traffic):
        return found("pickers", "The pickers are", lost.for_pickers, "queueing for them")
    if chargers >= _CHARGERS_FULL and lost.for_chargers >= _MUCH_FOR_CHARGERS:
        use = f"they were in use {chargers:.0%} of the time"
        return found("chargers", "The chargers are", lost.for_chargers, "waiting for one", use)
    if is_held_up:
        return found("traffic", "Traffic is", lost.in_traffic, "held up by each other")
    if (idle := lost.idle + lost.for_chargers) >= _MUCH_IDLE:
        return found("none", "No equipment is", idle, "idle")
    return found("agvs", "The AGVs are", 1 - sum(lost), "driving, at work or charging")


def _stations_in_use(
    scenario: Scenario, run: Run, handled: list[Pick | Stow], ticks: int
) -> dict[Cell, _Ticks]:
    """Its picker works, or one pod makes way for the next as quickly as it can."""
    change = 2 + scenario.clearance + pace_of(scenario).longest
    in_use = {station: np.zeros(ticks, bool) for station in scenario.warehouse.all_stations}
    free_from: dict[Cell, int] = {}
    for each in sorted(handled, key=start_s):
        if each.station in in_use:
            start, free = int(start_s(each) / scenario.tick_s), free_from.get(each.station)
            start = free if free is not None and start - free <= change else start
            free_from[each.station] = end = scenario.ticks(pick_end_s(scenario, run, each))
            in_use[each.station][max(0, start) : end] = True
    # A record has no pick that was still open when its run was cut short.
    for route in run.routes:
        if last_activity(scenario, route) is Activity.AT_A_STATION:
            in_use[route.path[-1]][len(route.path) - 1 :] = True
    return in_use


def _staffed(scenario: Scenario, station: Cell, ticks: int) -> _Ticks:
    if not scenario.day:
        return np.ones(ticks, bool)
    edges_s = np.ravel(scenario.day.staffed(scenario.warehouse, station))
    return np.asarray(np.searchsorted(edges_s, np.arange(ticks) * scenario.tick_s, "right") % 2 > 0)


def _chargers_in_use(scenario: Scenario, run: Run, rush: _Ticks) -> float:
    charges = (charge for route in run.routes for charge in route.charges)
    ticks = sum(rush[max(0, each.start) : max(0, each.end)].sum() for each in charges)
    return share_of(int(rush.sum()) * len(scenario.warehouse.cells_of(CHARGER)), float(ticks))


def _lost_in(rush: _Ticks, scenario: Scenario, run: Run, in_use: Mapping[Cell, _Ticks]) -> _Lost:
    scenario, run, _ = scene_of(scenario, run)
    tasks, lost, present = tasks_of(scenario, run), np.zeros(len(_Lost._fields)), 0
    clock = np.arange(len(rush))
    # For each station and tick, how long it has been in use without a break.
    used_for = {s: clock - np.maximum.accumulate(np.where(u, -1, clock)) for s, u in in_use.items()}
    for route in run.routes:
        doing = _doing(scenario, tasks, route, len(rush))
        stands = np.isin(doing, [Activity.IDLE, Activity.WAITING])
        for_chargers = stands & _needs_a_charger(scenario, route, len(rush))
        waits = (doing == Activity.WAITING) & ~for_chargers
        for_pickers = _queueing(route, doing, waits, used_for)
        kinds = for_pickers, for_chargers, waits & ~for_pickers, stands & ~waits & ~for_chargers
        lost += [each[rush].sum() for each in kinds]
        present += int((doing[rush] != Activity.OFF_THE_FLOOR).sum())
    return _Lost(*(share_of(present, each) for each in lost.tolist()))


def _doing(
    scenario: Scenario, tasks: Mapping[str, Task], route: Route, ticks: int
) -> NDArray[np.int64]:
    """A path may end before the run does."""
    doing = activities(scenario, tasks, route)[:ticks]
    return np.pad(doing, (0, ticks - len(doing)), constant_values=last_activity(scenario, route))


def _needs_a_charger(scenario: Scenario, route: Route, ticks: int) -> _Ticks:
    """Between trips, when it will charge before the next one, or make no other."""
    needs = np.zeros(ticks, bool)
    if scenario.battery:
        trips = carries(scenario, route)
        lifts = [*(trip.lift for trip in trips), math.inf]
        starts = np.sort([each.start for each in route.charges])
        for free, lift in zip([0, *(trip.done for trip in trips)], lifts, strict=True):
            before = starts[: np.searchsorted(starts, lift)]
            needs[free : ticks if lift == math.inf else int(before[-1:].clip(0).sum())] = True
    return needs


def _queueing(
    route: Route,
    doing: NDArray[np.int64],
    waits: _Ticks,
    used_for: Mapping[Cell, NDArray[np.int64]],
) -> _Ticks:
    """Its waits on the way to a station, for as long as others had just kept that in use."""
    queueing, since = np.zeros(len(doing), bool), 0
    is_there = doing == Activity.AT_A_STATION
    for arrival in (np.flatnonzero(is_there[1:] & ~is_there[:-1]) + 1).tolist():
        if (station := route.path[arrival]) in used_for:
            start = max(since, arrival - used_for[station][arrival - 1])
            queueing[start:arrival] = waits[start:arrival]
        since = arrival
    return queueing
