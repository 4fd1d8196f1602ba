"""What the page shows, as data. A cell is its number in reading order."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from rmfs_fleet.analysis.audit import audit
from rmfs_fleet.analysis.report.activities import (
    Activity,
    absences,
    activities,
    carries,
    picks_of,
    served_by,
    tasks_of,
)
from rmfs_fleet.analysis.report.figures import describe, headline_figures
from rmfs_fleet.analysis.report.service import service_figures
from rmfs_fleet.model.plan import Run
from rmfs_fleet.model.scenario import Load, Scenario
from rmfs_fleet.model.warehouse import Cell

_FAULTS_SHOWN = 5


def content_of(scenario: Scenario, run: Run, title: str) -> dict[str, Any]:
    warehouse, tasks, timing = scenario.warehouse, tasks_of(scenario, run), scenario.timing

    def number(cell: Cell) -> int:
        return cell[1] * warehouse.width + cell[0]

    agvs, waits = [], np.zeros(warehouse.width * warehouse.height, dtype=np.int64)
    for route in run.routes:
        cells, doing = (
            np.array(route.path) @ (1, warehouse.width),
            activities(scenario, tasks, route),
        )
        np.add.at(waits, cells[:-1][doing == Activity.WAITING], 1)
        jobs = [
            [job.task, number(tasks[job.task].pod), job.lift, job.picked, job.done]
            for job in carries(scenario, route)
        ]
        agvs.append(
            {
                "id": route.agv,
                "steps": _runs(np.diff(cells, prepend=0)),
                "doing": _runs(doing),
                "jobs": jobs,
                "picks": [tick for _, tick in picks_of(route)],
                "absences": absences(route),
                "placed": [[each.tick, each.battery_j] for each in route.placements if each.cell],
            }
        )
    served = sum(len(served_by(route)) for route in run.routes)
    makespan_s = run.objectives.max_time_s
    throughput = f"{3600 * served / makespan_s:,.0f} tasks/h" if makespan_s > 0 else "none"
    return {
        "title": title,
        "summary": describe(scenario, len(run.routes)),
        "figures": [
            *headline_figures(run.objectives),
            ("Throughput", throughput),
            *service_figures(scenario, run),
        ],
        "faults": audit(scenario, run)[:_FAULTS_SHOWN],
        "rows": warehouse.rows,
        "oneWay": warehouse.one_way,
        "motion": vars(scenario.motion) if scenario.motion else None,
        "tickS": scenario.tick_s,
        "pickTicks": scenario.ticks(timing.pick_s),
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


def _runs(values: NDArray[Any]) -> list[int]:
    """Each value, and how many times it repeats."""
    starts = np.flatnonzero(np.diff(values, prepend=values[:1] - 1))
    runs: list[int] = (
        np.column_stack([values[starts], np.diff(starts, append=len(values))]).ravel().tolist()
    )
    return runs
