"""The audit of motion and one-way lanes, and what the reports make of them."""

from dataclasses import replace

import pytest
from lanes import with_lanes
from warehouses import drawn

from rmfs_fleet.analysis.audit import audit
from rmfs_fleet.analysis.report.activities import activities
from rmfs_fleet.analysis.report.arrows import lane_arrows
from rmfs_fleet.model.motion import Motion
from rmfs_fleet.model.plan import BEFORE, Job, Objectives, PartJob, Placement, Route, Run
from rmfs_fleet.model.scenario import Energy, Rates, Timing

# A run loses one second, a quarter turn takes one, and a half turn two.
MOTION = Motion(1, 1.5707964)
FREE = Energy(Rates(0, 0, 0), Rates(0, 0, 0))
WORLD = drawn("P.S ...", [(1, 0)], [], timing=Timing(1, 1, 1), energy=FREE, motion=MOTION)
BUSY = replace(WORLD, tasks=drawn("P", [], [(0, 0)]).tasks)
TRIP = "10 10 00 00 00 00 00 10 20 20 20 20 20 10 00 00 00 00 00 10"


def route(cells, *jobs, agv="a", **more):
    """Cells are written as the digits of x and y."""
    return Route(agv, tuple((int(x), int(y)) for x, y in cells.split()), jobs, **more)


def faults(scenario, *routes):
    objectives = Objectives.of([len(each.path) - 1 for each in routes], [0])
    return "; ".join(audit(scenario, Run(objectives, routes)))


@pytest.mark.parametrize(
    ("motion", "ticks"),
    [
        (MOTION, 6),
        (replace(MOTION, reverses=True), 4),
        (replace(MOTION, accel_m_per_s2=0.25), 10),
        (replace(MOTION, turn_accel_rad_per_s2=1), 8),
        (replace(MOTION, turn_accel_rad_per_s2=0.1), 16),
    ],
)
def test_there_and_back_takes_its_runs_and_its_turn_wherever_it_stands(motion, ticks):
    scenario = replace(WORLD, motion=motion)
    assert faults(scenario, route("10 20" + " 10" * (ticks - 1))) == ""
    assert faults(scenario, route("10 " * (ticks - 1) + "20 10")) == ""
    assert f"in {ticks - 1} s, and needs" in faults(scenario, route("10 20" + " 10" * (ticks - 2)))


def test_an_agv_does_not_turn_while_it_works_nor_make_up_time_after_it():
    assert faults(BUSY, route(TRIP, Job("1", 2, 8, 14))) == ""
    hasty = TRIP.replace("00 00 10 20", "00 10 20 20", 1)
    assert faults(BUSY, route(hasty, Job("1", 2, 7, 14))) == (
        "a at [2, 0], tick 7: comes from [0, 0] in 4 s, and needs 5 s"
    )


def test_a_placement_forgets_the_heading_and_excuses_only_the_run_that_it_cuts():
    placed = {"placements": (Placement(2, (2, 0)),)}
    assert faults(WORLD, route("10 11 20 10", **placed)) == ""
    assert "needs 7 s" in faults(WORLD, route("10 11 20 21 21 11 11 10", **placed))
    resumed = {"placements": (Placement(0, (2, 0)),)}
    part = PartJob("1", BEFORE, BEFORE, 2)
    assert faults(BUSY, route("20 10 00 00 00 00 00 10", part_jobs=(part,), **resumed)) == ""
    assert "needs 4 s" in faults(BUSY, route("20 10 00 00 00 00 10", part_jobs=(part,), **resumed))


def test_motion_asks_for_no_more_clearance_than_the_scenario_states():
    two = replace(WORLD, agvs=drawn(".", [(1, 0), (2, 0)], []).agvs)
    first, second = route("10 11 11 11 11 11 10"), route("20 10 20 20 20 20 20", agv="b")
    assert faults(two, first, second) == ""
    assert "follows a" in faults(replace(two, timing=Timing(clearance_s=1)), first, second)


def test_a_lane_may_be_crossed_and_not_driven_backwards():
    scenario = with_lanes(replace(WORLD, motion=None), ((2, 1), (0, 1)))
    assert faults(scenario, route("10 11 10 20 21 11 10")) == ""
    assert faults(scenario, route("10 11 21 20 10")) == (
        "a at [1, 1], tick 1: drives against a one-way lane to [2, 1]"
    )
    (back, tip, _), _ = lane_arrows(scenario.warehouse)
    assert tip[0] < 0.5 < back[0]


def test_turning_and_speeding_up_are_not_waiting():
    def doing(cells, job):
        return "".join(map(str, activities(BUSY, {"1": BUSY.tasks[0]}, route(cells, job))))

    assert doing(TRIP, Job("1", 2, 8, 14)) == "9129993349995529991"
    held_up = TRIP.replace("00 10 20", "00 00 10 20", 1)
    assert doing(held_up, Job("1", 2, 9, 15)) == "91269993349995529991"
    braking_late = TRIP.replace("00 10 20", "10 20 20", 1)
    assert doing(braking_late, Job("1", 2, 8, 14)) == "9129933949995529991"
