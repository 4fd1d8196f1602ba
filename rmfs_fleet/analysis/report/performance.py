"""The one source of a run's figures, for the terminal, the page, studies and the library."""

from functools import cached_property
from itertools import chain
from typing import Any, NamedTuple

import numpy as np

from rmfs_fleet.analysis.report.activities import (
    Activity,
    absences,
    activities,
    last_activity,
    tasks_of,
)
from rmfs_fleet.analysis.report.bottleneck import Bottleneck, bottleneck_of
from rmfs_fleet.analysis.report.picking import (
    by_id,
    in_order_of_time,
    items_lacking,
    items_unstowed,
    pick_end_s,
    picker_s,
    picks_in,
    stowed_by_line,
)
from rmfs_fleet.analysis.report.scene import scene_of
from rmfs_fleet.analysis.report.trips import trip_of_each, trips_in
from rmfs_fleet.model.picking import Pick, PickingRecord, Stow
from rmfs_fleet.model.plan import AFTER, Route, Run
from rmfs_fleet.model.rates import per_each, per_hour, share_of
from rmfs_fleet.model.scenario import Scenario
from rmfs_fleet.model.warehouse import CHARGER, Cell

_NOT_BUSY = (Activity.IDLE, Activity.CHARGING, Activity.OFF_THE_FLOOR)
_ROUNDING_S = 1e-6

Seconds = dict[Activity, float]


class Latency(NamedTuple):
    mean_s: float
    p95_s: float

    @classmethod
    def of(cls, *latencies_s: dict[str, float]) -> "Latency":
        values = [value for each in latencies_s for value in each.values()] or [0.0]
        return cls(float(np.mean(values)), float(np.percentile(values, 95)))


class Performance:
    """Over the whole run, with its start and the drive home. A task counts as an item.

    A latency is from an arrival to the end of the last pick. Only finished work has one.
    `lateness_s` has each order with a due time, unless it was withdrawn: how long after that it
    ended, or the run did without it. It is 0 for one that is not late.
    """

    def __init__(self, scenario: Scenario, run: Run) -> None:
        self.scenario, self.run, self.tasks = scenario, run, tasks_of(scenario, run)
        record = run.picking or PickingRecord()
        self.picks = in_order_of_time(picks_in(scenario, run))
        self.stows, self.shorts = in_order_of_time(record.stows), sorted(record.shorts)
        self.orders = by_id(chain(scenario.orders, record.orders))
        self.receipts = by_id(chain(scenario.receipts, record.receipts))
        self.lacking = items_lacking(scenario, record)
        self.unstowed = items_unstowed(scenario, record)
        # An AGV that was taken off the floor may have stood at a station after its path ends.
        known_s = (each.end_s or each.at_s for each in self.picks_and_stows)
        self.span_s = max([run.objectives.max_time_s, *known_s])
        self.trips = sum(
            len(route.trips) + len(route.jobs) + sum(j.lift is not None for j in route.part_jobs)
            for route in run.routes
        )
        self.picker_busy_s = self._busy_s()
        self.task_latencies_s, ends_s = dict[str, float](), dict[str, float]()
        for pick in self.picks:
            ends_s[pick.order] = end_s = self.end_s(pick)
            if task := self.tasks.get(pick.task):
                self.task_latencies_s[task.id] = end_s - task.at_s
        self.order_latencies_s = {
            order.id: ends_s[order.id] - order.at_s
            for order, lacking in self.lacking.items()
            if not lacking and order.id in ends_s
        }
        self.lateness_s = {
            order.id: _past(order.due_s, self.span_s if lacking else ends_s.get(order.id, 0.0))
            for order, lacking in self.lacking.items()
            if order.due_s is not None
        }

    def end_s(self, pick: Pick | Stow) -> float:
        return pick_end_s(self.scenario, self.run, pick)

    @property
    def picks_and_stows(self) -> list[Pick | Stow]:
        return [*self.picks, *self.stows]

    @property
    def has_estimated_ends(self) -> bool:
        """Whether people confirmed the picks, and the record does not say when."""
        is_confirmed = bool(self.scenario.picking and self.scenario.picking.confirm)
        return is_confirmed and any(each.end_s is None for each in self.picks_and_stows)

    @property
    def orders_late(self) -> int:
        return sum(map(bool, self.lateness_s.values()))

    @property
    def orders_on_time(self) -> int:
        """Those that were finished, and not late. One without a due time cannot be late."""
        return sum(not self.lateness_s.get(id_) for id_ in self.order_latencies_s)

    @property
    def on_time_share(self) -> float:
        return per_each(self.orders_on_time, len(self.lacking))

    @property
    def late_share(self) -> float:
        """Of all orders that were not withdrawn, with a due time or without."""
        return per_each(self.orders_late, len(self.lacking))

    @property
    def items_stowed(self) -> int:
        return sum(stow.quantity for stow in self.stows)

    @cached_property
    def dock_to_stock_s(self) -> dict[tuple[str, str], float]:
        """For each line that is stowed in full, by receipt and SKU: until its last stow ended."""
        stowed = stowed_by_line(self.stows)
        ends_s = {(stow.receipt, stow.sku): self.end_s(stow) for stow in self.stows}
        return {
            (id_, sku): ends_s[id_, sku] - receipt.at_s
            for id_, receipt in self.receipts.items()
            for sku, quantity in receipt.lines
            if 0 < quantity <= stowed[id_, sku]
        }

    @property
    def mean_dock_to_stock_s(self) -> float:
        return per_each(sum(self.dock_to_stock_s.values()), len(self.dock_to_stock_s))

    @property
    def items_per_hour(self) -> float:
        return per_hour(len(self.picks), self.span_s)

    @property
    def items_per_trip(self) -> float:
        """A trip that only stows does not count."""
        return per_each(len(self.picks), self.trips - self._trips_that_only_stow())

    @property
    def picker_busy_share(self) -> float:
        return share_of(self.span_s * len(self.picker_busy_s), sum(self.picker_busy_s.values()))

    @property
    def latency(self) -> Latency:
        """Of the tasks and the orders together."""
        return Latency.of(self.task_latencies_s, self.order_latencies_s)

    @cached_property
    def agv_seconds(self) -> list[Seconds]:
        """For each route. This alone reads every tick, and refuses another scenario's run."""
        scenario, run, _ = scene_of(self.scenario, self.run)
        tasks, spent = tasks_of(scenario, run), []
        for route in run.routes:
            ticks = np.bincount(activities(scenario, tasks, route), minlength=len(Activity))
            seconds = dict(zip(Activity, (ticks * float(scenario.tick_s)).tolist(), strict=True))
            # A path may end before the run does.
            seconds[Activity.OFF_THE_FLOOR] = self._absent_s(route)
            last = Activity.IDLE if route.ends_off_floor else last_activity(scenario, route)
            seconds[last] = max(0.0, seconds[last] + self.span_s - sum(seconds.values()))
            spent.append(seconds)
        return spent

    @property
    def agv_busy_share(self) -> float:
        return agv_busy_share(*self.agv_seconds)

    @property
    def charging_s(self) -> float:
        return sum(each[Activity.CHARGING] for each in self.agv_seconds)

    @property
    def charger_busy_share(self) -> float:
        chargers = len(self.scenario.warehouse.cells_of(CHARGER))
        return share_of(self.span_s * chargers, self.charging_s)

    @cached_property
    def bottleneck(self) -> Bottleneck:
        return bottleneck_of(self.scenario, self.run)

    def figures(self) -> dict[str, Any]:
        objectives, latency = self.run.objectives, self.latency
        return {
            "items": len(self.picks),
            "trips": self.trips,
            "orders_done": len(self.order_latencies_s),
            "tasks_done": len(self.task_latencies_s),
            "items_per_hour": self.items_per_hour,
            "items_per_trip": self.items_per_trip,
            "mean_latency_s": latency.mean_s,
            "p95_latency_s": latency.p95_s,
            "late_share": self.late_share,
            "agv_busy_share": self.agv_busy_share,
            "picker_busy_share": self.picker_busy_share,
            "charger_busy_share": self.charger_busy_share,
            "total_time_s": objectives.total_time_s,
            "makespan_s": objectives.max_time_s,
            "total_energy_j": objectives.total_energy_j,
            "max_energy_j": objectives.max_energy_j,
            "conflicts": len(self.run.conflicts),
            "orders_late": self.orders_late,
            "receipts_done": sum(not left for left in self.unstowed.values()),
            "items_stowed": self.items_stowed,
            "mean_dock_to_stock_s": self.mean_dock_to_stock_s,
            "bottleneck": self.bottleneck.name,
        }

    def _trips_that_only_stow(self) -> int:
        if not self.stows:
            return 0
        trips, tick_s = trips_in(self.run, self.tasks), self.scenario.tick_s
        stowing, picking = (trip_of_each(each, trips, tick_s) for each in (self.stows, self.picks))
        return len({*stowing} - {*picking, None})

    def _busy_s(self) -> dict[Cell, float]:
        scenario, warehouse = self.scenario, self.scenario.warehouse
        # Without picking, nobody works at a station for stowing.
        busy_s = dict.fromkeys(
            warehouse.all_stations if scenario.picking else warehouse.stations, 0.0
        )
        for each in self.picks_and_stows:
            if each.station in busy_s:
                busy_s[each.station] += picker_s(scenario, each)
        return busy_s

    def _absent_s(self, route: Route) -> float:
        def seconds(tick: int | None) -> float:
            return min(self.span_s, (AFTER if tick is None else tick) * self.scenario.tick_s)

        return sum((seconds(end) - seconds(start) for start, end in absences(route)), 0.0)


def _past(due_s: float, end_s: float) -> float:
    return end_s - due_s if end_s > due_s + _ROUNDING_S else 0.0


def agv_busy_share(*agvs: Seconds) -> float:
    """The part of their time on the floor in which they neither idle nor charge."""
    spent = [each for agv in agvs for each in agv.items()]
    return share_of(
        sum(seconds for activity, seconds in spent if activity != Activity.OFF_THE_FLOOR),
        sum(seconds for activity, seconds in spent if activity not in _NOT_BUSY),
    )
