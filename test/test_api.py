"""The public Python interface."""

from dataclasses import replace

import pytest

from rmfs_fleet import api
from rmfs_fleet.model.scenario import Agv, Task, Timing
from rmfs_fleet.model.warehouse import Warehouse


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"agvs": (Agv("a", (7, 20)), Agv("b", (7, 20)))}, "a and b share the cell"),
        ({"agvs": (Agv("a", (3, 21)),)}, "outside the grid"),
        ({"tasks": (Task("t", (0, 0)),)}, "is on no pod"),
        ({"timing": Timing(lift_s=-1)}, "timing.lift_s"),
        ({"warehouse": Warehouse(("...", "...", ".."))}, "ragged"),
    ],
)
def test_a_scenario_made_in_python_is_checked_like_a_file(change, cause):
    scenario = replace(api.generate(), **change)
    with pytest.raises(api.InputError, match=cause):
        api.allocate(scenario, api.Settings(evaluations=1))
    with pytest.raises(api.InputError, match=cause):
        api.route(scenario, api.Assignment({}))
