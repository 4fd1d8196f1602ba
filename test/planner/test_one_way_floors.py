"""Whole runs on floors with one-way lanes and motion."""

import random
from dataclasses import replace

import pytest
from lanes import CLOCKWISE, one_way_ring, random_real_floor, with_lanes
from warehouses import drawn

from rmfs_fleet.api import Settings, allocate, audit, route, simulate
from rmfs_fleet.model.scenario import Disturbances, Event
from rmfs_fleet.planner.batch.last_resort import shuffled_plan
from rmfs_fleet.planner.shuffle.layout import layout_of


def test_the_last_resort_goes_round_a_one_way_ring_with_everyone_on_it():
    scenario = one_way_ring([(2, 2), (3, 2), (4, 1)], [(1, 1), (2, 1)])
    assert layout_of(scenario).is_tight
    assert audit(scenario, shuffled_plan(scenario, None)) == []


def test_a_floor_is_not_tight_if_the_last_resort_could_not_use_its_lanes():
    scenario = drawn("S.... .@P@. .....", [(2, 2), (3, 2), (4, 1)], [(2, 1)])
    assert layout_of(scenario).is_tight
    assert not layout_of(with_lanes(scenario, ((2, 2), (2, 0)))).is_tight


def faults_of_a_plan(scenario):
    chosen = allocate(scenario, Settings(allocator="nsga2", evaluations=4)).chosen
    return audit(scenario, route(scenario, chosen.assignment))


def test_a_one_way_loop_may_lead_through_the_pods_own_cell():
    scenario = with_lanes(drawn("S.... .@@@. ..P..", [(2, 0)], [(2, 2)]), *CLOCKWISE)
    assert faults_of_a_plan(scenario) == []


@pytest.mark.parametrize(
    "seed", [0, 1, *(pytest.param(seed, marks=pytest.mark.slow) for seed in range(2, 60))]
)
def test_a_random_floor_is_served_as_planned_and_when_disturbed(seed):
    scenario, rng = random_real_floor(seed), random.Random(seed)
    assert faults_of_a_plan(replace(scenario, battery=None)) == []
    events = (
        Event(rng.randrange(40), 15, break_down=rng.choice(scenario.agvs).id),
        Event(rng.randrange(40), 15, block=(rng.choice(scenario.warehouse.cells_of(".")),)),
    )
    disturbed = replace(scenario, disturbances=Disturbances(0.2, events))
    assert audit(disturbed, simulate(disturbed, Settings(allocator="greedy", seed=seed))) == []
