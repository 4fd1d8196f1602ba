"""Ways on a floor with one-way lanes, and the lane sets that are refused."""

import random
from dataclasses import replace
from itertools import product

import networkx as nx
import pytest
from lanes import MOTION, one_way_ring, with_lanes
from warehouses import drawn, hall, random_scenario

from rmfs_fleet.api import InputError, floor_graph, load_scenario, write_scenario
from rmfs_fleet.executor.site_changes import with_agv
from rmfs_fleet.model.regions import Regions
from rmfs_fleet.model.scenario import Battery
from rmfs_fleet.model.site import Site
from rmfs_fleet.storage.formats.scenario import require_valid
from rmfs_fleet.storage.journal.database import Database
from rmfs_fleet.storage.layout.furnish import with_fleet_of


@pytest.mark.parametrize("seed", range(8))
def test_regions_know_every_way_past_lanes_pods_and_closures(seed):
    rng, scenario = random.Random(seed), random_scenario(seed)
    cells = list(floor_graph(scenario))
    lanes = [(a, b) for a, b in product(cells, cells) if (a[0] == b[0]) != (a[1] == b[1])]
    scenario = with_lanes(scenario, *rng.sample(lanes, 4))
    closed, pods = {rng.choice(cells)}, set(scenario.warehouse.pods)
    regions, graph = Regions(scenario.warehouse, closed, passes_pods=False), floor_graph(scenario)
    graph.remove_nodes_from(closed)
    for start in graph:
        onward = nx.DiGraph(move for move in graph.edges if move[0] not in pods - {start})
        reached = {start} | (nx.descendants(onward, start) if start in onward else set())
        assert {goal for goal in cells if regions.join(start, goal)} == reached


@pytest.mark.parametrize(
    ("lane", "cause"),
    [
        (((1, 0), (0, 0)), r"pod at \[0, 1\] .* empty AGV has no way from \[0, 1\] to \[2, 0\]"),
        (((0, 0), (1, 0)), r"pod at \[0, 1\] .* empty AGV has no way from \[2, 0\] to \[0, 1\]"),
        (((4, 0), (5, 0)), r"station at \[5, 0\]: .* no way from \[5, 0\] to \[3, 1\]"),
        (((5, 0), (6, 0)), r"charger at \[6, 0\] .* no way from \[6, 0\] to \[2, 0\]"),
    ],
)
def test_lanes_may_not_cut_off_what_only_a_later_task_would_need(lane, cause):
    scenario = drawn("...S.SC. P@@P@@@@", [(2, 0)], [(3, 1)], battery=Battery(1e5, 1e3))
    require_valid(with_lanes(scenario, ((6, 0), (7, 0))))
    with pytest.raises(InputError, match=f"one_way: the lanes cut .*{cause}"):
        require_valid(with_lanes(scenario, lane))


def test_a_pod_that_was_walled_in_anyway_is_not_blamed_on_the_lanes():
    require_valid(with_lanes(drawn("S..@P ..P@@", [(0, 1)], [(2, 1)]), ((0, 0), (1, 0))))


def test_a_larger_fleet_keeps_both_keys_and_parks_where_it_can_leave(tmp_path):
    into_a_corner = ((1, 6), (0, 6)), ((0, 5), (0, 6))
    scenario = with_lanes(hall(1, motion=MOTION), *into_a_corner, ((1, 6), (9, 6)))
    write_scenario(tmp_path / "s.yaml", with_fleet_of(scenario, 5))
    larger = load_scenario(tmp_path / "s.yaml")
    assert replace(larger, agvs=larger.agvs[:1]) == scenario
    assert all(agv.home[1] != 6 for agv in larger.agvs[1:])


def test_an_agv_cannot_be_added_with_a_home_that_it_could_not_leave():
    scenario = with_lanes(drawn("S... P@@@", [(1, 0)], []), ((2, 0), (3, 0)))
    assert with_agv(scenario, Site(), "new", (2, 0)).roster
    with pytest.raises(InputError, match=r"no way to \[3, 0\] and back"):
        with_agv(scenario, Site(), "new", (3, 0))


def test_a_journal_outlives_a_change_of_lanes_and_motion(tmp_path):
    scenario = one_way_ring([(2, 2)], [], motion=MOTION)
    Database(tmp_path, replace(with_lanes(scenario), motion=None), "writer").close()
    Database(tmp_path, scenario, "writer").close()
