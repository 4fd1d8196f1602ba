"""A localiser's pose counts only with the odometry of its own moment."""

import cmath

import pytest
from warehouses import drawn

from rmfs_fleet.model.pose import Place
from rmfs_fleet.robots.logbook import Logbook
from rmfs_fleet.robots.recorder import Recorder
from rmfs_fleet.robots.twist.locator import Locator
from rmfs_fleet.robots.twist.pilot import Pilot
from rmfs_fleet.robots.twist.tuning import Tuning

HERE, THEN = Place(5 + 5j), Place(4.76 + 5j)


@pytest.fixture
def locator():
    return Locator(Tuning(pose_source="pose"), 0j)


@pytest.mark.parametrize(
    ("order", "ours_s"),
    [("foo", 100.0), ("ofo", 100.0), ("fo", 0.0), ("ofo", 0.0), ("ofo", 10.0)],
    ids=["first", "later", "before_the_clock", "later_before_the_clock", "its_clock_is_ahead"],
)
def test_a_latched_pose_from_before_any_odometry_is_not_taken(locator, order, ours_s):
    for message in order:
        if message == "f":
            locator.take_fix(THEN, 40.0, ours_s)
        else:
            locator.take_odometry(Place(), 100.0, ours_s)
    assert locator.age_s(max(ours_s, 1.0)) > Tuning.odom_timeout_s
    assert locator.has_only_old_fixes
    locator.take_fix(HERE, 100.0, ours_s)
    locator.take_odometry(Place(), 100.1, ours_s)
    assert (locator.measured, locator.has_only_old_fixes) == (HERE, False)


def test_the_pilot_says_why_it_does_not_know_where_it_is():
    scenario = drawn("P..S", [(1, 0)], [])
    logbook = Logbook(scenario.agvs[0], scenario.warehouse, Recorder(scenario))
    pilot = Pilot(logbook, scenario, Tuning(pose_source="pose"))
    assert pilot.why_unknown(100.0) == "no pose yet"
    pilot.locator.take_fix(THEN, 40.0, 100.0)
    pilot.locator.take_odometry(Place(), 100.0, 100.0)
    assert "localiser's last pose is too old" in pilot.why_unknown(100.0)


def test_a_latched_pose_does_not_undo_a_fresh_one(locator):
    locator.take_odometry(Place(), 100.0, 100.0)
    locator.take_fix(HERE, 100.0, 100.0)
    locator.take_fix(THEN, 40.0, 100.0)
    locator.take_odometry(Place(), 100.1, 100.1)
    assert locator.measured == HERE


def test_a_pose_from_a_gap_in_odometry_is_not_joined_to_what_came_before(locator):
    locator.take_odometry(Place(), 100.0, 100.0)
    locator.take_fix(HERE, 100.0, 100.0)
    locator.take_fix(Place(6 + 5j), 102.0, 102.0)
    locator.take_odometry(Place(1 + 0j), 104.0, 104.0)
    assert cmath.isclose(locator.measured.position, 6 + 5j)


def test_without_odometry_only_a_fresh_pose_stands_in_for_it(locator):
    locator.take_fix(THEN, 40.0, 100.0)
    assert (locator.measured, locator.has_only_old_fixes) == (None, True)
    locator.take_fix(HERE, 100.0, 100.0)
    assert (locator.measured, locator.has_only_old_fixes) == (HERE, False)
