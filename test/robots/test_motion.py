"""Robots of both kinds under a scenario's `motion`."""

import math
import random
from collections import deque
from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest
import yaml
from driving import QUICK
from vehicles import Plant, needs_mosquitto
from warehouses import drawn

from rmfs_fleet.analysis.audit import audit
from rmfs_fleet.executor.grants import Grants
from rmfs_fleet.executor.health import Health
from rmfs_fleet.model.motion import Motion
from rmfs_fleet.model.pace import Gait, heading_of, pace_of
from rmfs_fleet.model.pose import Place
from rmfs_fleet.model.scenario import Load, Timing
from rmfs_fleet.model.steps import AgvState, FleetCommand, Step, StepKind, Steps
from rmfs_fleet.robots.driver import Driver
from rmfs_fleet.robots.gauge.fit import Passage, fit_of
from rmfs_fleet.robots.gauge.gauge import Gauge
from rmfs_fleet.robots.recorder import Recorder
from rmfs_fleet.robots.twist.pilot import Pilot
from rmfs_fleet.robots.twist.tuning import Limits, Tuning, limits_of, overrides
from rmfs_fleet.simulation.in_process import Managers, simulate
from rmfs_fleet.simulation.mujoco.physics import Physics
from rmfs_fleet.simulation.mujoco.wheeled import WheeledFleet

MOTION = Motion(1, 1.5, 3)
FLOOR = replace(
    drawn("@..S..@ ....... .PP.PP. .......", [(0, 3), (6, 3)], [(1, 2), (4, 2), (2, 2), (5, 2)]),
    timing=Timing(1, 2, 1),
    motion=MOTION,
)
PERIOD_S = 0.05


def open_floor(motion=MOTION, speed=1.0, cell_m=1.0):
    scenario = drawn(" ".join(["." * 60] * 5), [(0, 0)], [])
    warehouse = replace(scenario.warehouse, cell_m=cell_m)
    return replace(scenario, warehouse=warehouse, motion=motion, speed_m_per_s=speed)


def route_through(scenario, corners, from_tick=0):
    """The moves from the home through these cells, as soon as a plan would have them."""
    gait, cell, steps = Gait(pace_of(scenario), tick=from_tick), (0, 0), []
    for corner in corners:
        while cell != corner:
            after = tuple(a + (b > a) - (b < a) for a, b in zip(cell, corner, strict=True))
            heading, cell = heading_of(cell, after), after
            steps.append(Step(StepKind.MOVE, cell, gait.earliest(heading)))
            gait.note_move(heading, steps[-1].start + 1)
    return tuple(steps)


class Rig:
    """The grants, and a robot that does just as it is told, `delay_s` later.

    The executor's answers take 0.2 s, and so do the robot's poses.
    """

    def __init__(self, scenario, steps, delay_s=0.0, noise=0.0, **tuning):
        self.grants, self.now_s = Grants(scenario), 0.0
        self.grants.follow([Steps("a", 0, steps)])
        self.driver = Driver(
            scenario, lambda log: Pilot(log, scenario, Tuning(**tuning)), Recorder(scenario), 3
        )
        self.pilot, self.places = (
            self.driver.robots["a"],
            [Place(scenario.warehouse.position((0, 0)))],
        )
        self.speeds, self.may_grant = [], lambda _track, _step: True
        self._told, self._answers = deque([(0, 0)] * round(delay_s / PERIOD_S)), deque()
        self._rng, self._noise = random.Random(0), noise

    def step(self):
        self.now_s += PERIOD_S
        error = [self._rng.gauss(0, self._noise) for _ in range(3)]
        seen = self.places[-5:][0].then(Place(complex(*error[:2]), error[2]))
        self.pilot.locator.take_odometry(seen, self.now_s - 4 * PERIOD_S, self.now_s)
        if report := self.driver.act(self.now_s):
            assert not self.grants.take_report(report.states[0], report.tick)
            self.grants.grant(report.tick, self.may_grant)
            self._answers.append(
                (self.now_s + 0.2, FleetCommand(report.tick, self.grants.commands()))
            )
        while self._answers and self._answers[0][0] <= self.now_s:
            self.driver.obey(self._answers.popleft()[1], self.now_s)
        self.speeds.append(self.pilot.speed)
        self._told.append((self.pilot.speed, self.pilot.turn_rate))
        self.places.append(self.places[-1].driven(*self._told.popleft(), PERIOD_S))

    def finish(self):
        """The seconds from its first motion to its last."""
        track = self.grants.tracks["a"]
        while track.waiting or track.granted or self.pilot.speed or any(map(any, self._told)):
            assert self.now_s < 300
            assert not self.pilot.fault
            self.step()
        moving = np.flatnonzero(self.speeds)
        return (moving[-1] - moving[0]) * PERIOD_S


def test_limits_are_those_of_motion_unless_they_are_given():
    motion, tuning = Motion(0.4, 0.7, 2), Tuning(max_accel=1.0)
    assert limits_of(None, Tuning()) == Limits(1, 1.5, 3, 0.5)
    assert limits_of(motion, Tuning()) == Limits(0.4, 0.7, 2)
    assert limits_of(motion, tuning) == Limits(1, 0.7, 2)
    assert overrides(motion, tuning) == ["max_accel 1 overrides the 0.4 of the scenario's motion."]
    assert overrides(None, Tuning(max_accel=2)) == overrides(motion, Tuning(reaction_s=0)) == []


def test_a_params_file_with_every_default_is_told_why_robots_are_slow():
    defaults, scenario = vars(Limits()), open_floor()
    (text,) = overrides(MOTION, Tuning(**defaults))
    assert text.startswith("reaction_s 0.5 overrides the measured delay")
    assert overrides(None, Tuning(**defaults)) == []
    steps = route_through(scenario, [(3, 0), (3, 3), (6, 3), (6, 0)])
    assert Rig(scenario, steps, **defaults).finish() > 1.1 * Rig(scenario, steps).finish()


@pytest.mark.parametrize(
    ("speed", "cell_m", "accel"), [(1, 1, 1), (2, 0.5, 1), (3, 1, 0.5), (0.5, 2, 2)]
)
@pytest.mark.parametrize("from_tick", [0, 20])
def test_a_robot_never_brakes_on_a_free_lane(speed, cell_m, accel, from_tick):
    scenario = open_floor(Motion(accel, 1.5), speed, cell_m)
    rig = Rig(
        scenario, route_through(scenario, [(min(59, int(15 * speed / cell_m)), 0)], from_tick)
    )
    rig.finish()
    changes = np.diff(rig.speeds)
    assert max(rig.speeds) == speed
    assert np.flatnonzero(changes > 0.9 * accel * PERIOD_S)[-1] < np.flatnonzero(changes < 0)[0]
    assert max(abs(changes)) <= accel * PERIOD_S + 1e-9


@pytest.mark.parametrize("motion", [MOTION, Motion(0.5, 0.3, 0.5), Motion(2, 2)])
def test_runs_and_turns_take_little_more_than_motion_says(motion):
    scenario = open_floor(motion)
    steps = route_through(scenario, [(4, 0), (4, 3), (5, 3), (1, 3), (1, 0)])
    runs_s = sum(motion.run_s(metres, 1) for metres in (4, 3, 1, 4, 3))
    least_s = runs_s + 3 * motion.quarter_turn_s + motion.turn_back_s
    assert Rig(scenario, steps, noise=0.01).finish() == pytest.approx(least_s, rel=0.06)


@pytest.mark.parametrize("delay_s", [0, 0.15, 0.3])
def test_braking_allows_for_the_delay_that_a_robot_shows(delay_s):
    scenario = open_floor()
    rig = Rig(scenario, route_through(scenario, [(4, 0), (4, 3), (9, 3)]), delay_s, 0.02)
    rig.finish()
    assert max(place.position.real for place in rig.places) == pytest.approx(9.5, abs=0.08)
    assert min(place.position.imag for place in rig.places) == pytest.approx(1.5, abs=0.08)


def test_a_reaction_that_is_given_is_kept():
    scenario = open_floor()
    steps = route_through(scenario, [(4, 0)])
    assert Rig(scenario, steps, reaction_s=0.5).finish() > Rig(scenario, steps).finish() + 0.5


@pytest.mark.parametrize(("reverses", "yaw"), [(True, 0), (False, math.pi)])
def test_it_backs_up_where_it_reverses(reverses, yaw):
    scenario = open_floor(replace(MOTION, reverses=reverses))
    rig = Rig(scenario, route_through(scenario, [(6, 0), (1, 0)]), noise=0.02)
    rig.finish()
    assert min(rig.speeds) == -reverses
    assert rig.places[-1].position == pytest.approx(1.5 + 4.5j, abs=0.05)
    assert abs(rig.places[-1].yaw) == pytest.approx(yaw, abs=0.1)


@pytest.mark.parametrize(("is_paused", "yaw"), [(False, -math.pi / 2), (True, 0)])
def test_it_turns_towards_the_cell_that_it_waits_for(is_paused, yaw):
    rig = Rig(open_floor(), (Step(StepKind.MOVE, (0, 1), 50),))
    rig.may_grant = lambda _track, _step: not is_paused
    for _ in range(100):
        rig.step()
    assert not any(rig.speeds)
    assert rig.places[-1].yaw == pytest.approx(yaw, abs=0.06)


def test_a_slow_turn_is_no_stall():
    scenario = open_floor(Motion(1, 0.1))
    grants, health = Grants(scenario), Health(scenario)
    grants.follow([Steps("a", 0, (Step(StepKind.MOVE, (1, 0), 0),))])
    grants.grant(0)
    troubles = []
    for tick in (45, 60):
        health.heard_at["a"] = tick
        troubles.append(health.troubles(grants.tracks.values(), tick, ()).get("a", ""))
    assert troubles == ["", "makes no progress"]


@pytest.mark.parametrize(("ended_s", "lift"), [(0, 11), (11.2, 11), (14, 14)])
def test_a_record_has_each_stop_when_it_was_but_no_sooner_than_motion_allows(ended_s, lift):
    """Runs of 2, 2 and 3 s and two quarter turns take 10.1 s."""
    scenario = replace(open_floor(), timing=Timing(0, 0, 0))
    recorder = Recorder(scenario)
    recorder.place(AgvState("a", 0, (0, 0)))
    for cell in [(1, 0), (1, 1), (2, 1), (3, 1)]:
        recorder.note("a", Step(StepKind.MOVE, cell, 0), Load.EMPTY, 0, True)
    for kind in (StepKind.LIFT, StepKind.PICK, StepKind.RELEASE):
        recorder.note("a", Step(kind, (3, 1), 0, "t"), Load.EMPTY, ended_s, False)
    assert recorder.run().routes[0].jobs[0].lift == lift


def test_a_fit_is_not_misled_by_noise_or_by_runs_that_were_held_up():
    rng, passages = np.random.default_rng(0), []
    for number in range(12):
        whole, times_s = 3 + number % 4, np.arange(0, 20, 0.05)
        speeds = np.minimum(0.5 * times_s, 0.5 * (whole / 0.8 + 1.6 - times_s)).clip(0, 0.8)
        done = np.cumsum(speeds) * 0.05 + rng.normal(0, 0.02, len(speeds))
        times_s += 2 * (done > 1.5) * (number % 3 == 0)
        inside = (done > 0.1) & (done < whole - 0.1)
        passages.append(Passage(whole, times_s[inside], done[inside]))
    assert fit_of(passages) == pytest.approx((0.8, 0.5), rel=0.06)


def shown_by(gauge):
    return yaml.safe_load(gauge.summary().partition("\n")[2])


@pytest.mark.parametrize("motion", [MOTION, Motion(0.4, 0.8, 1.2, reverses=True)])
def test_the_motion_that_robots_show_is_a_line_to_paste(motion):
    scenario = open_floor(motion)
    corners = [(4, 0), (4, 3), (7, 3), (1, 3), (1, 0), (5, 0), (5, 2), (9, 2), (9, 4)]
    rig = Rig(scenario, route_through(scenario, corners), noise=0.02)
    rig.finish()
    (shown,) = shown_by(rig.driver.gauge).values()
    assert vars(Motion(**shown)) == pytest.approx(vars(motion), rel=0.2)


def test_too_little_to_measure_is_said():
    assert Gauge(FLOOR).summary().startswith("Too little was seen")


@pytest.mark.slow
@pytest.mark.parametrize(("reverses", "is_stamped"), [(False, True), (True, True), (True, False)])
def test_wheeled_robots_keep_their_plan(reverses, is_stamped):
    scenario, notices = replace(FLOOR, motion=replace(MOTION, reverses=reverses)), []
    physics = Physics(scenario, noise=0.02, latency_s=0.2, seed=1)
    if not is_stamped:
        advance = physics.advance
        physics.advance = lambda seconds: [each._replace(stamp_s=0) for each in advance(seconds)]
    with Managers(scenario, QUICK) as managers:
        run = simulate(WheeledFleet(scenario, Tuning(), physics, notices.append), managers)
    assert (audit(scenario, run), notices) == ([], [])
    assert physics.worst_off_lane_m < 0.1
    assert run.objectives.max_time_s == pytest.approx(physics.time_s, abs=3)
    within = 0.1 if is_stamped else 0.2
    assert run.objectives.max_time_s == pytest.approx(run.front[0].max_time_s, rel=within)


@needs_mosquitto
@pytest.mark.slow
@pytest.mark.parametrize(("version", "reverses"), [("2.1", True), ("3.0", False)])
def test_vehicles_keep_motion_and_are_told_to_back_up(version, reverses):
    motion = Motion(0.5, 0.8, 1, reverses)
    with Plant(replace(FLOOR, motion=motion), version) as plant:
        vehicle, positions = plant.floor.vehicles["a"], []
        plant.until(lambda: positions.append(vehicle.position) or len(positions) > 60)
        plant.until(
            lambda: (
                abs(vehicle.position - positions[-1]) > 0.2 or positions.append(vehicle.position)
            )
        )
        plant.managers.executor.set_paused(True)
        del positions[:]
        plant.until(lambda: positions.append(vehicle.position) or len(positions) > 60)
        plant.managers.executor.set_paused(False)
        run = plant.finish()
    speeds = [abs(after - before) / 0.25 for before, after in pairwise(positions)]
    assert max(abs(np.diff(speeds))) <= 0.5 * 0.25 + 1e-6
    assert (plant.refusals(), plant.notices) == ([], [])
    assert run.objectives.max_time_s == pytest.approx(plant.now_s, abs=2)
    orientations = {edge.get("orientation", 0) for o in plant.orders() for edge in o["edges"]}
    assert orientations == {0, math.pi * reverses}
    shown = Motion(**shown_by(plant.master.gauge)["motion"])
    assert vars(shown) == pytest.approx(vars(motion), rel=0.15)
