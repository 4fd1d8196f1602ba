"""The exact allocator, against a brute-force joint search and against the heuristics."""

import subprocess
import sys
import threading
from contextlib import suppress
from dataclasses import replace
from functools import cache
from operator import le

import pytest
from driving import drive
from joint_search import brute_force_front
from warehouses import assigned, drawn

from rmfs_fleet.allocator.batch import allocate
from rmfs_fleet.allocator.batch.budget import Budget
from rmfs_fleet.allocator.batch.exact import exact_front, joint, refinement, require_small
from rmfs_fleet.analysis.audit import audit
from rmfs_fleet.model.errors import InputError, NoPlanError
from rmfs_fleet.model.scenario import Battery, Energy, Rates, Timing
from rmfs_fleet.model.settings import ALLOCATORS, Settings
from rmfs_fleet.planner.batch.router import route

BRIEF = Timing(1, 2, 1)
QUEUE = drawn("P.S.P @...@", [(1, 1), (3, 1)], [(0, 0), (4, 0)], timing=BRIEF)
UNDER = drawn("PP.S ..@.", [(0, 1), (3, 1)], [(1, 0)], timing=BRIEF, drive_under_pods=True)
SHUFFLE = drawn("P...S @@.@@", [(1, 0), (3, 0)], [(0, 0)], timing=BRIEF)
TANGLE = drawn(".P.. P.SS", [(2, 1), (3, 0)], [(0, 1), ((1, 0), (2, 1))], timing=Timing(0, 2, 1))
TINY = {
    "tangle": TANGLE,
    "queue at the station": QUEUE,
    "clearance": replace(QUEUE, timing=replace(BRIEF, clearance_s=1)),
    "cheap standing": replace(QUEUE, energy=Energy(Rates(200, 500, 500), Rates(60, 90, 90))),
    "no dwell": replace(QUEUE, timing=Timing(0, 0, 0)),
    "uneven tick": replace(QUEUE, speed_m_per_s=0.7, energy=Energy(Rates(203.5, 500, 310))),
    "late task": replace(QUEUE, tasks=(replace(QUEUE.tasks[0], at_s=4), QUEUE.tasks[1])),
    "turns": drawn("P.S @..", [(1, 1), (2, 1)], [(0, 0)], timing=replace(BRIEF, turn_s=2)),
    "shared pod": drawn("S.P.S", [(1, 0), (3, 0)], [(2, 0), (2, 0)], timing=BRIEF),
    "named station": drawn("SP.S @..@", [(1, 1), (2, 1)], [((1, 0), (3, 0))], timing=BRIEF),
    "under pods": UNDER,
    "idle in the way": SHUFFLE,
    "no tasks": replace(QUEUE, tasks=()),
}


def solve(scenario, should_stop=None, on_progress=None, **options):
    settings = Settings(allocator="exact", **options)
    return exact_front(scenario, settings, Budget(settings, should_stop), on_progress)


@cache
def solved(name):
    return solve(TINY[name])


@cache
def true_front(name):
    return brute_force_front(TINY[name])


def points(result):
    return sorted(tuple(round(value, 6) for value in each.objectives) for each in result.front)


def require_valid(scenario, result):
    for candidate in result.front:
        plan = route(scenario, candidate.assignment)
        assert plan.objectives == candidate.objectives
        assert audit(scenario, plan) == []
        driven = drive(scenario, plan)
        assert (driven.routes, driven.objectives) == (plan.routes, pytest.approx(plan.objectives))


@pytest.fixture
def without_planner(monkeypatch):
    monkeypatch.setattr(refinement._Refinement, "_seed", lambda *_: None)


@pytest.mark.parametrize("name", TINY)
def test_the_front_is_that_of_a_brute_force_search(name):
    assert solved(name).is_proven
    assert points(solved(name)) == true_front(name) != []


@pytest.mark.usefixtures("without_planner")
@pytest.mark.parametrize("name", TINY)
def test_the_model_alone_finds_the_front_and_its_plans_can_be_driven(name):
    result = solve(TINY[name])
    assert result.is_proven
    assert points(result) == true_front(name)
    require_valid(TINY[name], result)


@pytest.mark.usefixtures("without_planner")
def test_a_clearance_of_several_ticks_is_kept():
    scenario = replace(QUEUE, timing=replace(BRIEF, clearance_s=2))
    result = solve(scenario)
    assert result.front[0].objectives.max_time_s > solved("clearance").front[0].objectives[1]
    require_valid(scenario, result)


@pytest.mark.parametrize("allocator", [name for name in ALLOCATORS if name != "exact"])
@pytest.mark.parametrize("name", ["tangle", "cheap standing", "shared pod"])
def test_no_heuristic_beats_it(name, allocator):
    for found in allocate(TINY[name], Settings(allocator=allocator, evaluations=60)).front:
        assert any(all(map(le, best.objectives, found.objectives)) for best in solved(name).front)


def test_one_assignment_can_have_several_plans_on_the_front():
    queues = [tuple(each.assignment.queues.items()) for each in solved("tangle").front]
    assert len(set(queues)) < len(queues)


def test_joint_routes_beat_the_prioritised_planner_on_every_assignment():
    planned_s = []
    for a, b in [("12", ""), ("21", ""), ("1", "2"), ("2", "1"), ("", "12"), ("", "21")]:
        with suppress(NoPlanError):
            planned_s.append(route(TANGLE, assigned(a=a, b=b)).objectives.max_time_s)
    assert solved("tangle").front[0].objectives.max_time_s < min(planned_s)
    require_valid(TANGLE, solved("tangle"))


def test_small_5x3_has_the_papers_720_assignments_and_a_short_search_is_not_proven(
    shipped_scenario,
):
    scenario, reports = shipped_scenario("small_5x3"), []
    result = solve(scenario, on_progress=reports.append, evaluations=3)
    assert "2,520 assignments (720 with a task for every AGV)" in result.summary
    assert "not proven" in result.summary
    assert not result.is_proven
    assert result.evaluations == reports[-1].evaluations == 3
    assert reports[-1].best == result.front[0].objectives
    require_valid(scenario, result)


def test_cancelling_in_mid_solve_returns_the_best_so_far_unproven(monkeypatch):
    solving, returned = threading.Event(), threading.Event()

    def endless_solve(*_):
        solving.set()
        returned.wait()

    monkeypatch.setattr(joint, "solve", endless_solve)
    result = solve(TANGLE, should_stop=solving.is_set)
    returned.set()
    assert result.front
    assert not result.is_proven


def test_a_model_too_large_to_decide_is_not_a_proof(monkeypatch):
    monkeypatch.setattr("rmfs_fleet.allocator.batch.exact.program._MOST_ARCS", 0)
    result = solve(TANGLE)
    assert not result.is_proven
    assert "too large" in result.summary


def test_a_floor_with_no_plan_gives_an_empty_front(monkeypatch):
    monkeypatch.setattr(refinement, "_DELAYS", (4,))
    result = solve(drawn("P..S", [(1, 0), (2, 0)], [(0, 0)], timing=BRIEF))
    assert result.front == ()
    assert not result.is_proven


@pytest.mark.parametrize(
    ("scenario", "message"),
    [
        (drawn("P.S", [(1, 0)], [(0, 0)] * 8), "8 tasks, .* at most 7"),
        (drawn("P..S", [(1, 0), (2, 0)], [(0, 0)] * 7), "40,320 assignments, .* at most 25,000"),
        (drawn("PS......", [(x, 0) for x in range(2, 8)], [(0, 0)]), "6 AGVs, .* at most 5"),
        (drawn("PS" + "." * 399, [(2, 0)], [(0, 0)]), "401 cells .* at most 400"),
        (replace(QUEUE, timing=Timing(0, 300, 0)), "600 ticks .* at most 500"),
        (replace(QUEUE, timing=Timing(turn_s=6)), "6 ticks of turn_s, .* at most 5"),
        (replace(QUEUE, battery=Battery(1e4, 100)), "no charging"),
    ],
)
def test_what_it_cannot_solve_is_refused_with_the_size_and_the_limit(scenario, message):
    for refuse in (require_small, solve):
        with pytest.raises(InputError, match=message):
            refuse(scenario)


def test_a_solver_that_is_left_to_itself_does_not_return_while_python_shuts_down():
    program = """
import time
from rmfs_fleet.allocator.batch.exact.background import watched

def solve():
    time.sleep(0.5)
    print("returned")

watched(solve, check=exit)
"""
    assert subprocess.check_output([sys.executable, "-c", program], text=True) == "returned\n"
