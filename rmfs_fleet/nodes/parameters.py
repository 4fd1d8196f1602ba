"""The nodes and their parameters: the one list that nodes and both launchers read. Needs no ROS."""

import math
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

from rmfs_fleet.execution.executor import CELLS_AHEAD
from rmfs_fleet.model.errors import InputError
from rmfs_fleet.model.settings import (
    ALLOCATORS,
    DEFAULT_SECONDS,
    PREFERENCES,
    ROUTERS,
    RULES,
    Settings,
)

Value = str | int | float
_SETTINGS = Settings()


class Parameter(NamedTuple):
    """Its type is that of its default."""

    default: Value
    description: str


PARAMETERS = {
    "scenario": Parameter("", "The scenario file. Empty: the paper's warehouse."),
    "state": Parameter("", "The folder of the journal. Empty: no journal, and no restarts."),
    "allocator": Parameter(_SETTINGS.allocator, f"The search: {', '.join(ALLOCATORS)}."),
    "rule": Parameter(_SETTINGS.rule, f"Who goes first in a conflict: {', '.join(RULES)}."),
    "router": Parameter(_SETTINGS.router, f"How each route is found: {', '.join(ROUTERS)}."),
    "prefer": Parameter(_SETTINGS.prefer, f"The plan to take: {', '.join(PREFERENCES)}."),
    "seed": Parameter(_SETTINGS.seed, "Decides the search, and the simulated delays."),
    "seconds": Parameter(0.0, f"Search this long. 0: use evaluations, or {DEFAULT_SECONDS:g} s."),
    "evaluations": Parameter(0, "Search for this many routed assignments. 0: use seconds."),
    "cells_ahead": Parameter(CELLS_AHEAD, "How far ahead cells are granted, given a clearance."),
    "speed": Parameter(1.0, "Simulated seconds in a real one, or max."),
    "out": Parameter("out/run.json", "Where the run record is written."),
    "odom_rate_hz": Parameter(20.0, "Poses in a real second, and at least one a tick."),
    "marker_rate_hz": Parameter(10.0, "The most marker arrays in a real second."),
}
SIMULATOR = "agv_simulator"
NODES = {
    "task_allocator": ("scenario", "state", *vars(_SETTINGS)),
    "path_planner": ("scenario", "router"),
    "conflict_arbiter": ("scenario", "rule", "router"),
    "fleet_executor": ("scenario", "state", "cells_ahead"),
    SIMULATOR: ("scenario", "seed", "speed", "out", "odom_rate_hz"),
    "fleet_visualizer": ("scenario", "marker_rate_hz"),
}
MANAGERS = ("task_allocator", "path_planner", "conflict_arbiter", "fleet_executor")
_ABOVE_ZERO = ("cells_ahead", "odom_rate_hz", "marker_rate_hz")


def parse(name: str, value: object) -> Value:
    """A parameter in its own type, from text or from whatever type ROS's YAML gave it."""
    kind = type(PARAMETERS[name].default)
    if name == "speed":
        return _parse_speed(value)
    try:
        parsed: Any = kind(str(value))
    except ValueError:
        wanted = "a whole number" if kind is int else "a number"
        raise InputError(f"{name} must be {wanted}, not {value!r}") from None
    if name in _ABOVE_ZERO and not 0 < parsed < math.inf:
        raise InputError(f"{name} must be a finite number above 0, not {value}")
    return parsed  # type: ignore[no-any-return]


def _parse_speed(value: object) -> float:
    if value == "max":
        return math.inf
    with suppress(ValueError):
        if (speed := float(str(value))) > 0:
            return speed
    raise InputError(f"speed must be a number above 0, or max, not {value!r}")


def settings_of(values: Mapping[str, Any]) -> Settings:
    """The settings among some parameters. ROS has no None, so a budget of 0 means none."""
    given = {name: values[name] for name in vars(_SETTINGS) if name in values}
    for budget in ("seconds", "evaluations"):
        given[budget] = given.get(budget) or None
    return Settings(**given)


def scenario_path_of(values: Mapping[str, Any]) -> Path:
    from rmfs_fleet.formats.scenario import default_scenario_path

    return Path(values.get("scenario") or default_scenario_path())


def state_of(values: Mapping[str, Any]) -> Path | None:
    return Path(values["state"]) if values.get("state") else None


def share_of(node: str, values: Mapping[str, Value]) -> dict[str, Value]:
    """Those of the values that a node has a parameter for."""
    return {name: values[name] for name in NODES[node] if name in values}
