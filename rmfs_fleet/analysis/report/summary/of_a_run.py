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
        [done.bottleneck.sentence, *left_to_charge(done)],
        picking_figures(done),
        busy,
        course_of(done),
        assumptions=assumptions_of(done.scenario),
    )


def left_to_charge(done: Performance, who: str = "The AGVs") -> list[str]:
    """A sentence, if the AGVs lived off their batteries, so that idle chargers mislead nobody."""
    battery, used_j = done.scenario.battery, done.run.objectives.total_energy_j
    if not battery or (left_j := used_j - done.charging_s * battery.charge_j_per_s) <= used_j / 2:
        return []
    energy = FIGURES["total_energy_j"].text(left_j)
    hours = FIGURES["makespan_s"].text(left_j / battery.charge_j_per_s)
    return [f"{who} used at least {energy} more than they charged: {hours} at one charger."]


def _answer(done: Performance) -> str:
    if not done.picks:
        return "Nothing was picked."
    end_s, day = max(map(done.end_s, done.picks)), done.scenario.day
    minutes = FIGURES["mean_latency_s"].text(end_s)
    when = f"at {clock(day.starts_at_s + end_s)}" if day else f"after {minutes}"
    if done.lacking:
        what = f"{done.orders_on_time:,} of {counted(len(done.lacking), 'order')}"
        what += " on time" * bool(done.lateness_s)
    else:
        what = counted(len(done.task_latencies_s), "task")
    agvs = counted(len(done.run.routes), "AGV")
    return f"{agvs} finished {what}, with the last pick {when}."
