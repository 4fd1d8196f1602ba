"""Robots that start anywhere, are absent, are pushed, join and leave; and drivers that die."""

import random
import re
from dataclasses import replace

import pytest
from warehouses import drawn
from wheels import Wheels

from rmfs_fleet.model.errors import InputError
from rmfs_fleet.model.plan import BEFORE
from rmfs_fleet.model.scenario import Load, Timing
from rmfs_fleet.simulation.mujoco.physics import Physics
from rmfs_fleet.simulation.mujoco.scatter import scattered
from rmfs_fleet.storage.journal.database import JournalError

HOMES, PODS = [(0, 3), (3, 3), (6, 3)], [(1, 2), (4, 2), (2, 2), (5, 2)]
FLOOR = drawn("@..S..@ ....... .PP.PP. .......", HOMES, PODS, timing=Timing(1, 2, 1, 1, 1))
SLOW = pytest.mark.slow


def placed(run):
    return {r.agv: [each.cell for each in r.placements] for r in run.routes if r.placements}


def is_carrying(wheels, agv):
    state = wheels.state(agv)
    return state.load is Load.LOADED and state.cell != state.pod


@pytest.mark.parametrize("seed", [1, *(pytest.param(n, marks=SLOW) for n in range(2, 21))])
def test_a_crowd_that_starts_anywhere_askew_and_off_centre_serves_all(tmp_path, seed):
    scenario = drawn(
        "@..S..@ ....... .PP.PP. .......",
        [*HOMES, (0, 1), (6, 1), (5, 0)],
        PODS[:2],
        timing=FLOOR.timing,
    )
    starts = scattered(scenario, seed)
    physics = Physics(scenario, noise=0.01, seed=seed, starts=starts)
    with Wheels(scenario, tmp_path, physics) as wheels:
        run = wheels.finish()
    cells = [scenario.warehouse.cell_at(start.position) for start in starts]
    assert [route.path[0] for route in run.routes] == cells
    assert sum("brought to the middle" in notice for notice in wheels.notices) >= 3


def test_a_robot_waits_for_a_neighbour_that_overlaps_its_cell(tmp_path):
    with Wheels(FLOOR, tmp_path) as wheels:
        wheels.put("a", (2, 1), -0.45)
        wheels.put("b", (3, 1), -0.45, yaw=3.0)
        wheels.finish()
    assert "a: it is being brought to the middle of [2, 1], once b is out of the way." in (
        wheels.notices
    )


def test_robots_that_have_changed_places_are_taken_in(tmp_path):
    with Wheels(FLOOR, tmp_path) as wheels:
        wheels.put("a", HOMES[1])
        wheels.put("b", HOMES[0])
        assert placed(wheels.finish()) == {"a": [HOMES[1]], "b": [HOMES[0]]}


MISPLACED = [
    ((0, 0), r"\[0, 0\], which is a wall"),
    ((9, 1), r"\[9, 1\], off the grid"),
    (HOMES[1], r"\[3, 3\], which is shared with b"),
]


def misreport(wheels, cell):
    """Robot a stands far away, and says that it is in this cell."""
    wheels.put("a", (-5, 0))
    advance, position = wheels.physics.advance, FLOOR.warehouse.position(cell)

    def distorted(seconds):
        (reading,) = advance(seconds)
        reading.places[0] = reading.places[0]._replace(position=position)
        return [reading]

    wheels.physics.advance = distorted


@pytest.mark.parametrize(("cell", "cause"), MISPLACED)
def test_a_robot_in_no_free_cell_is_named_before_anything_moves(tmp_path, cell, cause):
    with Wheels(FLOOR, tmp_path) as wheels:
        misreport(wheels, cell)
        with pytest.raises(InputError, match=f"^a is not at its home .*{cause}. Nothing has moved"):
            wheels.finish()


@pytest.mark.parametrize(("cell", "cause"), MISPLACED[:2])
def test_without_waiting_for_all_the_others_work_around_it(tmp_path, cell, cause):
    with Wheels(FLOOR, tmp_path, wait_for_all=False) as wheels:
        misreport(wheels, cell)
        assert placed(wheels.finish()) == {"a": [None]}
    assert re.match(f"a: it stands in {cause}", wheels.notices[0])


def test_a_robot_is_not_driven_while_another_says_that_it_is_in_the_same_cell(tmp_path):
    with Wheels(FLOOR, tmp_path, wait_for_all=False) as wheels:
        misreport(wheels, HOMES[1])
        wheels.until(lambda: wheels.managers.allocator.tasks.served == len(PODS))
        assert wheels.state("b").steps_done == 0


def test_an_absent_robot_is_kept_clear_of_and_taken_in_where_it_turns_up(tmp_path):
    with Wheels(FLOOR, tmp_path, wait_for_all=False) as wheels:
        wheels.switched_off = {"b"}
        wheels.until(lambda: wheels.managers.allocator.tasks.served)
        (absent,) = (agv for agv in wheels.managers.allocator.status().agvs if agv.agv == "b")
        assert absent.needs_help
        assert (3, 3) in wheels.managers.allocator.status().closed
        spot = FLOOR.warehouse.position((0, 1))
        wheels.until(lambda: all(abs(at.position - spot) > 1.9 for at in wheels.reading.places))
        wheels.put("b", (0, 1), 0.3 - 0.3j, yaw=1.0)
        wheels.switched_off = set()
        run = wheels.finish()
    assert placed(run) == {"b": [None, (0, 1)]}
    assert wheels.notices[0] == "b: it is absent: no odometry yet."


def test_a_robot_may_start_in_the_home_of_one_that_is_absent(tmp_path):
    with Wheels(FLOOR, tmp_path, wait_for_all=False) as wheels:
        wheels.switched_off = {"b"}
        wheels.put("b", (-5, 0))
        wheels.put("a", HOMES[1], 0.2)
        assert placed(wheels.finish()) == {"a": [HOMES[1]], "b": [None]}


@pytest.mark.parametrize("load", [Load.LOADED, Load.RETURNING])
def test_robots_leave_join_and_come_back_across_restarts_of_the_driver(tmp_path, load):
    with Wheels(replace(FLOOR, agvs=FLOOR.agvs[1:]), tmp_path) as wheels:
        wheels.until(lambda: wheels.state("b").load is load and wheels.driver.robots["b"].speed)
        pilot = wheels.driver.robots["b"]
        wheels.site.remove_agv("b", pod_is_back=True)
        wheels.site.add_agv("new", (0, 1))
        wheels.until(lambda: "b" not in wheels.driver.robots)
        assert pilot.speed == 0
        wheels.start_driver()
        wheels.wait(8)
        assert list(wheels.driver.robots) == ["c", "new"]
        wheels.site.add_agv("b")
        run = wheels.finish()
    assert placed(run) == {"b": [None, HOMES[1]], "new": [None, (0, 1)]}
    (taken,) = run.routes[0].part_jobs
    assert (taken.pick is not None) == (load is Load.RETURNING)


def test_waiting_for_all_ends_when_the_missing_robot_is_declared_off_the_floor(tmp_path):
    with Wheels(FLOOR, tmp_path) as wheels:
        wheels.switched_off = {"b"}
        wheels.wait(6)
        wheels.site.remove_agv("b")
        wheels.driver.obey(wheels.site.roll_call(), wheels.physics.time_s)
        assert placed(wheels.finish()) == {"b": [None]}
        assert wheels.site.roll_call() is None


def test_waiting_for_all_is_told_again_and_again(tmp_path):
    with Wheels(FLOOR, tmp_path) as wheels:
        wheels.switched_off = {"b"}
        wheels.wait(70)
        assert wheels.command is None
    assert [notice[:44] for notice in wheels.notices] == [
        "Waiting for every robot: b: no odometry yet."
    ] * 2


@pytest.mark.parametrize(("cell", "offset"), [((0, 1), 0.3 - 0.2j), (None, 0.15j)])
def test_a_robot_that_is_paused_pushed_and_resumed_goes_on(tmp_path, cell, offset):
    with Wheels(replace(FLOOR, agvs=FLOOR.agvs[1:]), tmp_path) as wheels:
        wheels.until(lambda: is_carrying(wheels, "b"))
        wheels.site.set_paused(True)
        wheels.wait(15)
        wheels.put("b", cell or wheels.state("b").cell, offset, yaw=2.0)
        wheels.wait(1)
        before = wheels.reading.places[0]
        wheels.wait(5)
        assert wheels.reading.places[0] == pytest.approx(before, abs=1e-3)
        wheels.site.set_paused(False)
        assert placed(wheels.finish()) == ({"b": [cell]} if cell else {})
    assert any("b: it is being brought to the middle" in notice for notice in wheels.notices)


def test_a_robot_whose_pose_jumps_stays_stopped_until_a_pause_vouches_for_it(tmp_path):
    with Wheels(replace(FLOOR, agvs=FLOOR.agvs[1:2]), tmp_path) as wheels:
        wheels.wait(4)
        wheels.put("b", (6, 1))
        wheels.wait(20)
        assert wheels.notices[-1].startswith("b: it has left its lane")
        wheels.site.set_paused(True)
        wheels.wait(1)
        wheels.site.set_paused(False)
        wheels.finish()


def test_a_disk_fault_that_comes_and_goes_does_not_vouch_for_a_pose_that_jumped(
    tmp_path, monkeypatch
):
    def refuse(_holdings):
        raise JournalError("the disk is full")

    with Wheels(replace(FLOOR, agvs=FLOOR.agvs[1:2]), None, state=tmp_path) as wheels:
        wheels.wait(4)
        wheels.put("b", (6, 1))
        wheels.wait(3)
        with monkeypatch.context() as disk:
            disk.setattr(wheels.managers.floor_journal, "write_agvs", refuse)
            wheels.wait(3)
            assert wheels.managers.snapshot.hold == "the disk is full"
        wheels.wait(10)
        assert FLOOR.warehouse.cell_at(wheels.reading.places[0].position) == (6, 1)
        assert wheels.notices[-1].startswith("b: it has left its lane")


def test_a_pod_is_not_carried_on_from_under_another(tmp_path):
    with Wheels(replace(FLOOR, agvs=FLOOR.agvs[1:2]), tmp_path) as wheels:
        wheels.until(lambda: is_carrying(wheels, "b"))
        wheels.site.set_paused(True)
        wheels.wait(15)
        other = next(pod for pod in PODS if pod != wheels.state("b").pod)
        wheels.put("b", other)
        wheels.wait(1)
        wheels.site.set_paused(False)
        wheels.wait(5)
        told = f"b: it stands in {list(other)}, which is another pod's, while it carries one."
        assert wheels.notices[-1] == told
        wheels.put("b", (0, 1))
        wheels.finish()


@pytest.mark.parametrize("down_s", [0, 4])
def test_a_driver_that_dies_again_and_again_goes_on_without_a_journal(tmp_path, down_s):
    with Wheels(FLOOR, tmp_path) as wheels:
        lifted = 0
        for seconds in (0.05, 3.3, 5.1, 2.7, 4.4, 6.2, 3.9, 5.5):
            wheels.wait(seconds)
            tick = wheels.driver.tick
            carriers = [n for n, agv in enumerate("abc") if is_carrying(wheels, agv)]
            for _ in range(down_s * 20):
                wheels.physics.advance(0.05)
            wheels.start_driver()
            wheels.driver.obey(wheels.command, 0.0)  # A latched command comes before the clock.
            wheels.wait(0.1)
            assert wheels.driver.tick == tick + 1
            assert all(wheels.physics._lifts[number][1] > 0 for number in carriers)
            lifted += len(carriers)
        wheels.finish()
    assert lifted


def test_a_driver_without_its_spool_catches_up_by_the_journal(tmp_path):
    with Wheels(FLOOR, None, state=tmp_path) as wheels:
        wheels.until(lambda: is_carrying(wheels, "b"))
        tick = wheels.driver.tick
        wheels.journal = (wheels.managers.floor_journal.read_agvs(),)
        wheels.start_driver()
        wheels.driver.obey(wheels.command, wheels.physics.time_s)
        wheels.wait(0.1)
        assert wheels.driver.tick == tick + 1
        wheels.until(lambda: wheels.command.is_finished)


def test_the_record_of_a_run_that_resumes_with_a_lifted_pod_is_valid(tmp_path):
    with Wheels(FLOOR, None, state=tmp_path) as first:
        first.until(lambda: first.managers.allocator.tasks.served and is_carrying(first, "b"))
    for _ in range(40):
        first.physics.advance(0.05)
    with Wheels(FLOOR, None, first.physics, tmp_path) as second:
        run = second.finish()
    assert run.withdrawn
    assert run.routes[1].part_jobs[0].lift == BEFORE


@SLOW
@pytest.mark.parametrize("seed", range(8))
def test_any_mix_of_crashes_pushes_and_changes_ends_in_a_valid_record(tmp_path, seed):
    rng = random.Random(seed)
    scenario = drawn("@..S..@ ....... .PP.PP. .......", HOMES, PODS * 2, timing=FLOOR.timing)
    physics = Physics(scenario, noise=0.01, seed=seed, starts=scattered(scenario, seed))
    with Wheels(scenario, tmp_path, physics) as wheels:
        for _ in range(12):
            wheels.wait(rng.uniform(0.1, 9))
            agv, mishap = rng.choice("abc"), rng.random()
            if mishap < 0.6 or agv not in wheels.driver.robots:
                for _ in range(rng.choice([0, 40])):
                    physics.advance(0.05)
                wheels.start_driver()
            elif mishap < 0.85:
                push_somewhere(wheels, agv, rng)
            else:
                wheels.site.remove_agv(agv, pod_is_back=True)
                wheels.wait(rng.choice([0, 3]))
                wheels.site.add_agv(agv)
        wheels.finish()


def push_somewhere(wheels, agv, rng):
    wheels.site.set_paused(True)
    wheels.wait(20)
    if wheels.driver.robots[agv].place:
        places, position = wheels.reading.places, FLOOR.warehouse.position
        lane = [(x, y) for x in range(1, 6) for y in (1, 3)]
        cell = rng.choice([c for c in lane if all(abs(p[0] - position(c)) > 0.98 for p in places)])
        wheels.put(agv, cell, complex(rng.uniform(-0.12, 0.12), 0.1), rng.uniform(-3, 3))
    wheels.wait(1)
    wheels.site.set_paused(False)
