"""The memetic allocator's estimates and moves, and the greedy dispatch that it starts from."""

import os
from dataclasses import replace

import numpy as np
import pytest
from warehouses import drawn, random_scenario

from rmfs_fleet.allocator.batch.costs import make_costs
from rmfs_fleet.allocator.batch.encoding import Chromosome, decode, encode, random_queues
from rmfs_fleet.allocator.batch.evaluator import Evaluator
from rmfs_fleet.allocator.batch.front import dominates
from rmfs_fleet.allocator.batch.memetic.aims import CORNERS, Aims
from rmfs_fleet.allocator.batch.memetic.annealing import Draft, Walk, anneal, make_workshop
from rmfs_fleet.allocator.batch.memetic.effort import effort_for
from rmfs_fleet.analysis.report.trade_off import trade_off
from rmfs_fleet.api import Assignment, Objectives, Settings, allocate, audit, generate, route
from rmfs_fleet.model.plan import Candidate


def annealed(evaluator, queues, steps):
    """The queues after some hot steps, their traffic-free costs, and those with waits."""
    costs, (tasks, counts) = make_costs(evaluator.state), encode(queues)
    shop = make_workshop(costs, len(counts))
    draft = Draft(np.array(tasks), np.array(counts), np.full(len(tasks), -1))
    aim = Aims(costs, len(counts), 1.0).for_annealing(CORNERS["balanced"], 5.0)
    anneal(costs, shop, draft, aim, Walk(1, steps, 0, 50.0, True))
    queues = decode(Chromosome(draft.tasks.tolist(), draft.counts.tolist()))
    return queues, shop.current.agvs, shop.queues.agvs


def test_moves_keep_every_task_and_costs_stay_a_true_lower_bound():
    bounded = 0
    for seed in range(80):
        scenario = random_scenario(seed)
        if not scenario.tasks:
            continue
        evaluator = Evaluator(scenario, "energy")
        start = random_queues(len(scenario.tasks), len(scenario.agvs), np.random.default_rng(seed))
        queues, running_costs, _ = annealed(evaluator, start, 300)
        assert sorted(encode(queues).tasks) == list(range(len(scenario.tasks)))
        assert running_costs.tolist() == annealed(evaluator, queues, 0)[1].tolist()
        if evaluator.evaluate(queues).objectives:
            accounts = evaluator.state.schedule.accounts
            assert (running_costs["ticks"] <= accounts["running_ticks"]).all()
            assert (running_costs["energy_j"] <= accounts["energy_j"]).all()
            bounded += 1
    assert bounded > 50


def test_the_estimate_of_a_queue_at_a_station_is_what_the_router_finds():
    scenario = drawn("...S... ....... P.....P", [(1, 2), (4, 2)], [(0, 2), (6, 2)])
    evaluator = Evaluator(scenario, "energy")
    _, free, with_waits = annealed(evaluator, [[0], [1]], 0)
    routed = evaluator.evaluate([[0], [1]]).running_ticks
    assert free["ticks"].tolist() != with_waits["ticks"].tolist() == routed


def test_it_beats_the_papers_search_at_equal_evaluations():
    scenario = generate(agvs=8, tasks=48, seed=5)
    ours, papers = (
        allocate(scenario, Settings(allocator=name, evaluations=200)).chosen
        for name in ("memetic", "nsga2")
    )
    assert dominates(ours.objectives, papers.objectives)
    run = route(scenario, ours.assignment)
    assert (run.objectives, audit(scenario, run)) == (ours.objectives, [])


def test_a_held_lift_spares_a_loaded_detour(shipped_scenario):
    scenario = shipped_scenario("small_5x3")
    queues = {"agv1": ("t5",), "agv2": ("t1", "t3"), "agv3": ("t4", "t2")}
    eager, held = (route(scenario, Assignment(queues, holds=holds)) for holds in ({}, {"t5": 20}))
    assert (eager.routes[0].jobs[0].lift, held.routes[0].jobs[0].lift) == (18, 20)
    assert dominates(held.objectives, eager.objectives)
    assert audit(scenario, held) == []


def test_every_plan_of_the_front_is_routed_again_with_its_holds(shipped_scenario):
    scenario = shipped_scenario("small_5x3")
    front = allocate(scenario, Settings(evaluations=1500)).front
    assert any(plan.assignment.holds for plan in front)
    assert [route(scenario, plan.assignment).objectives for plan in front] == [
        plan.objectives for plan in front
    ]


def test_the_number_of_cores_does_not_change_the_plan(monkeypatch):
    def front(cores):
        monkeypatch.setattr(os, "sched_getaffinity", lambda _: range(cores))
        return allocate(generate(agvs=4, tasks=20), Settings(evaluations=200)).front

    assert front(1) == front(5)


def test_greedy_gives_each_task_in_turn_to_the_nearest_free_agv():
    pods = [(6, 2), (5, 2), (0, 2)]
    scenario = drawn("......S ....... P....PP .......", [(0, 3), (6, 3)], pods)
    found = allocate(scenario, Settings(allocator="greedy"))
    assert found.chosen.assignment.queues == {"a": ("2",), "b": ("1", "3")}
    assert found.evaluations == 1
    late = replace(scenario, tasks=tuple(replace(t, at_s=99 * int(t.id)) for t in scenario.tasks))
    queues = allocate(late, Settings(allocator="greedy")).chosen.assignment.queues
    assert queues == {"a": ("3",), "b": ("1", "2")}


@pytest.mark.parametrize("name", ["nsga2", "alns"])
def test_only_the_baselines_never_look_at_aisles(monkeypatch, name):
    def front(allocator):
        return allocate(generate(), Settings(allocator=allocator, evaluations=200)).front

    guided, baseline = front(name), front(f"{name}-baseline")
    monkeypatch.setattr("rmfs_fleet.allocator.batch.search.task_aisles", lambda _: [0] * 36)
    assert front(f"{name}-baseline") == baseline
    assert front(name) != guided


def test_the_trade_off_lists_only_plans_that_save_energy_and_marks_the_chosen():
    quick, wasteful, frugal = (
        Candidate(Assignment({"a": ("1",), "b": ()}), Objectives(0, seconds, joules, 0))
        for seconds, joules in [(50, 1000), (60, 1100), (70, 900)]
    )
    _, *rows = trade_off([frugal, wasteful, quick], frugal)
    assert [row.split()[:7] for row in rows] == [
        ["50", "s", "1,000", "J", "1", "0.0%"],
        [">", "70", "s", "900", "J", "1", "10.0%"],
    ]


def test_a_short_time_goes_to_fewer_chains_but_evaluations_are_spent_alike_on_any_cores():
    ample, hurried = (effort_for(100, Settings(seconds=seconds), 2) for seconds in (10, 1))
    assert (ample.chains, hurried.chains) == (6, 2)
    assert effort_for(100, Settings(seconds=1), 8)._replace(threads=2) == ample
    assert effort_for(100, Settings(evaluations=50), 1)._replace(threads=2) == ample
    scenario = generate(agvs=10, tasks=100, seed=7)
    chosen = allocate(scenario, Settings(seconds=0.3)).chosen
    run = route(scenario, chosen.assignment)
    assert (run.objectives, audit(scenario, run)) == (chosen.objectives, [])
