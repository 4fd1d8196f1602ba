"""The twist driver, on robots that MuJoCo moves."""

import cmath
import math
from dataclasses import replace
from itertools import pairwise

import pytest
from driving import QUICK
from warehouses import drawn

from rmfs_fleet.analysis.audit import audit
from rmfs_fleet.model.errors import InputError, RunError
from rmfs_fleet.model.pose import Place
from rmfs_fleet.model.scenario import Load, Timing
from rmfs_fleet.model.steps import AgvState, FleetCommand, Step, StepKind, Steps
from rmfs_fleet.robots.driver import Driver
from rmfs_fleet.robots.recorder import Recorder
from rmfs_fleet.robots.twist.locator import Locator
from rmfs_fleet.robots.twist.pilot import Pilot
from rmfs_fleet.robots.twist.tuning import Tuning
from rmfs_fleet.simulation.in_process import Managers, simulate
from rmfs_fleet.simulation.mujoco.physics import Physics
from rmfs_fleet.simulation.mujoco.wheeled import WheeledFleet

LANE = drawn("P.........S ...........", [(1, 0)], [])
EAST = tuple(Step(StepKind.MOVE, (x, 0), 0) for x in range(2, 10))


class Bench:
    """One robot in a lane, with the test as its executor. `distort` changes what it senses."""

    def __init__(self, steps=EAST, **tuning):
        self.physics, self.notices, self.distort = Physics(LANE), [], lambda reading: [reading]
        advance = self.physics.advance
        self.physics.advance = lambda seconds: self._sense(advance(seconds)[0])
        self.fleet = WheeledFleet(LANE, Tuning(**tuning), self.physics, self.notices.append)
        self.pilot, self.command = self.fleet.driver.robots["a"], Steps("a", 0, steps)

    def run(self, seconds):
        """The speed commands."""
        speeds = []
        for _ in range(round(seconds * 20)):
            if self.command:
                self.fleet.obey(FleetCommand(0, (self.command,), is_live=True))
            self.report = self.fleet.step() or getattr(self, "report", None)
            speeds.append(self.pilot.speed)
        return speeds

    def _sense(self, reading):
        self.x = reading.places[0].position.real
        return self.distort(reading)


@pytest.mark.parametrize(
    ("tuning", "is_stamped"),
    [({}, True), ({"lift": "acknowledged"}, False)],
    ids=["stamped", "not"],
)
def test_robots_with_noise_and_latency_serve_a_busy_floor(tuning, is_stamped):
    pods = [(1, 2), (4, 2), (2, 2), (5, 2)]
    scenario = drawn("@..S..@ ....... .PP.PP. .......", [(0, 3), (3, 3), (6, 3)], pods)
    scenario = replace(scenario, timing=Timing(1, 2, 1, turn_s=1, clearance_s=1))
    physics = Physics(scenario, noise=0.02, latency_s=0.2, seed=1)
    if not is_stamped:
        advance = physics.advance
        physics.advance = lambda seconds: [each._replace(stamp_s=0) for each in advance(seconds)]
    notices = []
    fleet = WheeledFleet(scenario, Tuning(**tuning), physics, notices.append)
    with Managers(scenario, QUICK) as managers:
        run = simulate(fleet, managers)
    assert (audit(scenario, run), notices) == ([], [])
    assert 0 < physics.worst_off_lane_m < 0.1
    assert run.objectives.max_time_s == pytest.approx(physics.time_s, abs=3)


def test_it_runs_through_its_cells_within_its_limits_and_stops_in_the_last():
    bench = Bench(max_accel=0.5)
    speeds = bench.run(14)
    assert max(speeds) == 1
    assert max(abs(after - before) for before, after in pairwise(speeds)) <= 0.5 / 20 + 1e-9
    assert sum(bool(before) != bool(after) for before, after in pairwise([0, *speeds])) == 2
    assert bench.x == pytest.approx(9.5, abs=0.03)
    assert bench.report.states[0].cell == (9, 0)


def test_a_recall_keeps_the_cells_that_it_needs_to_stop():
    bench = Bench()
    bench.run(3)
    bench.command = Steps("a", 0, (), recall=1)
    bench.run(0.05)
    *_, last = bench.pilot.logbook.report(0, "", None).kept
    bench.run(5)
    assert last.cell[0] < 7
    assert bench.x == pytest.approx(last.cell[0] + 0.5, abs=0.03)


def test_it_stops_on_stale_odometry_and_goes_on_when_that_is_back():
    bench = Bench()
    bench.run(3)
    bench.distort = lambda _: []
    assert set(bench.run(2)[11:]) == {0}
    assert bench.report.states[0].fault == "its odometry is stale"
    bench.distort = lambda reading: [reading]
    bench.run(10)
    assert bench.notices == ["a: its odometry is stale.", "a: back at work."]
    assert bench.x == pytest.approx(9.5, abs=0.03)


def test_it_stops_on_leaving_its_lane_and_blocks_what_it_overlaps():
    bench = Bench()
    bench.run(3)
    bench.distort = lambda r: [r._replace(places=[r.places[0].then(Place(-0.3j))])]
    assert set(bench.run(2)) == {0}
    assert bench.report.states[0].fault == "it has left its lane"
    assert {y for _, y in bench.report.blocked} == {0, 1}


def test_a_robot_that_is_held_is_not_driven_on_and_resumes_when_it_is_free():
    bench = Bench()
    command, bench.physics.command = bench.physics.command, lambda *_: None
    assert sum(bench.run(12)) / 20 < 1.1
    assert bench.report.states[0].fault == "it does not move as it is told"
    bench.physics.command = command
    bench.run(20)
    assert bench.x == pytest.approx(9.5, abs=0.03)


def test_a_clock_that_goes_back_ends_the_run():
    bench = Bench()
    bench.run(1)
    with pytest.raises(RunError, match="gone back"):
        bench.fleet.driver.act(0.5)


def test_it_stops_when_the_executor_is_silent():
    bench = Bench()
    bench.run(1)
    bench.command = None
    assert bench.run(5)[-1] == 0
    assert bench.x < 6
    assert "silent" in bench.notices[0]


def test_an_acknowledged_lift_waits_for_the_robot():
    steps = (Step(StepKind.MOVE, (0, 0), 0, "t"), Step(StepKind.LIFT, (0, 0), 0, "t"))
    bench = Bench(steps, lift="acknowledged")
    bench.distort = lambda reading: [reading._replace(lifts_m=[0.0])]
    bench.run(15)
    assert (bench.pilot.lift_target_m, bench.report.states[0].load) == (0.05, Load.EMPTY)
    bench.distort = lambda reading: [reading]
    bench.run(1.1)
    assert bench.report.states[0].load is Load.LOADED


def started_at(position, journal=()):
    driver = Driver(LANE, lambda log: Pilot(log, LANE, Tuning()), Recorder(LANE), 3, journal)
    assert driver.act(1.0) is None
    driver.robots["a"].locator.take_odometry(Place(position), 2.0, 2.0)
    return driver.act(2.0).states[0]


def test_a_robot_off_the_grid_is_named_with_its_nearest_cell():
    with pytest.raises(InputError, match=r"^a is not at its home \[1, 0\].* nearest cell \[3, 2\]"):
        started_at(3.4 - 0.4j)


def test_a_robot_resumes_from_the_journal_with_its_pod():
    journal = [(AgvState("a", 7, (1, 0), Load.LOADED, "t", (0, 0), recall=2), EAST[:4])]
    state = started_at(3.9 + 1.5j, journal)
    assert (state.cell, state.steps_done, state.pod, state.kept) == ((3, 0), 9, (0, 0), EAST[2:4])


def test_odometry_is_brought_into_the_map_frame():
    from_home = Locator(Tuning(pose_source="home", start_yaw=math.pi / 2), 5 + 5j)
    from_home.take_odometry(Place(2 + 0j), 1.0, 1.0)
    from_home.take_odometry(Place(complex(math.nan, 0)), 1.1, 1.1)
    assert cmath.isclose(from_home.measured.position, 5 + 7j)

    localised = Locator(Tuning(pose_source="pose"), 0j)
    for second in (1.0, 2.0):
        localised.take_odometry(Place(complex(second)), second, second)
    assert localised.measured is None
    localised.take_fix(Place(10 + 10j, math.pi), 1.0, 2.0)
    localised.take_odometry(Place(3 + 0j), 3.0, 3.0)
    assert cmath.isclose(localised.measured.position, 8 + 10j)


@pytest.mark.parametrize(
    ("grid", "homes", "other"), [("...", [(0, 0), (2, 0)], "b"), ("..@", [(0, 0)], "a wall")]
)
def test_the_physics_reports_a_contact(grid, homes, other):
    physics = Physics(drawn(grid, homes, []))

    def drive_on():
        for _ in range(100):
            physics.command(0, 0.5, 0)
            physics.advance(0.05)

    with pytest.raises(RunError, match=f"between (a and {other}|{other} and a)$"):
        drive_on()
