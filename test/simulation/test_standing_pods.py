from dataclasses import replace

import pytest

from rmfs_fleet.model.errors import RunError
from rmfs_fleet.model.picking import Picking
from rmfs_fleet.model.plan import Job
from rmfs_fleet.model.roster import Member
from rmfs_fleet.model.scenario import Agv, Scenario
from rmfs_fleet.model.steps import Step, StepKind, Steps
from rmfs_fleet.model.trips import TripName
from rmfs_fleet.model.warehouse import Warehouse
from rmfs_fleet.simulation.grid.fleet import SimulatedFleet

SCENARIO = Scenario(
    Warehouse(("P__P", "...S")), (Agv("a", (0, 1)),), (), picking=Picking(storage="any")
)
WORK = {"lift": StepKind.LIFT, "pick": StepKind.PICK, "release": StepKind.RELEASE}
LIFTED = [(0, 0), "lift", "pick"]


def drive(*doings, scenario=SCENARIO, moved=None):
    """Each of the `doings` is a cell to move to, or work in the cell reached."""
    fleet, cell, steps = SimulatedFleet(scenario, moved_pods=moved), (0, 1), []
    for each in doings:
        cell = cell if each in WORK else each
        steps.append(Step(WORK.get(each, StepKind.MOVE), cell, 0, each if each in WORK else ""))
    fleet.receive([Steps("a", 0, tuple(steps))])
    for _ in range(30):
        fleet.advance()
    return fleet


def test_a_pod_is_carried_through_empty_places_and_found_where_it_was_left():
    fleet = drive(*LIFTED, (1, 0), (2, 0), "release", "lift", "pick", (1, 0), (0, 0), (0, 1))
    assert fleet.run().routes[0].jobs == (Job("release", lift=1, pick=4, release=6),)
    assert fleet.report().states[0].pod == (2, 0)
    assert fleet.pods.pod_in == {(3, 0): (3, 0)}


@pytest.mark.parametrize(
    ("doings", "message"),
    [
        ([(1, 1), (1, 0), "lift"], r"a lifts in \[1, 0\], where no pod stands"),
        ([*LIFTED, (1, 0), "release", (0, 0), "lift"], r"lifts in \[0, 0\], where no pod"),
        ([*LIFTED, (0, 1), "release"], r"down in \[0, 1\], which is no place for it"),
        ([*LIFTED, (1, 0), (2, 0), (3, 0)], r"carries a pod into the one at \[3, 0\]"),
        ([(0, 0), "release"], "has no pod"),
    ],
)
def test_what_cannot_be_done_with_a_pod_fails_the_run(doings, message):
    with pytest.raises(RunError, match=message):
        drive(*doings)


def test_with_own_storage_an_empty_place_takes_no_pod():
    with pytest.raises(RunError, match="no place for it"):
        drive(*LIFTED, (1, 0), "release", scenario=replace(SCENARIO, picking=Picking()))


def test_pods_start_where_an_earlier_run_left_them():
    with pytest.raises(RunError, match=r"into the one at \[1, 0\]"):
        drive(*LIFTED, (1, 0), moved={(3, 0): (1, 0)})


def test_the_pod_of_an_agv_that_is_carried_off_goes_back_to_where_it_was_lifted():
    fleet = drive((1, 1), (1, 0), "lift", (1, 1), moved={(3, 0): (1, 0)})
    fleet.take_roster([Member("a", (0, 1), is_off_floor=True, removals=1)])
    assert fleet.pods.pod_in == {(0, 0): (0, 0), (1, 0): (3, 0)}


@pytest.mark.parametrize(
    ("served", "cell"), [(TripName((0, 0), 1), (0, 0)), (TripName((0, 0), 1, (1, 0)), (1, 0))]
)
def test_a_release_that_the_fleet_had_not_heard_of_is_undone_by_a_removal(served, cell):
    fleet = drive(*LIFTED, (1, 0), "release")
    fleet.take_roster([Member("a", (0, 1), is_off_floor=True, removals=1, served=(served,))])
    assert fleet.pods.pod_in == {cell: (0, 0), (3, 0): (3, 0)}
