"""Which scenarios the exact allocator takes."""

import math

from rmfs_fleet.model.errors import InputError
from rmfs_fleet.model.scenario import Scenario
from rmfs_fleet.model.warehouse import WALL

_MOST_TASKS = 7
_MOST_AGVS = 5
_MOST_ASSIGNMENTS = 25_000
_MOST_CELLS = 400
_MOST_STANDING_TICKS = 500
_MOST_TURN_OR_CLEARANCE_TICKS = 5


def require_small(scenario: Scenario) -> None:
    """Raises `InputError` for a scenario that is too large, or that needs charging."""
    if scenario.motion or scenario.warehouse.one_way:
        raise InputError(
            "the exact allocator knows neither motion nor one_way; use --allocator memetic"
        )
    tasks, agvs, timing = len(scenario.tasks), len(scenario.agvs), scenario.timing
    _require("tasks", tasks, _MOST_TASKS)
    _require("AGVs", agvs, _MOST_AGVS)
    _require("assignments", math.perm(tasks + agvs - 1, tasks), _MOST_ASSIGNMENTS)
    cells = sum(len(row) - row.count(WALL) for row in scenario.warehouse.rows)
    _require("cells that are not wall", cells, _MOST_CELLS)
    dwell = sum(map(scenario.ticks, (timing.lift_s, timing.pick_s, timing.release_s)))
    due = max((scenario.ticks(task.at_s) for task in scenario.tasks), default=0)
    standing = "ticks of lifting, picking, releasing and waiting for tasks"
    _require(standing, due + tasks * dwell, _MOST_STANDING_TICKS)
    for name, seconds in (("turn_s", timing.turn_s), ("clearance_s", timing.clearance_s)):
        _require(f"ticks of {name}", scenario.ticks(seconds), _MOST_TURN_OR_CLEARANCE_TICKS)
    if scenario.battery is not None:
        raise InputError("the exact allocator plans no charging, and the scenario has a battery")


def _require(what: str, size: int, limit: int) -> None:
    if size > limit:
        raise InputError(
            f"the scenario has {size:,} {what}, and the exact allocator takes at most {limit:,}; "
            "use --allocator memetic"
        )
