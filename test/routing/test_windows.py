"""A distance that is read from a window is the true one, whatever was asked before."""

import random
from dataclasses import replace

import numpy as np
import pytest

from rmfs_fleet import api
from rmfs_fleet.model.scenario import Motion
from rmfs_fleet.model.warehouse import POD, WALL, Lane
from rmfs_fleet.routing.closures import Closures
from rmfs_fleet.routing.distances import UNREACHABLE, measure
from rmfs_fleet.routing.floor import make_floor
from rmfs_fleet.routing.windows import make_distances


def walled(seed, **options):
    """Long walls make for detours that leave a first window."""
    scenario, rng = api.generate(blocks_across=14, blocks_down=30), random.Random(seed)
    warehouse = scenario.warehouse
    cells = np.array([list(row) for row in warehouse.rows])
    for _ in range(8):
        x, y = rng.randrange(warehouse.width), rng.randrange(3, warehouse.height - 50)
        cells[y : y + rng.randrange(45), x] = cells[y, x : x + rng.randrange(70)] = WALL
    warehouse = replace(warehouse, rows=tuple(map("".join, cells)))
    return replace(scenario, warehouse=warehouse, tasks=(), **options)


def questions(floor, seed, count):
    """Mostly a start near its goal, and each goal several times."""
    rng = random.Random(seed)
    cells = np.flatnonzero((floor.neighbours < len(floor.is_pod) - 1).any(axis=1))
    goals = rng.sample(cells.tolist(), count // 4)
    for _ in range(count):
        goal, reach = rng.choice(goals), rng.choice([4, 4, 12, 40])
        near = cells[np.abs(floor.xy[cells] - floor.xy[goal]).max(axis=1) <= reach]
        yield rng.choice(near.tolist()), goal, rng.random() < 0.5


def assert_as_whole_fields(floor, distances, seed):
    whole, everywhere, partial = make_distances(floor), np.arange(len(floor.is_pod)), 0
    for start, goal, under_pods in questions(floor, seed, 200):
        true = measure(floor, whole, everywhere, goal, under_pods)[start]
        assert measure(floor, distances, [start], goal, under_pods)[0] == true
        partial += not distances.windows["is_whole"][2 * (goal + 1) + under_pods]
    assert partial > 50


def moves_by_hand(warehouse, start, goal):
    ring, seen, moves = {start}, {start}, 0
    while ring and goal not in ring:
        near = {each for cell in ring for each in warehouse.neighbours(cell)} - seen
        ring = {cell for cell in near if cell == goal or warehouse.kind(cell) != POD}
        seen, moves = seen | ring, moves + 1
    return moves if ring else UNREACHABLE


def test_it_is_that_of_a_plain_breadth_first_search():
    scenario = walled(0)
    floor, detours = make_floor(scenario), 0
    distances = make_distances(floor)
    for start, goal, _ in questions(floor, 0, 120):
        true = moves_by_hand(scenario.warehouse, floor.cell(start), floor.cell(goal))
        assert measure(floor, distances, [start], goal, False)[0] == true
        detours += true > np.abs(floor.xy[start] - floor.xy[goal]).sum() + 32
    assert detours


@pytest.mark.parametrize("motion", [None, Motion(1.0, 1.5, 3.0)])
def test_with_lanes_motion_and_closed_cells_it_is_that_of_a_whole_field(motion):
    scenario = walled(1, motion=motion)
    lanes = (Lane((0, 1), (scenario.warehouse.width - 1, 1)),)
    floor = make_floor(replace(scenario, warehouse=replace(scenario.warehouse, one_way=lanes)))
    distances = make_distances(floor)
    assert_as_whole_fields(floor, distances, 1)
    Closures(floor, distances).close_only(frozenset((x, 40) for x in range(90)))
    assert_as_whole_fields(floor, distances, 1)


def test_fields_that_were_dropped_for_room_come_back_the_same():
    floor = make_floor(walled(2))
    distances = make_distances(floor)
    cramped = distances._replace(values=distances.values[: 3 * len(floor.is_pod)])
    assert_as_whole_fields(floor, cramped, 2)


def test_a_short_way_takes_the_same_room_on_any_floor():
    def room(blocks):
        floor = make_floor(api.generate(blocks_across=blocks, blocks_down=3 * blocks))
        distances = make_distances(floor)
        measure(floor, distances, [floor.number((40, 40))], floor.number((47, 43)), False)
        return distances.used[0] - len(floor.is_pod)

    assert 0 < room(12) == room(36) < 3000
