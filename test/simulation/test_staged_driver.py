"""The scenario's battery and disturbances, on MuJoCo's robots."""

from dataclasses import replace
from itertools import pairwise

import pytest
from driving import QUICK
from warehouses import drawn

from rmfs_fleet.analysis.audit import audit
from rmfs_fleet.model.motion import Motion
from rmfs_fleet.model.scenario import Battery, Disturbances, Event
from rmfs_fleet.robots.twist.tuning import Tuning
from rmfs_fleet.simulation.in_process import Managers, simulate
from rmfs_fleet.simulation.mujoco.physics import Physics
from rmfs_fleet.simulation.mujoco.wheeled import WheeledFleet

SITE = drawn("P....S P..... C.....", [(3, 2)], [(0, 0), (0, 1)], motion=Motion(1, 1.5, 3))


def run_of(scenario):
    fleet = WheeledFleet(scenario, Tuning(), Physics(scenario), print)
    with Managers(scenario, QUICK) as managers:
        return simulate(fleet, managers)


@pytest.fixture(scope="module")
def undisturbed():
    return run_of(SITE)


@pytest.mark.parametrize(
    "changes",
    [
        {"disturbances": Disturbances(events=(Event(20, 30, break_down="a"),))},
        {"disturbances": Disturbances(events=(Event(15, 50, block=((5, 0),)),))},
        {"battery": Battery(capacity_j=200_000, charge_j_per_s=20_000, initial=0.15)},
    ],
)
def test_the_record_keeps_to_what_a_run_without_it_would_break(undisturbed, changes):
    scenario = replace(SITE, **changes)
    assert audit(scenario, undisturbed)
    assert not audit(scenario, run_of(scenario))


def test_each_delayed_move_is_held(undisturbed):
    late = run_of(replace(SITE, disturbances=Disturbances(delay_probability=1)))
    moves = sum(here != there for here, there in pairwise(late.routes[0].path))
    assert late.objectives.max_time_s - undisturbed.objectives.max_time_s > moves / 2
