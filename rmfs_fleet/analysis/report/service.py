"""How well a run served orders, and tasks that came over time."""

from itertools import chain

import numpy as np

from rmfs_fleet.analysis.report.activities import picks_of, tasks_of
from rmfs_fleet.analysis.report.picking import picking_figures
from rmfs_fleet.model.plan import Run
from rmfs_fleet.model.scenario import Scenario


def latencies_s(scenario: Scenario, run: Run) -> list[float]:
    """For each task served, the time from its arrival to the end of its pick."""
    tasks, pick = tasks_of(scenario, run), scenario.ticks(scenario.timing.pick_s)
    if run.picking:
        picked = (each for each in run.picking.picks if each.task in tasks)
        return [each.at_s + scenario.timing.pick_s - tasks[each.task].at_s for each in picked]
    return [
        (tick + pick) * scenario.tick_s - tasks[task].at_s
        for route in run.routes
        for task, tick in picks_of(route)
        if task in tasks
    ]


def service_figures(scenario: Scenario, run: Run) -> list[tuple[str, str]]:
    """Names and values. Tasks that were all known at the start have none."""
    figures, waits_s = picking_figures(scenario, run), latencies_s(scenario, run)
    if waits_s and any(task.at_s for task in chain(scenario.tasks, run.submitted)):
        figures += [
            ("Mean latency", f"{np.mean(waits_s):,.1f} s"),
            ("95% latency", f"{np.percentile(waits_s, 95):,.1f} s"),
        ]
        if not (run.picking and len(run.picking.picks) > len(waits_s)):
            per_task_j = run.objectives.total_energy_j / len(waits_s)
            figures.append(("Energy per task", f"{per_task_j:,.0f} J"))
    return figures
