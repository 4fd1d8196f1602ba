"""Lifts and contacts, from poses such as Gazebo gives."""

import math
from dataclasses import replace

import pytest
from warehouses import drawn

from rmfs_fleet.model.errors import RunError
from rmfs_fleet.model.picking import Picking
from rmfs_fleet.model.pose import Place
from rmfs_fleet.simulation.gazebo.pods import PodModels

BASE = drawn("@.._S .PP.. .....", [(0, 2), (4, 2)], [])
BASE = replace(BASE, picking=Picking(storage="any"))
CELL_M = 2.0
SCENARIO = replace(BASE, warehouse=replace(BASE.warehouse, cell_m=CELL_M, origin=(-3, 10)))
ONE, TWO = (agv.id for agv in SCENARIO.agvs)
UP, CELLAR = 0.07, -2.4


def at(x, y, yaw=0.0):
    return Place(SCENARIO.warehouse.position((0, 0)) + complex(x, -y) * CELL_M, yaw)


@pytest.fixture
def moves():
    return []


@pytest.fixture
def pods(moves):
    pods = PodModels(SCENARIO, lambda move: (moves.append(move), pods.take_moved(move)))
    return pods


def lift(pods, agv, place, start_s=0):
    pods.take_robot(agv, place, start_s)
    pods.lifts[agv].target_m = 0.1
    for later_s, z in ((0, CELLAR), (1, 0), (10, UP)):
        pods.take_load(agv, place, z, start_s + later_s)


def release(pods, agv, place, start_s):
    pods.lifts[agv].target_m = 0.0
    for later_s, z in ((0, UP), (1, 0), (10, CELLAR)):
        pods.take_load(agv, place, z, start_s + later_s)


def test_the_plate_waits_for_the_load_and_the_driver_for_the_pod_to_rise(pods, moves):
    state, place = pods.lifts[ONE], at(1.02, 1, math.pi / 2 + 0.01)
    pods.take_robot(ONE, place, 0)
    state.target_m, seen = 0.1, []
    for stamp_s, z in ((0, CELLAR), (0.5, CELLAR), (1, 0), (2, UP), (3, UP)):
        pods.take_load(ONE, place, z, stamp_s)
        seen.append((state.plate_m, state.reached_m))
    assert seen == [(0, 0), (0, 0), (0.1, 0), (0.1, 0), (0.1, 0.1)]
    assert moves == [
        (f"load__{ONE}", (place.position, pytest.approx(0.01)), 0),
        ("pod__1_1", at(1, 1), CELLAR),
    ]


def test_a_world_without_loads_fails_the_run_and_says_how_to_write_one(pods):
    pods.take_load(TWO, at(4, 2), CELLAR, 100)
    for stamp_s in (100, 160):
        pods.take_robot(ONE, at(0, 2), stamp_s)
        pods.take_robot(TWO, at(4, 2), stamp_s)
    pods.take_robot(TWO, at(4, 2), 161)
    with pytest.raises(RunError, match=f"nothing came on {ONE}/load_odom in 60 s.*--drawn-pods"):
        pods.take_robot(ONE, at(0, 2), 161)


def test_the_plate_stays_down_while_the_move_of_its_load_may_be_repeated(moves):
    pods = PodModels(SCENARIO, moves.append)
    lift(pods, ONE, at(1, 1))
    assert pods.lifts[ONE].plate_m == 0
    pods.take_moved(moves[0])
    pods.take_load(ONE, at(1, 1), 0, 11)
    assert pods.lifts[ONE].plate_m == 0.1


def test_a_pod_stays_where_it_is_set_down_and_is_lifted_from_there(pods, moves):
    lift(pods, ONE, at(1, 1))
    release(pods, ONE, at(3.01, 0), 20)
    assert moves[2:] == [("pod__1_1", at(3.01, 0), 0), (f"load__{ONE}", at(0, 2), CELLAR)]
    assert pods.lifts[ONE].reached_m == 0
    assert "once, within 0.020 m" in pods.summary()
    lift(pods, TWO, at(3, 0), 40)
    assert moves[-1].model == "pod__1_1"
    with pytest.raises(RunError, match=r"lifted in cell \[1, 1\], where Gazebo has no pod"):
        lift(pods, ONE, at(1, 1), 60)


def test_a_pod_that_is_set_down_outside_a_place_fails_the_run(pods):
    lift(pods, ONE, at(1, 1))
    with pytest.raises(RunError, match=r"down in \[1, 2\], which is no place for it"):
        release(pods, ONE, at(1, 2), 20)


def test_a_pod_is_where_the_journal_or_the_operator_says(moves):
    pods = PodModels(SCENARIO, moves.append, {(1, 1): (3, 0)})
    pods.move_by_hand((2, 1), (1, 1))
    assert moves == [("pod__2_1", at(1, 1), 0)]
    lift(pods, ONE, at(3, 0))
    assert moves[-1].model == "pod__1_1"
    with pytest.raises(RunError, match="where Gazebo has no pod"):
        lift(pods, TWO, at(2, 1))


def test_a_pod_that_falls_off_fails_the_run(pods):
    lift(pods, ONE, at(1, 1))
    with pytest.raises(RunError, match=rf"{ONE} lost its pod in cell \[1, 2\] at 12.0 s"):
        pods.take_load(ONE, at(1, 2), 0, 12)


@pytest.mark.parametrize(("z", "cause"), [(CELLAR, "appear"), (0, "rise off the floor")])
def test_a_lift_is_not_waited_for_without_end(pods, z, cause):
    pods.take_robot(ONE, at(1, 1), 0)
    pods.lifts[ONE].target_m = 0.001
    for stamp_s in range(60):
        pods.take_load(ONE, at(1, 1), z, stamp_s)
    with pytest.raises(RunError, match=f"did not {cause}"):
        pods.take_load(ONE, at(1, 1), z, 70)


@pytest.mark.parametrize(
    ("clear", "touching", "other"),
    [
        (at(1.3, 1.07), at(1.3, 1.08), r"the pod at \[1, 1\]"),
        (at(0.73, 0), at(0.72, 0), r"the wall at \[0, 0\]"),
        (at(3.55, 2), at(3.56, 2), TWO),
    ],
)
def test_a_robot_that_touches_something_fails_the_run(pods, clear, touching, other):
    pods.take_robot(TWO, at(4, 2), 5)
    pods.take_robot(ONE, clear, 5)
    with pytest.raises(RunError, match=f"^{ONE} touched {other} in cell .* at 5.0 s"):
        pods.take_robot(ONE, touching, 5)


@pytest.mark.parametrize(
    ("clear", "touching", "other"),
    [
        (at(1.33, 1), at(1.34, 1), r"the pod at \[2, 1\]"),
        (at(1.25, 1), at(1.25, 1, math.pi / 4), r"the pod at \[2, 1\]"),
        (at(0.84, 0), at(0.83, 0), r"the wall at \[0, 0\]"),
        (at(3.44, 1.7), at(3.45, 1.7), TWO),
    ],
)
def test_a_carried_pod_that_touches_something_fails_the_run(pods, clear, touching, other):
    lift(pods, ONE, at(1, 1))
    pods.take_robot(TWO, at(4, 2), 20)
    pods.take_load(ONE, clear, UP, 20)
    with pytest.raises(RunError, match=f"the pod on {ONE} touched {other}"):
        pods.take_load(ONE, touching, UP, 20)


def test_carried_pods_may_turn_side_by_side_but_not_meet(pods):
    lift(pods, ONE, at(1, 1))
    lift(pods, TWO, at(2, 1))
    pods.take_load(ONE, at(1, 1, math.pi / 4), UP, 20)
    pods.take_load(TWO, at(1.95, 1, math.pi / 4), UP, 20)
    with pytest.raises(RunError, match=f"the pod on {TWO} touched the pod on {ONE}"):
        pods.take_load(TWO, at(1.93, 1, math.pi / 4), UP, 20)


def test_only_poses_of_one_moment_are_compared_in_whatever_order_they_come(pods):
    pods.take_robot(ONE, at(3, 2), 1)
    pods.take_robot(ONE, at(2, 2), 2)
    pods.take_robot(TWO, at(3, 2), 2)
    with pytest.raises(RunError, match=r"at 1\.0 s"):
        pods.take_robot(TWO, at(3, 2), 1)
