"""Whole runs on floors with one-way lanes and motion."""

from lanes import one_way_ring, with_lanes
from warehouses import drawn

from rmfs_fleet.analysis.audit import audit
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
