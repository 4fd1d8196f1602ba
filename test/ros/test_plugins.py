"""Policies from outside, in the nodes."""

from pathlib import Path

import pytest
from harness import QUICK, SIM, run

from rmfs_fleet.ros.bringup.setups import GRID, REAL
from rmfs_fleet.ros.messages import topics
from rmfs_fleet.storage.formats.record import read_run

pytestmark = pytest.mark.slow
MINE = """from rmfs_fleet import api

@api.policy("rule")
def backwards(choice):
    return reversed(choice.agvs)

@api.policy("rule")
@api.policy("allocator")
def broken(choice):
    return 1 / 0
"""


@pytest.fixture
def mine(tmp_path):
    (tmp_path / "mine.py").write_text(MINE)
    return tmp_path / "mine.py"


def test_the_nodes_run_a_rule_as_one_process_does(scenario_path, mine):
    command = (*SIM, scenario_path("one_lane"), *QUICK, "--plugin", mine.name, "--rule=backwards")
    run(*command, "--out", "ros.json")
    run(*command, "--out", "here.json", "--in-process")
    on_ros = read_run(Path("ros.json"))
    assert on_ros.conflicts
    assert on_ros == read_run(Path("here.json"))
    assert on_ros.front[0] == on_ros.objectives


def test_with_real_robots_the_defaults_take_over(supervisor, observer, scenario_path, mine):
    values = {"scenario": str(scenario_path("one_lane")), "evaluations": 5, "speed": "max"}
    values |= {"plugins": str(mine), "rule": "broken", "allocator": "broken", "until_done": False}
    statuses = observer.collect(topics.STATUS)
    for node in GRID.nodes:
        supervisor.start(node, GRID.share_of(node, values | REAL["twist"].presets))
    observer.until(lambda: statuses and not statuses[-1].open and "energy" in statuses[-1].notice)
    for default in ("memetic", "energy"):
        assert f"({mine}, line 10); {default} has taken over" in statuses[-1].notice
    assert statuses[-1].served
