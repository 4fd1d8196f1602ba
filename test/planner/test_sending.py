"""Steps that are used again from the cycle before are those that would have been made anew."""

import random

import numpy as np

from rmfs_fleet.model.steps import Step, StepKind
from rmfs_fleet.planner.live.routes import ROUTE_STEP, Routes
from rmfs_fleet.planner.live.sending import StepMaker

CELLS = np.fromiter([(0, 0), (1, 0)], dtype=object)
NAMES = ("a", "b", "c")


def sent(maker, rows, tasks):
    routes = Routes(np.array(rows, dtype=ROUTE_STEP), np.zeros(len(NAMES), dtype=int), tasks)
    return [route.steps for route in maker.steps_of(routes, NAMES, routes.last_work_at)]


def test_only_steps_that_have_changed_are_made_again():
    maker, move, lift = StepMaker(CELLS), StepKind.MOVE, StepKind.LIFT
    before = sent(maker, [(0, 1, 4, move), (2, 0, 4, move), (2, 0, 5, lift)], ["", "", "t1"])
    after = sent(maker, [(0, 1, 4, move), (2, 0, 4, move), (2, 0, 6, lift)], ["", "", "t2"])
    assert after[0][0] is before[0][0]
    assert after[1:] == [(), (Step(move, (0, 0), 4, "t2"), Step(lift, (0, 0), 6, "t2"))]


def test_what_was_sent_before_never_changes_the_steps():
    rng, maker = random.Random(0), StepMaker(CELLS)
    for _ in range(500):
        rows = [
            (agv, rng.randrange(len(CELLS)), rng.randrange(3), rng.randrange(2))
            for agv in range(len(NAMES))
            for _ in range(rng.randrange(4))
        ]
        tasks = rng.choices(["t1", "t2"], k=len(NAMES))
        assert sent(maker, rows, tasks) == sent(StepMaker(CELLS), rows, tasks)
