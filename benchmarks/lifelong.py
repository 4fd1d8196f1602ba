"""Lifelong routing on an RHCR map, by the live fleet's own repair of routes.

An agent's trip is its next two goals, as stops that take no time, and then a rest off the goals.
"""

import argparse
import json
import random
import time
from collections.abc import Iterator
from itertools import islice
from pathlib import Path

import numpy as np
from paths import Paths, check_and_write, standing_at

from rmfs_fleet.model.conflict import Reservations, StopKind
from rmfs_fleet.model.errors import InputError
from rmfs_fleet.model.scenario import Energy, Rates
from rmfs_fleet.model.warehouse import FLOOR, WALL, Cell, Warehouse
from rmfs_fleet.planner.live.warmup import load_live_kernels
from rmfs_fleet.planner.repair.repairer import Repairer
from rmfs_fleet.routing.reservations import read_reservations, write_reservations
from rmfs_fleet.routing.traffic import Traffic

EFFORT_AN_AGENT = 500
KINDS = (StopKind.PICK, StopKind.RELEASE)
# Every tick costs the same on the way to a goal, and nothing on the way to a rest.
ENERGY = Energy(Rates(0, 1, 1), Rates(0, 1, 1))
Goals = list[Iterator[Cell]]


def read_map(path: Path) -> tuple[Warehouse, list[Cell], list[Cell]]:
    """The floor, its starts and its endpoints."""
    drawn = Warehouse(tuple(path.read_text("utf-8-sig").split()[4:]))
    if len(set(map(len, drawn.rows))) != 1:
        raise InputError(f"{path}: is not four lines of header and then rows of one length")
    rows = tuple("".join(WALL if letter == WALL else FLOOR for letter in row) for row in drawn.rows)
    return Warehouse(rows), list(drawn.cells_of("r")), list(drawn.cells_of("e"))


def random_goals(endpoints: list[Cell], rng: random.Random) -> Iterator[Cell]:
    last = None
    while True:
        if (goal := rng.choice(endpoints)) != last:
            yield (last := goal)


def beginnings(counts: np.ndarray) -> np.ndarray:
    """Where each of some stretches begins, when they follow each other."""
    return np.asarray(np.cumsum(counts) - counts)


def forget_the_past(traffic: Traffic, now: int) -> list[int]:
    """Let every route begin at `now`, as the live fleet's do. Returns where the agents are."""
    reserved = read_reservations(traffic)
    is_over = np.roll(reserved.arrivals, -1) <= now
    is_over[np.cumsum(reserved.visits) - 1] = False
    visits = reserved.visits - np.add.reduceat(is_over, beginnings(reserved.visits), dtype=np.int64)
    stops, counts = reserved.stops, reserved.stop_counts
    while (is_made := (counts > 1) & (stops["begin"][:, 0] <= now)).any():
        stops[is_made], counts = np.roll(stops[is_made], -1, axis=1), counts - is_made
    stops["begin"] = np.maximum(stops["begin"], now)
    cells, arrivals = reserved.cells[~is_over], np.maximum(now, reserved.arrivals[~is_over])
    write_reservations(
        traffic,
        Reservations(
            visits,
            cells,
            arrivals,
            np.full(len(visits), now),
            counts,
            stops,
            np.full(len(visits), -1),
        ),
        now,
    )
    return cells[beginnings(visits)].tolist()


def run(
    warehouse: Warehouse,
    starts: list[Cell],
    goals: Goals,
    endpoints: list[Cell],
    steps: int,
    effort: int,
) -> Paths:
    traffic, started = standing_at(warehouse, starts, ENERGY), time.process_time()
    floor, repairer = traffic.floor, Repairer(traffic)
    traffic.scratch.keep_clear[list(map(floor.number, endpoints))] = True
    ahead = [list(map(floor.number, islice(each, len(KINDS)))) for each in goals]
    paths: Paths = [[] for _ in starts]
    outdated, reached = set(range(len(starts))), np.zeros(steps + 1, dtype=np.int64)
    for now in range(steps + 1):
        for agent, cell in enumerate(forget_the_past(traffic, now)):
            paths[agent].append(floor.cell(cell))
            while ahead[agent][:1] == [cell]:
                ahead[agent] = [*ahead[agent][1:], *map(floor.number, islice(goals[agent], 1))]
                reached[now] += 1
                outdated.add(agent)
        trips = {
            agent: [
                *zip(KINDS[len(KINDS) - len(ahead[agent]) :], ahead[agent], strict=True),
                (StopKind.ASIDE, 0),
            ]
            for agent in sorted(outdated)
        }
        if now == 0 and repairer.reserve(trips, now):
            trips = {}
        outdated = {
            agent for agent, trip in trips.items() if not repairer.reserve({agent: trip}, now)
        }
        repairer.improve(now, effort * len(starts))
    spent_ms = 1000 * (time.process_time() - started) / steps
    tail = reached[-max(1, steps // 10) :].mean()
    print(
        f"{reached.sum() / steps:.3f} goals a step, and {tail:.2f} in the last tenth; "
        f"{spent_ms:.1f} ms of processor time a step"
    )
    return paths


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("map", type=Path)
    parser.add_argument("--agents", type=int, required=True)
    parser.add_argument("--steps", type=int, default=1000)
    parser.add_argument(
        "--goals", type=Path, help='JSON: {"starts": [[x, y], ...], "goals": [[[x, y], ...], ...]}'
    )
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument(
        "--effort", type=int, default=EFFORT_AN_AGENT, help="nodes a step and agent"
    )
    parser.add_argument("--out", type=Path)
    given = parser.parse_args()
    try:
        warehouse, starts, endpoints = read_map(given.map)
        rng = random.Random(given.seed)
        rng.shuffle(starts)
        goals = [random_goals(endpoints, random.Random(rng.random())) for _ in starts]
        if given.goals:
            listed = json.loads(given.goals.read_text("utf-8-sig"))
            starts = [(x, y) for x, y in listed["starts"]]
            series = [[(x, y) for x, y in each] for each in listed["goals"]]
            goals, endpoints = list(map(iter, series)), sorted({*endpoints}.union(*series))
        starts, goals = starts[: given.agents], goals[: given.agents]
        if not (
            0 < given.agents == len(set(starts)) == len(goals)
            and given.steps > 0
            and len(endpoints) > 1
        ):
            raise InputError(f"there are no starts, goals and steps for {given.agents} agents")
        if any(warehouse.kind(cell) != FLOOR for cell in starts + endpoints):
            raise InputError("a start or a goal is not on the floor")
    except (OSError, ValueError, KeyError, TypeError) as error:
        parser.error(str(error))
    load_live_kernels()
    check_and_write(
        warehouse, run(warehouse, starts, goals, endpoints, given.steps, given.effort), given.out
    )


if __name__ == "__main__":
    main()
