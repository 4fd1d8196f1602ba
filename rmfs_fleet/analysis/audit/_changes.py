"""What a resumed run or a changed fleet adds to a route: placements, and parts of jobs."""

import heapq
from collections.abc import Iterator
from itertools import pairwise

from rmfs_fleet.analysis.audit._rules import Rules, Undone
from rmfs_fleet.model.plan import BEFORE, PartJob, Route
from rmfs_fleet.model.warehouse import WALL


def off_floor(route: Route, ticks: int) -> list[bool]:
    """For each of the first ticks, whether the AGV is off the floor."""
    is_off = [False] * ticks
    ends = [placement.tick for placement in route.placements[1:]]
    for placement, until in zip(route.placements, [*ends, ticks], strict=False):
        if placement.cell is None:
            start, end = min(placement.tick, ticks), min(until, ticks)
            is_off[start:end] = [True] * (end - start)
    return is_off


def every_job(route: Route) -> Iterator[PartJob]:
    """The whole jobs in their stated order, with the parts among them."""
    whole = (PartJob(job.task, job.lift, job.pick, job.release) for job in route.jobs)
    return heapq.merge(
        route.part_jobs, whole, key=lambda job: job.held_until if job.lift is None else job.lift
    )


def end_of(rules: Rules, job: PartJob) -> int:
    return job.held_until if job.release is None else job.release + rules.release


def placement_faults(rules: Rules, route: Route) -> Iterator[str]:
    agv, battery = route.agv, rules.scenario.battery
    if route.home and rules.letters.get(route.home, WALL) == WALL:
        yield f"{agv} has its home in the wall at {list(route.home)}"
    ticks = [-1, *(placement.tick for placement in route.placements)]
    if any(later <= earlier for earlier, later in pairwise(ticks)):
        yield f"the placements of {agv} are not in order from tick 0"
        return
    for placement in route.placements:
        cell, tick, battery_j = placement.cell, placement.tick, placement.battery_j
        if cell and route.path[tick : tick + 1] != (cell,):
            yield f"{agv} is placed in {list(cell)} at tick {tick}, where its path is not"
        elif cell and rules.letters.get(cell, WALL) == WALL:
            yield f"{agv} is placed in the wall at {list(cell)} at tick {tick}"
        if battery and battery_j is not None and not 0 <= battery_j <= battery.capacity_j:
            yield f"{agv} is placed at tick {tick} with a charge that its battery cannot hold"


def part_job_faults(route: Route) -> Iterator[str]:
    leaves = {placement.tick for placement in route.placements if placement.cell is None}
    placed = {placement.tick for placement in route.placements}
    for number, job in enumerate(route.part_jobs):
        steps = (job.lift, job.pick, job.release)
        if any(a is None and b is not None for a, b in pairwise(steps)):
            yield f"{route.agv} skips a step of {job.task}"
        elif BEFORE in steps and (number or job.lift != BEFORE or job.release == BEFORE):
            yield f"{route.agv} cannot have been that far with {job.task} before the record"
        elif job.is_under_way and not route.ends_off_floor:
            yield Undone(f"{route.agv} is still on {job.task} when the record ends")
        elif (job.release is None) == (job.taken is None):
            yield f"{route.agv} must either release {job.task}, or have it taken"
        elif job.taken is not None and job.taken not in (placed if job.lift is None else leaves):
            yield f"{route.agv} loses {job.task} at tick {job.taken}, and does not leave the floor"
