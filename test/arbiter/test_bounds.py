"""The bounds that end a ranking's trial early never cost `energy` the best ranking."""

from dataclasses import replace
from itertools import permutations

import numpy as np
import pytest
from warehouses import drawn, hall, random_scenario

from rmfs_fleet.allocator.batch.encoding import encode, random_queues
from rmfs_fleet.arbiter.rules import LARGEST_EXHAUSTIVE_GROUP
from rmfs_fleet.model.conflict import Priority
from rmfs_fleet.model.cycle import AgvSnapshot, FleetSnapshot, Goal, Goals, Mode, Permit
from rmfs_fleet.model.motion import Motion
from rmfs_fleet.model.scenario import Energy, Load, Rates, Task, Timing
from rmfs_fleet.model.steps import AgvState
from rmfs_fleet.planner.core.conflicts import obey, settle, unasked
from rmfs_fleet.planner.core.state import PlannerState
from rmfs_fleet.planner.core.turns import ASK, IN_CONFLICT
from rmfs_fleet.planner.live.planner import LivePlanner

FLOORS = {
    "tight": random_scenario,
    "roomy": lambda seed: hall(4, 10, timing=Timing(clearance_s=seed % 2, turn_s=seed % 3)),
    "wheeled": lambda _: hall(4, 10, motion=Motion(1, 1.5)),
}
ENERGIES = {
    "waiting costs as moving does": Energy(),
    "waiting is cheap": Energy(Rates(200, 500, 500), Rates(20, 30, 30)),
    "waiting is free or dear": Energy(Rates(200, 500, 300), Rates(0, 700, 250)),
}


def reaches_conflict(state, queues, settled):
    """Plan up to the conflict after those that are settled."""
    state.start(*encode(queues), {}, {})
    for resolution in settled:
        state.take_turns(ASK, 10_000)
        obey(state, Priority(resolution.order))
    return state.take_turns(ASK, 10_000) == IN_CONFLICT


@pytest.mark.parametrize("energy", ENERGIES)
@pytest.mark.parametrize(("floor", "seeds"), [("tight", 100), ("roomy", 24), ("wheeled", 24)])
def test_no_ranking_that_is_routed_in_full_saves_more(floor, seeds, energy):
    savings_j = []
    for seed in range(seeds):
        scenario = replace(FLOORS[floor](seed), energy=ENERGIES[energy])
        state, settled = PlannerState(scenario, "astar"), []
        sizes = len(scenario.tasks), len(scenario.agvs)
        queues = random_queues(*sizes, np.random.default_rng(seed))
        while len(settled) < 12 and reaches_conflict(state, queues, settled):
            chosen = unasked(settle(state, "energy", frozenset()))
            if len(chosen.order) <= LARGEST_EXHAUSTIVE_GROUP:
                for order in permutations(chosen.order):
                    reaches_conflict(state, queues, settled)
                    assert obey(state, Priority(order)).saved_j <= chosen.saved_j, (seed, order)
                savings_j.append(chosen.saved_j)
            settled.append(chosen)
    assert savings_j.count(0) > 10
    assert np.count_nonzero(savings_j) > 10


def settled_live(scenario, goals, orders=None):
    """By `energy`; or in these orders, after which each newcomer gives way."""
    planning = LivePlanner(scenario, "astar", None if orders else "energy").answer(goals)
    answer, orders = None, iter(orders or ())
    try:
        while conflict := planning.send(answer):
            giving_way = (*(meeting.rival for meeting in conflict.meetings), conflict.newcomer)
            answer = Priority(next(orders, giving_way))
    except StopIteration as end:
        return end.value.resolutions


def test_a_way_through_the_own_pods_cell_counts_for_an_agv_that_is_loaded_already():
    fleet = {
        "a": ((3, 2), Load.RETURNING, (0, 3)),
        "b": ((1, 1), Load.RETURNING, (2, 0)),
        "c": ((2, 1), Load.LOADED, (4, 1)),
        "d": ((0, 0), Load.LOADED, (0, 1)),
        "e": ((1, 2), Load.EMPTY, (4, 2)),
    }
    homes = [cell for cell, _, _ in fleet.values()]
    options = {"timing": Timing(1, 8, 1, 2, 1), "energy": ENERGIES["waiting is cheap"]}
    scenario = drawn("..PP@@ P...PS ....PS P.P...", homes, [], **options)
    agvs = tuple(
        AgvSnapshot(AgvState(agv, 0, cell, load, *((agv, pod) if load else ())))
        for agv, (cell, load, pod) in fleet.items()
    )
    by_agv = tuple(Goal(Task(agv, pod)) for agv, (_, _, pod) in fleet.items())
    goals = Goals(FleetSnapshot(1, 0, agvs, mode=Mode.LIVE), Permit(), by_agv)
    settled = settled_live(scenario, goals)
    assert any("c" in each.order for each in settled)
    for index, chosen in enumerate(settled):
        assert chosen.wasted_j >= 0
        earlier = [each.order for each in settled[:index]]
        for order in permutations(chosen.order):
            assert settled_live(scenario, goals, [*earlier, order])[index].saved_j <= chosen.saved_j
