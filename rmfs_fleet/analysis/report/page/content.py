"""What the page shows, as data. A cell is its number in reading order."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rmfs_fleet.analysis.audit import broken_rules
from rmfs_fleet.analysis.report.activities import (
    Activity,
    absences,
    activities,
    carries,
    last_activity,
    tasks_of,
)
from rmfs_fleet.analysis.report.ending import cut_short
from rmfs_fleet.analysis.report.figures import describe
from rmfs_fleet.analysis.report.performance import Performance
from rmfs_fleet.analysis.report.picking import start_s
from rmfs_fleet.analysis.report.scene import Scene, scene_of
from rmfs_fleet.analysis.report.service import run_figures
from rmfs_fleet.analysis.report.tables import order_rows, receipt_rows
from rmfs_fleet.analysis.report.units import FIGURES, figures_for
from rmfs_fleet.model import limits
from rmfs_fleet.model.picking import Pick, Short, Stow
from rmfs_fleet.model.plan import changes_in
from rmfs_fleet.model.rates import share_of
from rmfs_fleet.model.scenario import Load, Scenario
from rmfs_fleet.model.warehouse import Cell

_FAULTS_SHOWN = 5


def content_of(done: Performance, title: str) -> dict[str, Any]:
    """Raises `InputError` if the run is not of this scenario."""
    scenario, run = done.scenario, done.run
    scene, warehouse = scene_of(scenario, run), scenario.warehouse
    has_picking = scene.scenario.picking is not None
    picks = _picks(done)
    # In a run that was cut short, picks may go on long after the last AGV has moved.
    ends = [*(len(route.path) - 1 for route in run.routes), *(end for _, end, *_ in picks)]
    last_tick = math.ceil(max([1, *ends]))
    agvs, waits = _agvs_and_waits(scene, last_tick)
    busy = FIGURES["picker_busy_share"]
    return {
        "title": title,
        "summary": describe(scenario, len(run.routes)),
        "figures": [] if scenario.picking else _task_figures(done),
        "cutShort": cut_short(scenario, run),
        "faults": broken_rules(scenario, run)[:_FAULTS_SHOWN],
        "rows": warehouse.rows,
        "oneWay": warehouse.one_way,
        "motion": vars(scenario.motion) if scenario.motion else None,
        "tickS": scenario.tick_s,
        "lastTick": last_tick,
        "hasPicking": has_picking,
        "stations": [
            [_number(scenario, cell), busy.text(share_of(done.span_s, busy_s))]
            for cell, busy_s in done.picker_busy_s.items()
        ],
        "picks": picks,
        "work": _work(done),
        "labels": {_number(scenario, pod): label for pod, label in scenario.labels},
        "flips": [[_number(scenario, cell), ticks] for cell, ticks in scene.flips.items()],
        "moveJ": [scenario.move_j(load) for load in Load],
        "standJ": [scenario.stand_j(load) for load in Load],
        "battery": vars(scenario.battery) if scenario.battery else None,
        "agvs": agvs,
        "waits": [[int(cell), int(waits[cell])] for cell in np.flatnonzero(waits)],
        "front": run.front,
        "conflicts": [
            [c.tick, c.kind.name.lower().replace("_", "-"), c.cell, c.order, c.wasted_j, c.saved_j]
            for c in sorted(run.conflicts, key=lambda conflict: conflict.tick)
        ],
    }


def _task_figures(done: Performance) -> list[tuple[str, str]]:
    rate = figures_for(has_picking=False)["items_per_hour"]
    return [*run_figures(done), (rate.name, rate.text(done.items_per_hour))]


def _number(scenario: Scenario, cell: Cell) -> int:
    return cell[1] * scenario.warehouse.width + cell[0]


def _agvs_and_waits(scene: Scene, last_tick: int) -> tuple[list[dict[str, Any]], NDArray[Any]]:
    scenario, run, _ = scene
    warehouse, tasks = scenario.warehouse, tasks_of(scenario, run)
    agvs, waits = [], np.zeros(warehouse.width * warehouse.height, dtype=np.int64)
    for route in run.routes:
        starts = [0, *(tick + 1 for tick in changes_in(route.path))]
        visited = [_number(scenario, route.path[tick]) for tick in starts]
        cells = np.repeat(visited, np.diff(starts, append=len(route.path)))
        doing = activities(scenario, tasks, route)
        np.add.at(waits, cells[:-1][doing == Activity.WAITING], 1)
        last = last_activity(scenario, route)
        waits[cells[-1]] += (last_tick - len(doing)) * (last == Activity.WAITING)
        jobs = [
            [job.task, _number(scenario, tasks[job.task].pod), job.lift, job.picked, job.done]
            for job in carries(scenario, route)
        ]
        agvs.append(
            {
                "id": route.agv,
                "steps": _runs(np.diff(cells, prepend=0)),
                "doing": _runs(doing),
                "lastDoing": int(last),
                "jobs": jobs,
                "absences": absences(route),
                "placed": [[each.tick, each.battery_j] for each in route.placements if each.cell],
            }
        )
    return agvs, waits


def _picks(done: Performance) -> list[list[Any]]:
    """With stows and shorts, in order of time: start and end in ticks, station, pod and `_what`."""
    scenario, rows = done.scenario, list[list[Any]]()
    every: list[Pick | Stow | Short] = [*done.picks_and_stows, *done.shorts]
    for each in every:
        span_s = (each.at_s,) * 2 if isinstance(each, Short) else (start_s(each), done.end_s(each))
        start, end = (seconds / scenario.tick_s for seconds in span_s)
        if 0 <= start <= limits.TICKS and scenario.warehouse.contains(each.station):
            cells = (_number(scenario, cell) for cell in (each.station, each.pod))
            rows.append(
                [
                    round(start, 3),
                    round(max(start, min(end, limits.TICKS)), 3),
                    *cells,
                    *_what(each),
                ]
            )
    return sorted(rows, key=lambda row: row[:2])


def _what(each: Pick | Stow | Short) -> list[str | int]:
    """Its kind, the id of its work, and perhaps a SKU and a quantity."""
    if isinstance(each, Stow):
        return ["stow", each.receipt, each.sku, each.quantity]
    if isinstance(each, Short):
        return ["short", each.order, each.sku, each.missing]
    return ["task", each.task] if each.task else ["item", each.order, each.sku]


def _work(done: Performance) -> list[tuple[Any, ...]]:
    """Orders, tasks and receipts, all in the columns of the table of orders."""
    receipts = ((id_, "receipt", *rest, None, None) for id_, *rest in receipt_rows(done))
    return [*order_rows(done), *receipts]


def _runs(values: NDArray[Any]) -> list[int]:
    """Each value, and how many times it repeats."""
    starts = np.flatnonzero(np.diff(values, prepend=values[:1] - 1))
    runs: list[int] = (
        np.column_stack([values[starts], np.diff(starts, append=len(values))]).ravel().tolist()
    )
    return runs
