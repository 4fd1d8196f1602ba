"""Algorithms 2 and 3 of the paper: the retreat out of an aisle, and routes that are valid."""

from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest
from driving import drive
from warehouses import assigned, drawn, random_assignment, random_scenario

from rmfs_fleet.api import InputError, NoPlanError, Settings, allocate, audit, route
from rmfs_fleet.arbiter.arbiter import Arbiter
from rmfs_fleet.model.conflict import Reservations, StopKind
from rmfs_fleet.model.scenario import Disturbances
from rmfs_fleet.model.settings import RULES
from rmfs_fleet.planner.batch.router import BatchRouter
from rmfs_fleet.planner.core.state import PlannerState
from rmfs_fleet.planner.core.turns import ASK
from rmfs_fleet.routing.reservations import read_reservations, write_reservations
from rmfs_fleet.routing.traffic import MOST_STOPS, STOP
from rmfs_fleet.storage.formats.scenario import default_scenario_path

SHIPPED = sorted(path.stem for path in default_scenario_path().parent.glob("*.yaml"))
AISLE = """
    PPPPPPPPP
    .........
    PPPPPPPPS
"""
MOUTH_OF_AN_AISLE = """
    ..PPPPPPP
    .........
    ..PPPPPPS
"""
LANE = tuple((x, 1) for x in range(9))
# It meets an AGV from the lane's other end on (4, 1) at tick 4, and is in its place at tick 6.
FIGURE_5_B = [(8, 1), (7, 1), (6, 1), (5, 1), (4, 1), (3, 1), (3, 0)]


def reservations(paths, width):
    """Those of AGVs which are on `path[tick]` and then at home."""
    ticks = [[t for t, cell in enumerate(path) if t == 0 or cell != path[t - 1]] for path in paths]
    cells = [
        [y * width + x for x, y in (path[t] for t in each)]
        for path, each in zip(paths, ticks, strict=True)
    ]
    stops = np.zeros((len(paths), MOST_STOPS), dtype=STOP)
    stops[:, 0] = [(StopKind.HOME, a[-1], 0, b[-1]) for a, b in zip(cells, ticks, strict=True)]
    ones = np.ones(len(paths), dtype=np.int64)
    return Reservations(
        np.array(list(map(len, ticks))),
        np.hstack(cells),
        np.hstack(ticks),
        ones - 1,
        ones,
        stops,
        -ones,
    )


def down_the_lane(grid, *others, router="paper"):
    """The route of an AGV from one end of the lane to the other, around the others' paths."""
    fleet = PlannerState(drawn(grid, [LANE[-1], *(path[-1] for path in others)], []), router)
    fleet.start(np.array([]), np.zeros(1 + len(others)), {}, {})
    floor = fleet.traffic.floor
    write_reservations(fleet.traffic, reservations([[LANE[0]], *others], floor.width), 0)
    fleet.take_turns(ASK, 1)
    reserved = read_reservations(fleet.traffic)
    cells, arrivals = (
        column[: reserved.visits[0]].tolist() for column in (reserved.cells, reserved.arrivals)
    )
    return SimpleNamespace(cells=tuple(map(floor.cell, cells)), arrivals=tuple(arrivals))


def lost_ticks(reserved):
    assert reserved.cells[-1] == LANE[-1]
    return reserved.arrivals[-1] - (len(LANE) - 1)


def test_figure_5_a_collision_that_lasts_two_seconds_costs_four():
    reserved = down_the_lane(AISLE, FIGURE_5_B)
    assert lost_ticks(reserved) == 2 * 2
    # It holds the cell two steps before the collision until B has reached its destination.
    assert (reserved.cells, reserved.arrivals) == (LANE, (0, 1, 2, 7, 8, 9, 10, 11, 12))


def test_the_default_router_loses_a_second_less_in_figure_5():
    assert lost_ticks(down_the_lane(AISLE, FIGURE_5_B, router="astar")) == 3


def test_an_agv_retreats_out_of_an_aisle_that_the_other_drives_right_through():
    b = [*reversed(LANE[1:]), (1, 0)]
    reserved = down_the_lane(MOUTH_OF_AN_AISLE, b)
    # B leaves the mouth of the aisle at tick 8, and A takes it at once.
    assert reserved.cells[-8:] == LANE[1:]
    assert reserved.arrivals[-8:] == tuple(range(8, 16))
    assert reserved.cells[-9] in [(0, 1), (1, 2)]


def test_a_third_agv_on_the_retreat_makes_it_wait_at_the_start_and_search_anew():
    c = [(1, 2), (1, 2), (1, 1), (1, 1), (1, 1), (2, 1), (2, 0)]
    reserved = down_the_lane(AISLE, FIGURE_5_B, c)
    # C is met after two steps back. Retreating on to the start would have cost 2 x 4 ticks.
    assert (reserved.cells, reserved.arrivals) == (LANE, (0, 5, 6, 7, 8, 9, 10, 11, 12))


def test_outside_an_aisle_a_crossing_costs_only_the_wait():
    crossing = [(1, 0), (1, 1), (1, 2)]
    assert lost_ticks(down_the_lane(MOUTH_OF_AN_AISLE, crossing)) == 1


def test_a_lane_blocked_for_good_ends_the_search_without_a_route():
    assert down_the_lane("@@@@@@@@@ ........S", [(4, 1)]).cells == (LANE[0],)


@pytest.mark.parametrize("agv", ["agv1", "agv2", "agv3"])
def test_parked_agvs_step_aside_whoever_has_the_task(shipped_scenario, agv):
    scenario = shipped_scenario("parked_in_the_way")
    assert audit(scenario, route(scenario, assigned(**{agv: ["t1"]}), router="paper")) == []


def test_an_unknown_router_is_refused():
    with pytest.raises(InputError, match="router must be one of astar, paper"):
        BatchRouter(random_scenario(0), "dijkstra")


@pytest.mark.parametrize("name", SHIPPED)
def test_every_shipped_scenario_is_planned(shipped_scenario, name):
    scenario = replace(shipped_scenario(name), battery=None, disturbances=Disturbances())
    settings = Settings(allocator="greedy", rule="arrival", router="paper", evaluations=1)
    if scenario.warehouse.one_way or scenario.motion:
        with pytest.raises(InputError, match="knows neither motion nor one_way"):
            allocate(scenario, settings)
        scenario = replace(scenario, warehouse=replace(scenario.warehouse, one_way=()), motion=None)
    chosen = allocate(scenario, settings).chosen
    run = route(scenario, chosen.assignment, "arrival", "paper")
    assert (run.objectives, audit(scenario, run)) == (chosen.objectives, [])


@pytest.mark.parametrize("rule", RULES)
def test_an_outside_arbiter_gives_the_plan_of_the_built_in_rule(shipped_scenario, rule):
    scenario = shipped_scenario("paper_36x8")
    assignment = random_assignment(scenario, 1)
    planner, arbiter = BatchRouter(scenario, "paper"), Arbiter(scenario, rule, "paper")
    planner.start(assignment)
    while conflict := planner.advance():
        planner.apply(arbiter.decide(conflict))
    assert planner.run().conflicts
    assert planner.run() == route(scenario, assignment, rule, "paper")
    assert planner.run() != route(scenario, assignment, rule, "astar")


@pytest.mark.parametrize("rule", RULES)
def test_on_random_floors_a_route_is_valid_and_driven_as_planned_or_refused(rule):
    refused = 0
    seeds = range(RULES.index(rule), 240, len(RULES))
    for seed in seeds:
        scenario = random_scenario(seed)
        try:
            plan = route(scenario, random_assignment(scenario, seed), rule, "paper")
        except NoPlanError:
            refused += 1
            continue
        assert audit(scenario, plan) == [], f"seed {seed}"
        assert drive(scenario, plan) == plan, f"seed {seed}"
    assert refused < 0.1 * len(seeds)


def test_a_lone_agv_is_as_quick_as_with_the_default_router():
    for seed in range(40):
        scenario = random_scenario(seed)
        timing = replace(scenario.timing, turn_s=0, clearance_s=0)
        scenario = replace(scenario, agvs=scenario.agvs[:1], timing=timing)
        assignment = random_assignment(scenario, seed)
        paper, default = (route(scenario, assignment, router=name) for name in ("paper", "astar"))
        assert paper.objectives.max_time_s == default.objectives.max_time_s, f"seed {seed}"
