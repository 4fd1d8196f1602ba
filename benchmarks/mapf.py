"""One-shot routing on a MovingAI map, by the live fleet's own repair of routes."""

import argparse
import sys
import time
from pathlib import Path

import numpy as np
from paths import Paths, check_and_write, standing_at

from rmfs_fleet.model.conflict import StopKind
from rmfs_fleet.model.errors import InputError
from rmfs_fleet.model.scenario import Energy
from rmfs_fleet.model.warehouse import FLOOR, Cell, Warehouse
from rmfs_fleet.planner.live.warmup import load_live_kernels
from rmfs_fleet.planner.repair.repairer import Repairer
from rmfs_fleet.routing.distances import UNREACHABLE, measure
from rmfs_fleet.routing.reservations import read_reservations
from rmfs_fleet.routing.traffic import Traffic
from rmfs_fleet.storage.formats.maps.benchmark import read_benchmark_map

EFFORT_BETWEEN_CHECKS = 300_000


def read_agents(path: Path, warehouse: Warehouse, count: int) -> tuple[list[Cell], list[Cell]]:
    try:
        rows = [
            line.split() for line in path.read_text("utf-8-sig").splitlines()[1:] if line.strip()
        ]
        starts = [(int(row[4]), int(row[5])) for row in rows[:count]]
        goals = [(int(row[6]), int(row[7])) for row in rows[:count]]
    except (OSError, ValueError, IndexError) as error:
        raise InputError(f"{path}: is no MovingAI scenario: {error}") from error
    if not 0 < count == len(set(starts)) == len(set(goals)):
        raise InputError(f"{path}: has no {count} agents with starts and goals of their own")
    if any(warehouse.kind(cell) != FLOOR for cell in starts + goals):
        raise InputError(f"{path}: has a start or a goal that is not on this map's floor")
    return starts, goals


def shortest_ways(traffic: Traffic, starts: list[Cell], goals: list[Cell]) -> list[int]:
    floor = traffic.floor
    moves = [
        int(measure(floor, traffic.distances, floor.numbers([start]), floor.number(goal), False)[0])
        for start, goal in zip(starts, goals, strict=True)
    ]
    if UNREACHABLE in moves:
        raise InputError(f"agent {moves.index(UNREACHABLE)} has no way to its goal")
    return moves


def paths_in(traffic: Traffic) -> Paths:
    reserved = read_reservations(traffic)
    ends = np.cumsum(reserved.visits)[:-1]
    return [
        list(map(traffic.floor.cell, np.repeat(cells, np.diff(ticks, append=ticks[-1] + 1))))
        for cells, ticks in zip(
            np.split(reserved.cells, ends), np.split(reserved.arrivals, ends), strict=True
        )
    ]


def solve(
    warehouse: Warehouse, starts: list[Cell], goals: list[Cell], seconds: float
) -> tuple[Paths, float]:
    """The paths, and how long the first solution took. Making the table counts."""
    started = time.perf_counter()
    traffic = standing_at(warehouse, starts, Energy())
    moves, repairer = shortest_ways(traffic, starts, goals), Repairer(traffic)
    trips = {
        agent: [(StopKind.HOME, traffic.floor.number(goals[agent]))]
        for agent in np.argsort(moves).tolist()
    }
    while not repairer.reserve(trips, 0):
        if time.perf_counter() > started + seconds:
            sys.exit(f"no solution in {seconds:g} s")
    first_s = time.perf_counter() - started

    def over_bound() -> float:
        return traffic.stops["begin"][:, 0].sum() / max(1, sum(moves))

    print(f"first solution: {first_s:.3f} s, {over_bound():.4f} of the bound {sum(moves):,}")
    if first_s > seconds:
        print("that is past --seconds, since a first solution is always finished")
    while time.perf_counter() < started + seconds and over_bound() > 1:
        repairer.improve(0, EFFORT_BETWEEN_CHECKS)
    print(f"after {time.perf_counter() - started:.1f} s: {over_bound():.4f} of the bound")
    return paths_in(traffic), first_s


def compare_with_hca(
    warehouse: Warehouse, starts: list[Cell], goals: list[Cell], first_s: float
) -> None:
    try:
        from w9_pathfinding.envs import Grid
        from w9_pathfinding.mapf import HCAStar
    except ImportError:
        sys.exit("--compare needs: pip install w9-pathfinding")
    weights = [[1 if letter == FLOOR else -1 for letter in row] for row in warehouse.rows]
    started = time.perf_counter()
    paths = HCAStar(Grid(weights, edge_collision=True)).mapf(starts, goals, max_length=500)
    took_s = time.perf_counter() - started
    print(
        f"HCA*: {took_s:.3f} s, {took_s / first_s:.1f} times ours" if paths else "HCA*: no solution"
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("map", type=Path)
    parser.add_argument("scen", type=Path)
    parser.add_argument("--agents", type=int, required=True)
    parser.add_argument("--seconds", type=float, default=10)
    parser.add_argument("--out", type=Path)
    parser.add_argument("--compare", action="store_true", help="also time w9-pathfinding's HCA*")
    given = parser.parse_args()
    try:
        warehouse = read_benchmark_map(given.map).warehouse
        starts, goals = read_agents(given.scen, warehouse, given.agents)
        load_live_kernels()
        paths, first_s = solve(warehouse, starts, goals, given.seconds)
        if [(path[0], path[-1]) for path in paths] != list(zip(starts, goals, strict=True)):
            sys.exit("a path does not lead from its start to its goal")
        check_and_write(warehouse, paths, given.out)
    except InputError as error:
        parser.error(str(error))
    if given.compare:
        compare_with_hca(warehouse, starts, goals, first_s)


if __name__ == "__main__":
    main()
