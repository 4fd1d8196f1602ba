"""A* over safe intervals ends a trip exactly as early as a tick-by-tick search does."""

from contextlib import suppress
from types import SimpleNamespace

import pytest
from warehouses import random_assignment, random_scenario

from rmfs_fleet.arbiter.arbiter import Arbiter
from rmfs_fleet.model.conflict import StopKind
from rmfs_fleet.model.errors import NoPlanError
from rmfs_fleet.planner.batch.router import BatchRouter


def reservations_of(scenario, table):
    """Each AGV's part of the table."""

    def cell(number):
        return divmod(int(number), scenario.warehouse.width)[::-1]

    def stop(kind, number, not_before, begin):
        return SimpleNamespace(
            kind=StopKind(kind), cell=cell(number), not_before=not_before, begin=begin
        )

    ends = table.visits.cumsum()
    return [
        SimpleNamespace(
            cells=tuple(map(cell, table.cells[end - visits : end])),
            arrivals=tuple(table.arrivals[end - visits : end].tolist()),
            stops=[stop(*each) for each in stops[:count].tolist()],
        )
        for visits, end, stops, count in zip(
            table.visits, ends, table.stops, table.stop_counts, strict=True
        )
    ]


def cell_at(reserving, tick):
    visits = zip(reserving.cells, reserving.arrivals, strict=True)
    return next((cell for cell, arrival in reversed(list(visits)) if arrival <= tick), None)


class BruteForce:
    """Breadth first over every (cell, stop, ticks dwelt, axis, ticks stood), a tick at a time."""

    def __init__(self, scenario, mine, others):
        self.held_at = {}
        self.scenario, self.mine, self.others = scenario, mine, others
        self.timing = scenario.timing
        self.dwells = [self.timing.lift_s, self.timing.pick_s, self.timing.release_s]
        *self.work, self.rest = mine.stops

    def earliest_end(self, tick):
        cells, arrivals = self.mine.cells, self.mine.arrivals
        visit = max(index for index, arrival in enumerate(arrivals) if arrival <= tick)
        axis = None if visit == 0 else cells[visit][0] == cells[visit - 1][0]
        states = {(cells[visit], 0, 0, axis, tick - arrivals[visit])}
        while states:
            for stop in range(len(self.work)):
                states |= {
                    (cell, stop + 1, 0, axis, stood)
                    for cell, at, dwelt, axis, stood in states
                    if at == stop and self.may_work(cell, at, tick) and dwelt == self.dwells[at]
                }
            if any(at == len(self.work) and self.may_rest(cell, tick) for cell, at, *_ in states):
                return tick
            states = {after for state in states for after in self.successors(*state, tick)}
            tick += 1
        return None

    def successors(self, cell, stop, dwelt, axis, stood, tick):
        if self.is_safe(cell, cell, tick):
            longer = min(stood + 1, self.timing.turn_s)
            yield cell, stop, 0, axis, longer
            if self.may_work(cell, stop, tick):
                yield cell, stop, min(dwelt + 1, self.dwells[stop]), axis, longer
        for near in self.scenario.warehouse.neighbours(cell):
            along = near[0] == cell[0]
            has_turned = axis in (None, along) or stood >= self.timing.turn_s
            if has_turned and self.may_enter(near, stop) and self.is_safe(cell, near, tick):
                yield near, stop, 0, along, 0

    def held(self, tick):
        if tick not in self.held_at:
            self.held_at[tick] = {cell_at(reserving, tick) for reserving in self.others}
        return self.held_at[tick]

    def is_safe(self, here, there, tick):
        if there in self.held(tick + 1):
            return False
        if self.timing.clearance_s:
            return there not in self.held(tick) and here not in self.held(tick + 1)
        return there not in self.held(tick) or all(
            (cell_at(b, tick), cell_at(b, tick + 1)) != (there, here) for b in self.others
        )

    def is_pod(self, cell):
        return self.scenario.warehouse.kind(cell) == "P"

    def may_enter(self, cell, stop):
        is_own = stop < len(self.work) and cell == self.work[0].cell
        fits_under = self.scenario.drive_under_pods and stop in (0, len(self.work))
        return not self.is_pod(cell) or is_own or fits_under

    def may_work(self, cell, stop, tick):
        work = self.work
        return stop < len(work) and cell == work[stop].cell and tick >= work[stop].not_before

    def may_rest(self, cell, tick):
        is_right = cell == self.rest.cell if self.rest.kind == StopKind.HOME else self.is_pod(cell)
        quiet = max(tick, *(reserving.arrivals[-1] for reserving in self.others))
        return is_right and all(cell not in self.held(t) for t in range(tick, quiet + 1))


@pytest.mark.parametrize("seeds", [range(start, start + 40) for start in range(0, 120, 40)])
def test_a_delayed_trip_ends_as_early_as_brute_force_can_make_it(seeds):
    compared = 0
    for seed in seeds:
        scenario = random_scenario(seed)
        planner, arbiter = BatchRouter(scenario), Arbiter(scenario, "energy")
        with suppress(NoPlanError):
            planner.start(random_assignment(scenario, seed))
            while conflict := planner.advance():
                others = reservations_of(scenario, conflict.reservations)
                mine = others.pop([agv.id for agv in scenario.agvs].index(conflict.newcomer))
                expected = BruteForce(scenario, mine, others).earliest_end(conflict.tick)
                assert mine.stops[-1].begin == expected, f"seed {seed}, tick {conflict.tick}"
                compared += 1
                planner.apply(arbiter.decide(conflict))
    assert compared > 30
