"""Floors so tight that AGVs must shuffle: whatever can be planned, the live fleet finishes."""

import random
import runpy
from dataclasses import replace
from itertools import pairwise
from pathlib import Path

import pytest
from driving import QUICK, SteppedRun, drive
from warehouses import assigned, drawn

from rmfs_fleet import api
from rmfs_fleet.executor.stall import DRIVING_CYCLES, StallWatch
from rmfs_fleet.executor.track import Track
from rmfs_fleet.model.scenario import Battery, Disturbances, Energy, Event, Rates, Timing
from rmfs_fleet.model.steps import AgvState, Step, StepKind
from rmfs_fleet.model.warehouse import Warehouse
from rmfs_fleet.planner.batch.last_resort import shuffled_plan
from rmfs_fleet.planner.batch.router import BatchRouter
from rmfs_fleet.planner.shuffle.board import Board, Effort
from rmfs_fleet.planner.shuffle.layout import layout_of
from rmfs_fleet.planner.shuffle.puzzle import Puzzle, without_detours

ROOT = Path(__file__).parents[2]
FINISHING = runpy.run_path(ROOT / "benchmarks" / "finishing.py")
TWO_ROOMS = "S....@.... .....C.PP. .....@.PP. .....@...."
LATE = Disturbances(0.2)


@pytest.mark.parametrize(
    "name", ["two_push_each_other", "ring", "idle_in_the_lane", "given_up_too_soon"]
)
def test_all_tasks_are_served_and_all_get_home(name):
    scenario = api.load_scenario(ROOT / "test" / "fixtures" / "tight" / f"{name}.yaml")
    assert api.audit(scenario, api.simulate(scenario, QUICK)) == []


def test_random_floors_are_finished_within_the_reserve():
    assert {FINISHING["verdict"](seed) for seed in range(40, 72)} == {"finished"}


@pytest.mark.parametrize("seed", [466, 986, 1686])
def test_a_planned_task_that_gets_no_route_goes_to_another_agv(seed):
    assert FINISHING["verdict"](seed) == "finished"


def test_the_last_resort_alone_makes_valid_plans():
    for seed in range(60):
        floor = FINISHING["random_floor"](seed)
        scenario = replace(floor, battery=None, disturbances=Disturbances())
        plan = shuffled_plan(scenario, None)
        assert api.audit(scenario, plan) == [], f"seed {seed}"
        assert drive(scenario, plan) == plan, f"seed {seed}"


def reachable(near, start):
    seen, queue = {start}, [start]
    for cells in queue:
        for agv, cell in enumerate(cells):
            for ahead in set(near[cell]) - set(cells):
                if (after := (*cells[:agv], ahead, *cells[agv + 1 :])) not in seen:
                    seen.add(after)
                    queue.append(after)
    return seen


@pytest.mark.parametrize(
    "grid",
    [".......", "..... @.@@@", "...... @@.@@@", "... .@. ...", "..@@@ .....", ".@@@. ..... .@@@."],
)
def test_agvs_are_arranged_exactly_when_brute_force_can(grid):
    floor, rng = Warehouse(tuple(grid.split())), random.Random(0)
    cells = floor.cells_of(".")
    near = {cell: floor.neighbours(cell) for cell in cells}
    for count in (2, 3, 4):
        start = tuple(rng.sample(cells, count))
        possible = reachable(near, start)
        for _ in range(15):
            goal, puzzle = tuple(rng.sample(cells, count)), Puzzle(dict(enumerate(start)))
            is_solved = puzzle.arrange(Board(set(cells), near, Effort(1e9)), dict(enumerate(goal)))
            assert is_solved == (goal in possible)
            now = list(start)
            for action in without_detours(puzzle.actions):
                assert action.cell in set(near[now[action.agv]]) - set(now)
                now[action.agv] = action.cell
            assert tuple(now) == (goal if is_solved else start)


@pytest.mark.parametrize(
    ("grid", "homes", "is_tight"),
    [
        ("@P@@@ ....S", [(0, 1), (2, 1)], True),
        ("@P@@@ ....S", [(0, 1)], False),
        ("@P@@@ ....S @@.@@", [(0, 1), (1, 1)], False),
        ("..S .P. ...", [(0, 0), (0, 2)], False),
        ("..S .P. ...", [(0, 0), (0, 2), (2, 2)], True),
        ("S..P..S ...@...", [(1, 0), (5, 0)], True),
    ],
)
def test_a_floor_is_tight_where_leaving_a_pod_can_shut_an_agv_out(grid, homes, is_tight):
    assert layout_of(drawn(grid, homes, [])).is_tight == is_tight


def test_an_assignment_that_one_trip_at_a_time_cannot_route_is_shuffled():
    scenario = drawn("P.....S @@@.@@@ @@@.@@@", [(1, 0), (2, 0), (5, 0), (3, 2)], [(0, 0)])
    router = BatchRouter(scenario)
    router.start(assigned(d="1"))
    with pytest.raises(api.NoPlanError):
        router.finish("energy")
    assert api.audit(scenario, api.route(scenario, assigned(d="1"))) == []


@pytest.mark.parametrize("for_s", [None, 150])
@pytest.mark.parametrize("mishap", [{"break_down": "a5"}, {"block": ((2, 3),)}])
def test_a_ring_works_on_while_it_is_cut(mishap, for_s):
    ring = api.load_scenario(ROOT / "test" / "fixtures" / "tight" / "ring.yaml")
    events = (Event(0, for_s, **mishap),)
    live = SteppedRun(replace(ring, agvs=ring.agvs[2:], disturbances=Disturbances(0.1, events)))
    live.step(150)
    assert live.allocator.status().served >= 4
    live.until(lambda: live.allocator.status().served == len(ring.tasks))
    if for_s:
        live.finish()


def ring_beside_a_hall(*more_agvs):
    ring = api.load_scenario(ROOT / "test" / "fixtures" / "tight" / "ring.yaml")
    rows = [row.ljust(30, "@") for row in (*ring.warehouse.rows, "")] + ["." * 30] * 22
    return replace(ring, warehouse=Warehouse(tuple(rows)), agvs=ring.agvs + more_agvs)


def test_floor_that_no_agv_can_reach_does_not_count():
    SteppedRun(ring_beside_a_hall()).finish()


def test_agvs_that_cannot_all_get_home_come_to_rest_and_say_why():
    live = SteppedRun(ring_beside_a_hall(api.Agv("far", (9, 9))))
    live.until(lambda: live.is_over, ticks=1000)
    status = live.allocator.status()
    assert status.open == 0
    assert any("it waits for a" in agv.reason for agv in status.agvs)


def test_a_dead_end_of_a_large_floor_is_sorted_out():
    rows = ["." * 40 + "@" * 6] * 20 + ["S" + "." * 44 + "P"]
    homes = [(44, 20), (43, 20), (42, 20), (41, 20), (40, 20), (5, 5)]
    scenario = drawn(" ".join(rows), homes, [(45, 20)] * 2, disturbances=LATE)
    assert not layout_of(scenario).is_small
    assert sum(len(route.jobs) for route in SteppedRun(scenario).finish().routes) == 2


def test_an_agv_does_not_leave_its_pod_for_a_pocket_behind_it():
    scenario = drawn("S..P. ...@@", [(2, 0), (0, 1)], [(3, 0)] * 4, disturbances=LATE)
    assert all((4, 0) not in route.path for route in SteppedRun(scenario).finish().routes)


@pytest.mark.parametrize("under_pods", [False, True])
def test_what_cannot_be_done_ends_at_rest_and_names_who_waits_for_whom(under_pods):
    homes = [(1, 0), (2, 0), (4, 0)]
    scenario = drawn("P....S", homes, [(0, 0)], disturbances=LATE, drive_under_pods=under_pods)
    live = SteppedRun(scenario)
    live.until(lambda: live.is_over, ticks=400)
    assert [agv.cell for agv in live.fleet.agvs.values()] == homes
    with pytest.raises(api.RunError, match=r"task 1: [abc] .*no route.* waits for [abc]"):
        api.simulate(scenario, QUICK)


def test_driving_without_work_is_a_stall_in_the_end():
    watch, track = StallWatch(Warehouse(("..",))), Track(AgvState("a", 0, (0, 0)))
    track.granted.append(Step(StepKind.MOVE, (1, 0), 0))
    verdicts = []
    for tick in range(DRIVING_CYCLES + 10):
        watch.count_cycle()
        verdicts.append(watch.is_stalled([track], tick, "the same"))
    assert (verdicts[DRIVING_CYCLES], verdicts[-1]) == (False, True)
    assert not any(earlier and not later for earlier, later in pairwise(verdicts))


@pytest.mark.parametrize("cycles_a_charge", [50, 2 * DRIVING_CYCLES])
def test_charging_again_and_again_is_a_stall_and_one_slow_charge_is_none(cycles_a_charge):
    watch, track = StallWatch(Warehouse(("C.",))), Track(AgvState("a", 0, (0, 0)))
    track.granted.append(Step(StepKind.CHARGE, (0, 0), 0))
    for tick in range(2 * DRIVING_CYCLES):
        track.state = AgvState("a", 0, (0, 0), battery_j=100.0 + tick % cycles_a_charge)
        watch.count_cycle()
        is_stalled = watch.is_stalled([track], tick, "the same")
    assert is_stalled == (cycles_a_charge == 50)


@pytest.mark.parametrize("flicker_j", [0, 1])
@pytest.mark.parametrize("rises", [False, True])
def test_a_charge_that_tops_out_is_a_stall_and_one_that_rises_in_steps_is_none(rises, flicker_j):
    watch, track = StallWatch(Warehouse(("C.",))), Track(AgvState("a", 0, (0, 0)))
    track.granted.append(Step(StepKind.CHARGE, (0, 0), 0))
    for tick in range(3 * DRIVING_CYCLES):
        battery_j = 750.0 + 10 * rises * (tick // 100) - flicker_j * (tick % 2)
        track.state = AgvState("a", 0, (0, 0), battery_j=battery_j)
        watch.count_cycle()
        is_stalled = watch.is_stalled([track], tick, "the same")
    assert is_stalled != rises


@pytest.mark.parametrize("seed", [1, 31])
def test_a_charger_in_a_doorway_leaves_every_agv_its_reserve(seed):
    rng, floor = random.Random(seed), Warehouse(tuple(TWO_ROOMS.split()))
    capacity_j, agvs = rng.choice([60_000, 100_000, 150_000]), rng.randint(3, 6)
    homes, pods = rng.sample(floor.cells_of("."), agvs), [rng.choice(floor.pods) for _ in range(20)]
    scenario = drawn(
        TWO_ROOMS,
        homes,
        pods,
        timing=Timing(pick_s=10, turn_s=1, clearance_s=1),
        energy=Energy(Rates(200, 500, 500), Rates(20, 30, 30)),
        drive_under_pods=rng.random() < 0.5,
        battery=Battery(capacity_j, rng.choice([500, 1000, 2000]), rng.choice([0.3, 0.4, 0.6])),
        disturbances=Disturbances(0.1),
    )
    live, levels = SteppedRun(scenario, seed=seed), []
    live.garble = lambda report: levels.extend(s.battery_j for s in report.states) or report
    live.finish()
    assert min(levels) >= 0.05 * capacity_j
