"""The one source of a run's figures, for the terminal, the page, studies and the library."""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from rmfs_fleet.analysis.report.activities import Activity, absences, activities, tasks_of
from rmfs_fleet.analysis.report.picking import items_lacking, pick_lasts_s, picker_s, picks_in
from rmfs_fleet.analysis.report.scene import scene_of
from rmfs_fleet.model.plan import AFTER, Route, Run
from rmfs_fleet.model.rates import per_each, per_hour, share_of
from rmfs_fleet.model.scenario import Scenario
from rmfs_fleet.model.warehouse import CHARGER

_NOT_BUSY = (Activity.IDLE, Activity.CHARGING, Activity.OFF_THE_FLOOR)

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
    """

    def __init__(self, scenario: Scenario, run: Run) -> None:
        self.scenario, self.run, self.tasks = scenario, run, tasks_of(scenario, run)
        self.picks = sorted(picks_in(scenario, run))
        self.lacking = items_lacking(scenario, run.picking)
        # An AGV that was taken off the floor may have stood at a station after its path ends.
        self.span_s = max([run.objectives.max_time_s, *(pick.at_s for pick in self.picks[-1:])])
        self.trips = sum(
            len(route.trips) + len(route.jobs) + sum(j.lift is not None for j in route.part_jobs)
            for route in run.routes
        )
        self.picker_busy_s = dict.fromkeys(scenario.warehouse.stations, 0.0)
        self.task_latencies_s, ends_s = dict[str, float](), dict[str, float]()
        for pick in self.picks:
            if pick.station in self.picker_busy_s:
                self.picker_busy_s[pick.station] += picker_s(scenario, pick)
            ends_s[pick.order] = end_s = pick.at_s + pick_lasts_s(scenario, run, pick)
            if task := self.tasks.get(pick.task):
                self.task_latencies_s[task.id] = end_s - task.at_s
        self.order_latencies_s = {
            order.id: ends_s[order.id] - order.at_s
            for order, lacking in self.lacking.items()
            if not lacking and order.id in ends_s
        }

    @property
    def items_per_hour(self) -> float:
        return per_hour(len(self.picks), self.span_s)

    @property
    def items_per_trip(self) -> float:
        return per_each(len(self.picks), self.trips)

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
            seconds[Activity.IDLE] = max(
                0.0, seconds[Activity.IDLE] + self.span_s - sum(seconds.values())
            )
            spent.append(seconds)
        return spent

    def figures(self) -> dict[str, float]:
        objectives, latency = self.run.objectives, self.latency
        chargers = len(self.scenario.warehouse.cells_of(CHARGER))
        charging_s = sum(each[Activity.CHARGING] for each in self.agv_seconds)
        return {
            "items": len(self.picks),
            "trips": self.trips,
            "orders_done": len(self.order_latencies_s),
            "tasks_done": len(self.task_latencies_s),
            "items_per_hour": self.items_per_hour,
            "items_per_trip": self.items_per_trip,
            "mean_latency_s": latency.mean_s,
            "p95_latency_s": latency.p95_s,
            "late_share": 0.0,  # No order has a due time.
            "agv_busy_share": agv_busy_share(*self.agv_seconds),
            "picker_busy_share": self.picker_busy_share,
            "charger_busy_share": share_of(self.span_s * chargers, charging_s),
            "total_time_s": objectives.total_time_s,
            "makespan_s": objectives.max_time_s,
            "total_energy_j": objectives.total_energy_j,
            "max_energy_j": objectives.max_energy_j,
            "conflicts": len(self.run.conflicts),
        }

    def _absent_s(self, route: Route) -> float:
        def seconds(tick: int | None) -> float:
            return min(self.span_s, (AFTER if tick is None else tick) * self.scenario.tick_s)

        return sum((seconds(end) - seconds(start) for start, end in absences(route)), 0.0)


def agv_busy_share(*agvs: Seconds) -> float:
    """The part of their time on the floor in which they neither idle nor charge."""
    spent = [each for agv in agvs for each in agv.items()]
    return share_of(
        sum(seconds for activity, seconds in spent if activity != Activity.OFF_THE_FLOOR),
        sum(seconds for activity, seconds in spent if activity not in _NOT_BUSY),
    )
