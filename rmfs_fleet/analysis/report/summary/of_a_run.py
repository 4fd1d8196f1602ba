"""The summary of one run with picking."""

from rmfs_fleet.analysis.report.course import clock, course_of
from rmfs_fleet.analysis.report.performance import Performance
from rmfs_fleet.analysis.report.service import pickers_busy, picking_figures
from rmfs_fleet.analysis.report.summary.assumptions import assumptions_of
from rmfs_fleet.analysis.report.summary.content import Summary
from rmfs_fleet.analysis.report.units import FIGURES, Reading
from rmfs_fleet.model.words import counted


def summary_of(done: Performance) -> Summary:
    """It reads every tick, and refuses another scenario's run."""
    busy = [Reading(FIGURES["agv_busy_share"], done.agv_busy_share), pickers_busy(done)]
    if done.scenario.battery:
        busy.append(Reading(FIGURES["charger_busy_share"], done.charger_busy_share))
    return Summary(
        _answer(done),
        [done.bottleneck.sentence],
        picking_figures(done),
        busy,
        course_of(done),
        assumptions=assumptions_of(done.scenario),
    )


def _answer(done: Performance) -> str:
    if not done.picks:
        return "Nothing was picked."
    end_s, day = max(map(done.end_s, done.picks)), done.scenario.day
    minutes = FIGURES["mean_latency_s"].text(end_s)
    when = f"at {clock(day.starts_at_s + end_s)}" if day else f"after {minutes}"
    if done.lateness_s:
        what = f"{done.orders_on_time:,} of {counted(len(done.lateness_s), 'order')} on time"
    elif done.lacking:
        what = f"{len(done.order_latencies_s):,} of {counted(len(done.lacking), 'order')}"
    else:
        what = counted(len(done.task_latencies_s), "task")
    agvs = counted(len(done.run.routes), "AGV")
    return f"{agvs} finished {what}, with the last pick {when}."
