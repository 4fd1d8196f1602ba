"""A run that is stopped has a record that lacks only its end."""

from dataclasses import replace
from pathlib import Path

import pytest

from rmfs_fleet.analysis.audit import audit, broken_rules
from rmfs_fleet.analysis.report.ending import cut_short
from rmfs_fleet.analysis.report.page.content import content_of
from rmfs_fleet.analysis.report.performance import Performance
from rmfs_fleet.model.scenario import Task
from rmfs_fleet.model.settings import Settings
from rmfs_fleet.simulation.grid.fleet import SimulatedFleet
from rmfs_fleet.simulation.in_process import Managers, simulate
from rmfs_fleet.storage.formats.scenario import load_scenario

COUNTER = Path(__file__).parents[2] / "examples" / "counter.yaml"


@pytest.mark.parametrize("drive_under_pods", [True, False])
@pytest.mark.parametrize("has_picking", [True, False])
def test_at_whichever_tick_it_is_stopped_no_rule_is_broken(has_picking, drive_under_pods):
    counter = load_scenario(COUNTER)
    scenario = replace(
        counter,
        tasks=(Task("a", (1, 2)), Task("b", (9, 4))),
        picking=replace(counter.picking, confirm=False) if has_picking else None,
        drive_under_pods=drive_under_pods,
    )
    fleet, runs = SimulatedFleet(scenario, 0), []
    with Managers(scenario, Settings(allocator="greedy")) as managers:
        whole = simulate(fleet, managers, lambda: runs.append(managers.record(fleet.run())))
    assert (audit(scenario, whole), cut_short(scenario, whole)) == ([], "")
    for run in runs:
        assert broken_rules(scenario, run) == []
        assert bool(audit(scenario, run)) == bool(cut_short(scenario, run))

    halfway = runs[len(runs) // 2]
    content = content_of(Performance(scenario, halfway), "")
    assert (content["faults"], content["cutShort"][:21]) == ([], "The run was cut short")
    assert [len(agv["jobs"]) for agv in content["agvs"]] == [1, 1]
    without = replace(halfway, routes=tuple(replace(r, part_jobs=()) for r in halfway.routes))
    assert broken_rules(scenario, without)
