"""Routes for AGVs that take time to start, stop and turn, and for one-way lanes."""

import random
from contextlib import suppress
from dataclasses import replace
from itertools import groupby, pairwise

import networkx as nx
import pytest
from warehouses import assigned, drawn, random_assignment, random_scenario

from rmfs_fleet import api
from rmfs_fleet.allocator.batch.costs import make_costs
from rmfs_fleet.model.conflict import Priority
from rmfs_fleet.model.errors import InputError, NoPlanError
from rmfs_fleet.model.motion import Motion
from rmfs_fleet.model.pace import Pace, pace_of
from rmfs_fleet.model.plan import Assignment
from rmfs_fleet.model.scenario import Timing
from rmfs_fleet.model.warehouse import Lane
from rmfs_fleet.planner.batch.router import BatchRouter, route
from rmfs_fleet.planner.core.state import PlannerState

WHEELED = Motion(accel_m_per_s2=1, turn_rad_per_s=1.5, turn_accel_rad_per_s2=3)
RING = "..... .P@@. .@@@. ...S."
CLOCKWISE = [((0, 3), (0, 0)), ((0, 0), (4, 0)), ((4, 0), (4, 3)), ((4, 3), (0, 3))]


def with_lanes(scenario, lanes):
    one_way = tuple(Lane(*lane) for lane in lanes)
    return replace(scenario, warehouse=replace(scenario.warehouse, one_way=one_way))


def with_motion(seed):
    rng, scenario = random.Random(seed), random_scenario(seed)
    motion = Motion(rng.choice([0.4, 1, 3]), rng.choice([1, 3]), None, rng.random() < 0.3)
    return replace(scenario, motion=motion, timing=replace(scenario.timing, turn_s=0))


def ways_of(cells):
    return [(b[0] - a[0], b[1] - a[1]) for a, b in pairwise(cells) if a != b]


def ticks_before(pace, heading, way):
    if heading in (None, way):
        return pace.start
    return pace.turn_back if way == (-heading[0], -heading[1]) else pace.turn


def legs_of(scenario, each):
    """The cells from each stop to the next, with the heading before them."""
    timing, left, heading = scenario.timing, 0, None
    dwells = (timing.lift_s, timing.pick_s, timing.release_s)
    stops = [s for j in each.jobs for s in zip((j.lift, j.pick, j.release), dwells, strict=True)]
    for begin, dwell in [*stops, (len(each.path) - 1, 0)]:
        cells = each.path[left : begin + 1]
        yield cells, heading
        left, heading = begin + scenario.ticks(dwell), [heading, *ways_of(cells)][-1]


def test_a_stop_and_the_turns_are_rounded_up_together():
    scenario = drawn("S.P", [(1, 0)], [], motion=WHEELED)
    assert pace_of(scenario) == Pace(start=1, turn=3, turn_back=4, has_motion=True)
    assert pace_of(replace(scenario, motion=replace(WHEELED, reverses=True))).turn_back == 1


@pytest.mark.parametrize(("reverses", "makespan"), [(False, 37), (True, 28)])
def test_an_agv_that_reverses_does_not_turn_round(reverses, makespan):
    scenario = drawn("S..P", [(1, 0)], [(3, 0)], motion=replace(WHEELED, reverses=reverses))
    # Ten moves, 14 s of work and four runs, of which three go back the way they came.
    assert route(scenario, assigned(a="1")).objectives.max_time_s == makespan


def test_a_longer_way_with_fewer_turns_is_taken():
    grid = "........ .@@@@@@. ..@...@. @...@..S @P@@@@@@"
    plain = drawn(grid, [(0, 2)], [(1, 4)])
    slow = replace(plain, motion=Motion(1, 0.2))
    assert (7, 0) not in route(plain, assigned(a="1")).routes[0].path
    assert (7, 0) in route(slow, assigned(a="1")).routes[0].path


def test_a_lone_agv_drives_each_leg_as_quickly_as_can_be():
    compared = 0
    for seed in range(40):
        scenario = with_motion(seed)
        tasks = tuple(replace(task, at_s=0) for task in scenario.tasks[:1])
        scenario = replace(scenario, agvs=scenario.agvs[:1], tasks=tasks, drive_under_pods=False)
        floor, pace = scenario.warehouse, pace_of(scenario)
        if not tasks or floor.kind(scenario.agvs[0].home) == "P":
            continue
        (each,) = route(scenario, random_assignment(scenario, seed)).routes
        for cells, heading in legs_of(scenario, each):
            graph, pending = nx.DiGraph(), [(cells[0], heading, "at rest")]
            for state in pending:
                for near in floor.neighbours(state[0]):
                    (way,) = ways_of([state[0], near])
                    stood = 0 if state[1:] == (way,) else ticks_before(pace, state[1], way)
                    if floor.kind(near) != "P" or near == tasks[0].pod:
                        pending += [(near, way)] * ((near, way) not in graph)
                        graph.add_edge(state, (near, way), weight=1 + stood)
            ticks = nx.single_source_dijkstra_path_length(graph, pending[0])
            assert len(cells) - 1 == min(t for state, t in ticks.items() if state[0] == cells[-1])
            compared += 1
    assert compared > 80


def test_routes_in_traffic_leave_time_for_every_run_and_turn():
    planned = 0
    for seed in range(120):
        scenario = with_motion(seed)
        with suppress(NoPlanError):
            run, pace = route(scenario, random_assignment(scenario, seed)), pace_of(scenario)
            assert not api.audit(scenario, run), seed
            assert all(conflict.wasted_j >= 0 for conflict in run.conflicts)
            for cells, heading in (leg for each in run.routes for leg in legs_of(scenario, each)):
                runs = [heading, *(way for way, _ in groupby(ways_of(cells)))]
                stood = sum(ticks_before(pace, *change) for change in pairwise(runs))
                assert len(cells) - 1 >= len(ways_of(cells)) + stood, seed
            planned += 1
    assert planned > 100


def test_a_simulation_with_motion_equals_its_plan():
    scenario = replace(api.generate(tasks=8, agvs=4, seed=1), motion=WHEELED)
    settings = api.Settings(evaluations=20)
    planned = api.allocate(scenario, settings).chosen.objectives
    assert api.simulate(scenario, settings).objectives == planned


def test_the_way_back_goes_round_a_one_way_ring():
    scenario = with_lanes(drawn(RING, [(0, 0)], [(1, 1)], timing=Timing(0, 0, 0)), CLOCKWISE)
    (each,) = route(scenario, assigned(a="1")).routes
    assert scenario.warehouse.wrong_ways.isdisjoint(pairwise(each.path))
    assert len(each.path) - 1 == 2 + 8 + 6 + 2


def test_the_allocators_know_both_ways_of_a_trip():
    scenario = with_lanes(drawn(RING, [(0, 0)], [(1, 1)]), CLOCKWISE)
    (choice,) = make_costs(PlannerState(scenario, "astar")).choices[0]
    assert (choice["there"], choice["back"]) == (8, 6)
    (choice,) = make_costs(PlannerState(replace(scenario, motion=WHEELED), "astar")).choices[0]
    assert (choice["there"], choice["back"]) == (8 + 1 + 3 * 3, 6 + 1 + 2 * 3)


@pytest.mark.parametrize("settings", [{"allocator": "exact"}, {"router": "paper"}])
def test_those_that_know_no_motion_say_so(settings):
    scenario = drawn("S..P", [(1, 0)], [(3, 0)], motion=WHEELED)
    with pytest.raises(InputError, match="knows neither motion nor one_way"):
        api.allocate(scenario, api.Settings(**settings))


def test_long_trips_in_traffic_take_few_nodes_and_little_more_time():
    """Exact searches take up to 46,922 nodes here, and the AGVs 67,097 s."""
    scenario = api.generate(blocks_across=60, blocks_down=16, stations=3, agvs=90, tasks=90)
    scenario = replace(scenario, motion=Motion(1, 1.5), drive_under_pods=True)
    pairs = zip(scenario.agvs, scenario.tasks, strict=True)
    planner, nodes = BatchRouter(scenario), []
    planner.start(Assignment({agv.id: (task.id,) for agv, task in pairs}))
    while conflict := planner.advance():
        nodes.append(planner._state.traffic.scratch.node_count[0])
        planner.apply(Priority((*(each.rival for each in conflict.meetings), conflict.newcomer)))
    assert 20_000 < max(nodes) < 30_000
    assert planner.run().objectives.total_time_s < 1.01 * 67_097
    assert api.audit(scenario, planner.run()) == []
